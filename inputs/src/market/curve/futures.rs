//! The futures among a curve's instruments: how long each lasts, and its convexity adjustment.

use ratefan_quant::basics::{Tenor, When};
use ratefan_quant::market::{CurveQuote, Instrument};
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Row};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::says;
use ratefan_tabular::values::unit::Unit;

use super::columns::{CONVEXITY, START};
use super::contracts::{Contract, third_wednesday};
use super::instruments::{Kind, Reader};
use super::wanted::ConvexitySign;
use crate::problem::Problem;

/// No short rate has had a higher normal volatility. An adjustment in basis points that is read as percent implies one
/// of ten times its own.
const HIGHEST_VOL: f64 = 0.03;
/// Adjustments may be rounded up by this much.
const ROUNDING: f64 = 0.5e-4;
const LARGEST_CONVEXITY: f64 = 0.005;

impl<'a> Reader<'a> {
    pub(super) fn future(&self, row: &'a Row) -> Result<CurveQuote, InputError> {
        let (end, start) = (self.end_cell(row), self.cell(row, START));
        let contract = Contract::parse(start.unwrap_or(end).text(), self.wanted.as_of);
        let written = start.filter(|_| !end.is_missing()).map(|_| self.when(end)).transpose()?;
        let tenor = self.length(row, start.unwrap_or(end), written)?;
        let is_calendar_month = self.is_on_overnight_rate() && tenor == When::In(Tenor::from_months(1));
        let start = match (contract, start) {
            (Some(Contract { month, .. }), _) if is_calendar_month => When::On(month),
            (Some(Contract { month, .. }), _) => When::On(third_wednesday(month)),
            (None, Some(start)) => self.when(start)?,
            (None, None) => return Err(self.lacks(Kind::Future, row, "its month, such as H25 or Mar25, or a `start`")),
        };
        let convexity = self.cell(row, CONVEXITY).map(|cell| self.convexity(cell, start)).transpose()?;
        Ok(CurveQuote { instrument: Instrument::Future { convexity }, start: Some(start), tenor, value: 0.0 })
    }

    fn is_on_overnight_rate(&self) -> bool {
        self.wanted.index().is_none_or(|index| index.is_overnight())
    }

    /// The contract whose listing is known, in whichever cell of the row its code stands.
    fn listed_contract(&self, row: &Row) -> Option<Contract> {
        let mut contracts = row.filled().filter_map(|(_, text)| Contract::parse(text, self.wanted.as_of));
        contracts.find(|contract| contract.listing().is_some())
    }

    /// The row may write the length. Else it is that of the listed contract, of the key `futures`, or of the index.
    fn length(&self, row: &Row, named: Cell<'_>, written: Option<When>) -> Result<When, InputError> {
        let (index, key) = (self.wanted.index(), || self.table.sheet.hints.key.clone());
        let own = index.filter(|index| !index.is_textbook()).and_then(|index| index.tenor_months).map(u16::from);
        let listing = self.listed_contract(row).and_then(|contract| contract.listing());
        let written_months = if let Some(When::In(length)) = written { Some(length.months()) } else { None };
        if let (Some(listing), Some(index)) = (listing, index.filter(|index| !index.is_textbook()))
            && (!index.name.starts_with(listing.index)
                || own.or(written_months).is_some_and(|own| own != listing.months))
        {
            let (listed, index) = (format!("{} months of {}", listing.months, listing.index), index.name.clone());
            return Err(named.error(Problem::OtherContract { code: named.text().into(), listed, index, key: key() }));
        }
        let stated = self.wanted.instruments.futures_length.map(Tenor::months);
        let months = listing.map(|listing| listing.months).or(stated);
        if let Some(own) = own.filter(|&own| written_months.or(months).is_some_and(|length| length != own)) {
            return Err(named.is_not(format!("a future that lasts {own} months, as the index does")));
        }
        let months = months.or(index.and_then(|index| index.tenor_months).map(u16::from));
        // Fed funds have monthly contracts alone. On other overnight rates, serial months may be of either length.
        let months = months.or(index.filter(|index| index.name == "USD-FEDFUNDS").map(|_| 1));
        let is_serial = Contract::parse(named.text(), self.wanted.as_of).is_some_and(|own| !own.is_quarterly());
        let mut texts = row.filled().map(|(_, text)| text).chain(self.table.titles());
        let is_in_doubt = is_serial || texts.any(|text| says(text, &["one month", "1 month", "1m", "monthly"]));
        match (written, months) {
            (Some(written), _) => Ok(written),
            (None, None) if is_in_doubt => {
                Err(named.error(Problem::FutureLength { code: named.text().into(), key: key() }))
            }
            (None, months) => Ok(When::In(Tenor::from_months(months.unwrap_or(3)))),
        }
    }

    /// Names the first future that is taken to last three months though its code or its start leaves that in doubt.
    pub(super) fn warn_of_futures(&self, quotes: impl Iterator<Item = (&'a CurveQuote, &'a Row)>, notes: &mut Notes) {
        let futures = quotes.filter(|(quote, _)| matches!(quote.instrument, Instrument::Future { .. }));
        let key = &self.table.sheet.hints.key;
        for (quote, row) in futures.filter(|(quote, _)| quote.tenor == When::In(Tenor::from_months(3))) {
            let (start, end) = (self.cell(row, START), self.end_cell(row));
            let named = start.unwrap_or(end);
            let is_said = start.is_some() && !end.is_missing()
                || self.wanted.instruments.futures_length.is_some()
                || self.listed_contract(row).is_some()
                || !self.is_on_overnight_rate();
            match (Contract::parse(named.text(), self.wanted.as_of), quote.start) {
                (Some(contract), _) if !is_said && !contract.root.is_empty() => {
                    let problem = Problem::FutureLength { code: named.text().into(), key: key.clone() };
                    return notes.warn(format!("futures are taken to last three months, though {problem}"));
                }
                // A spreadsheet turns `Mar25` into the first of the month.
                (None, Some(When::On(day))) if day.day() == 1 => {
                    return notes.warn(format!(
                        "the future of row {} is taken to run for three months from {day}: if that date stands for its month, write the month, such as H25; if it lasts one month, set {key}.futures = \"1M\"",
                        row.number
                    ));
                }
                _ => {}
            }
        }
    }

    /// By how much the futures rate exceeds the forward.
    fn convexity(&self, cell: Cell<'_>, start: When) -> Result<f64, InputError> {
        let (keys, key) = (self.wanted.instruments, || self.table.sheet.hints.key.clone());
        if let Some((stated, headed)) = keys.convexity_unit.zip(cell.column.unit).filter(|(own, other)| own != other) {
            return Err(cell.error(TableProblem::UnitsDisagree {
                stated,
                headed,
                key: format!("{}.convexity_unit", key()),
            }));
        }
        let own = Numeral::parse(cell.text()).and_then(|numeral| numeral.unit);
        let stated = own.or(cell.column.unit).or(keys.convexity_unit);
        let written = self.numbers.small(cell, stated.or(self.wanted.selection.unit).unwrap_or(Unit::Decimal))?;
        // Ho and Lee's adjustment is σ² t T / 2.
        let end = start.years_after(self.wanted.as_of).max(0.0) + 0.25;
        if stated.is_none() && written.abs() > HIGHEST_VOL * HIGHEST_VOL * end * end / 2.0 + ROUNDING {
            return Err(cell
                .error(TableProblem::NoUnit { value: cell.text().into(), key: format!("{}.convexity_unit", key()) }));
        }
        match keys.convexity_sign {
            _ if written.abs() >= LARGEST_CONVEXITY => {
                Err(cell.is_not("what the futures rate exceeds the forward by, such as 0.4bp"))
            }
            None if written < 0.0 => {
                Err(cell.error(Problem::NegativeConvexity { value: cell.text().into(), key: key() }))
            }
            // Adding zero keeps a zero from turning into -0, which has another digest.
            Some(ConvexitySign::Negative) => Ok(-written + 0.0),
            None | Some(ConvexitySign::Positive) => Ok(written),
        }
    }
}
