//! The sheets of a workbook that may be the table.

use calamine::{SheetType, SheetVisible};

use super::cells::Cells;
use super::number_format::Epoch;
use crate::table::allowance::Allowance;

/// What the reader of each format is asked for, and what it finds.
pub(super) struct Reading<'a> {
    pub(super) named: Option<&'a str>,
    pub(super) allowance: Allowance,
    /// The names of all sheets, wanted or not.
    pub(super) names: Vec<String>,
    /// The sheets that were wanted.
    pub(super) sheets: Vec<(String, Cells)>,
    pub(super) epoch: Epoch,
}

impl Reading<'_> {
    /// Whether the sheet may be the table. Each must be asked about once.
    pub(super) fn wants(&mut self, name: &str, is_visible_worksheet: bool) -> bool {
        self.names.push(name.to_owned());
        self.named.map_or(is_visible_worksheet, |named| name.trim().to_lowercase() == named.trim().to_lowercase())
    }

    /// Gives the sheets that may be the table, each with its index among all.
    pub(super) fn wanted(&mut self, sheets: &[calamine::Sheet], counts_from_1904: bool) -> Vec<(usize, String)> {
        self.epoch = if counts_from_1904 { Epoch::Year1904 } else { Epoch::Year1900 };
        let is_wanted = |(_, sheet): &(usize, &calamine::Sheet)| {
            self.wants(&sheet.name, sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet)
        };
        sheets.iter().enumerate().filter(is_wanted).map(|(index, sheet)| (index, sheet.name.clone())).collect()
    }
}
