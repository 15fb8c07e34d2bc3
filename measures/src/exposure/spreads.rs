//! The file of the counterparties' curves of credit spreads.

use std::collections::{BTreeMap, BTreeSet};

use ratefan_inputs::{InputErrors, Problem, Unit, tenor_in};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Name, NumberReader, Sheet, Table};
use ratefan_tabular::values::spelling;
use ratefan_tabular::wording::{count, list};

use super::Credit;
use super::counterparties::{AllListed, spread};

const NAME: Name = Name::new("counterparty", &["name", "id"]).needed_if(true);
const TENOR: Name = Name::new("tenor", &["maturity", "term"]).needed_if(true);
const SPREAD: Name = Name::new("spread", &["credit spread", "cds spread"]).needed_if(true);
pub(super) const NAMES: [Name; 3] = [NAME, TENOR, SPREAD];

#[derive(Debug, thiserror::Error)]
enum BadCurve {
    #[error("{0:?} has a spread in the file of counterparties too: remove one of the two")]
    Twice(String),
    #[error(
        "the spreads of {0:?} fall so fast that default by this tenor is less likely than by the one before: correct them"
    )]
    Falls(String),
}

/// Gives each of the `traded` counterparties its curve, if the file has one.
pub(super) fn add(
    sheet: &Sheet,
    unit: Option<Unit>,
    traded: &BTreeSet<&str>,
    listed: &mut AllListed,
    notes: &mut Notes,
) -> Result<(), InputErrors> {
    let table = Table::find(sheet, &NAMES)?;
    table.check_widths()?;
    let used @ [names, tenors, spreads] = [table.required(NAME)?, table.required(TENOR)?, table.required(SPREAD)?];
    table.check_all_used(&used, &NAMES)?;
    let numbers = NumberReader::new(sheet, table.cells(spreads));
    let spellings: BTreeMap<String, &str> = traded.iter().map(|&name| (spelling(name), name)).collect();
    let (mut curves, mut idle) = (BTreeMap::<&str, Vec<_>>::new(), BTreeSet::new());
    InputErrors::gather(table.cells(names).map(|name| {
        let cell = sheet.cell(name.row, tenors);
        let point = (tenor_in(cell)?.years(), spread(sheet.cell(name.row, spreads), &numbers, unit)?);
        match spellings.get(&spelling(name.text())) {
            Some(own) => curves.entry(own).or_default().push((point, cell)),
            None if name.text().is_empty() => return Err(name.is_not("a name")),
            None => _ = idle.insert(name.text()),
        }
        Ok(())
    }))?;
    notes.read(count(curves.len(), "curve"));
    notes.dropped_items("name", idle, "no trade has it");
    table.note_rest(&used, notes);

    InputErrors::gather(curves.into_iter().map(|(name, mut points)| {
        points.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0));
        if let Some([(_, first), (_, cell)]) = points.array_windows().find(|[(a, _), (b, _)]| a.0 == b.0) {
            return Err(
                cell.error(Problem::SecondRow { what: format!("this tenor of {name:?}"), first_row: first.row.number })
            );
        }
        let (own, curve) =
            (&mut listed.entry(name.to_owned()).or_default().spreads, Vec::from_iter(points.iter().map(|own| own.0)));
        match points.iter().find(|(point, _)| Credit::falls_too_fast(&curve) == Some(point.0)) {
            Some((_, cell)) => Err(cell.error(BadCurve::Falls(name.to_owned()))),
            None if std::mem::replace(own, curve).is_empty() => Ok(()),
            None => Err(points[0].1.error(BadCurve::Twice(name.to_owned()))),
        }
    }))?;
    let lacking =
        Vec::from_iter(traded.iter().filter(|name| listed.get(**name).is_none_or(|own| own.spreads.is_empty())));
    if !lacking.is_empty() {
        notes.warn(format!("These counterparties have no spread, and so no CVA: {}.", list(&lacking)));
    }
    Ok(())
}
