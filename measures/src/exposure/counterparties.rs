//! The file of counterparties: collateral agreements, credit spreads and recoveries.

use std::collections::{BTreeMap, BTreeSet};

use ratefan_inputs::Problem;
use ratefan_inputs::Unit;
use ratefan_inputs::{InputError, InputErrors};
use ratefan_quant::basics::Horizon;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Name, NumberReader, Sheet, Table};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::{fold, says, spelling};
use ratefan_tabular::wording::list;

use super::{Collateral, Counterparty, Credit};

const NAME: Name = Name::new("counterparty", &["name", "id", "netting set"]);
/// The name, and then its terms.
pub(super) const NAMES: [Name; 1 + TERMS] = [
    NAME,
    Name::new("threshold", &[]),
    Name::new("own_threshold", &[]),
    Name::new("minimum_transfer", &["mta", "minimum transfer amount", "min transfer"]),
    Name::new("margin_period", &["mpor", "margin period of risk", "margin period days"]),
    Name::new("spread", &["credit spread", "cds spread"]),
    Name::new("recovery", &["recovery rate"]),
];
const TERMS: usize = 6;
const LONGEST_MARGIN_PERIOD: u32 = 252;

/// Reads each counterparty's terms, under the name that the trades give it. `traded` are those names.
pub(super) fn read(
    sheet: &Sheet,
    unit: Option<Unit>,
    traded: &BTreeSet<&str>,
    notes: &mut Notes,
) -> Result<BTreeMap<String, Counterparty>, InputErrors> {
    let table = Table::find(sheet, &[NAME])?;
    table.check_widths()?;
    let (names, mut columns) = (table.required(NAME)?, [None; TERMS]);
    for (column, &name) in columns.iter_mut().zip(&NAMES[1..]) {
        *column = table.column(name)?;
    }
    let used: Vec<_> = columns.into_iter().flatten().chain([names]).collect();
    table.check_all_used(&used, &NAMES)?;
    // Amounts are in the run's currency and the period in days, whatever a heading adds in brackets.
    let adds = |column: &&Column| column.heading.contains(['(', '[']) && !says(&column.heading, &["days"]);
    if let Some(Column { heading, .. }) = columns[..4].iter().flatten().copied().find(adds) {
        let (says, remedy) = (
            "a unit of its own",
            "write amounts in full in the run's currency and the margin period in business days, under plain headings",
        );
        return Err(sheet
            .place_of(table.header)
            .error(Problem::OtherQuantity { heading: heading.as_str().into(), says, remedy })
            .into());
    }
    let numbers = NumberReader::new(sheet, columns.into_iter().flatten().flat_map(|column| table.cells(column)));
    let spellings: BTreeMap<String, &str> = traded.iter().map(|&name| (spelling(name), name)).collect();
    let (mut found, mut errors) = (BTreeMap::<&str, (usize, Counterparty)>::new(), InputErrors::default());
    for name in table.cells(names) {
        let all = columns.map(|column| column.map(|column| sheet.cell(name.row, column)));
        let mut cells = all.map(|cell| cell.filter(|cell| !cell.is_missing()));
        if cells[..4].iter().any(Option::is_some) {
            // In an agreement, a threshold of "n/a" may mean none or no limit. Kept, it is refused.
            (0..2).for_each(|index| cells[index] = all[index].filter(|cell| !cell.text().is_empty()));
        }
        let Some(terms) =
            errors.keep(if name.text().is_empty() { Err(name.is_not("a name")) } else { terms(cells, &numbers, unit) })
        else {
            continue;
        };
        let own = spellings.get(&spelling(name.text())).copied().unwrap_or(name.text());
        if let Some((first_row, _)) = found.insert(own, (name.row.number, terms)).filter(|(_, first)| *first != terms) {
            errors.push(name.error(Problem::Repeated { what: format!("{own:?}"), first_row }));
        }
    }
    table.note_rest(&used, notes);
    notes.dropped_items("name", found.keys().filter(|name| !traded.contains(*name)), "no trade has it");
    let unlisted: Vec<&&str> = traded.iter().filter(|name| !found.contains_key(*name)).collect();
    if !unlisted.is_empty() {
        notes.warn(format!(
            "These counterparties have trades but no row, and so neither collateral nor CVA: {}.",
            list(&unlisted)
        ));
    }
    errors.or(found
        .into_iter()
        .filter(|(name, _)| traded.contains(name))
        .map(|(name, (_, terms))| (name.to_owned(), terms))
        .collect())
}

fn terms(cells: [Option<Cell>; TERMS], numbers: &NumberReader, unit: Option<Unit>) -> Result<Counterparty, InputError> {
    let [threshold, own_threshold, minimum_transfer, margin_period, spread, recovery] = cells;
    let amount = |cell: Option<Cell>| {
        let read = |cell: Cell| match ["inf", "infinite", "unlimited"].contains(&fold(cell.text()).as_str()) {
            true => Ok(f64::INFINITY),
            false
                if cell.text().contains(|letter: char| {
                    "$€£¥".contains(letter) || (letter.is_alphabetic() && !"eE".contains(letter))
                }) =>
            {
                Err(cell.is_not("a plain amount in the run's currency, or \"unlimited\""))
            }
            false => Some(numbers.amount(cell)?)
                .filter(|&amount| amount >= 0.0)
                .ok_or_else(|| cell.is_not("an amount of 0 or more, or \"unlimited\"")),
        };
        cell.map(read).transpose()
    };
    let days = |cell: Cell| {
        let days = numbers
            .whole(cell, 0..=i64::from(LONGEST_MARGIN_PERIOD))
            .ok()
            .or_else(|| cell.text().parse().ok().map(Horizon::business_days));
        days.filter(|&days| days <= LONGEST_MARGIN_PERIOD)
            .ok_or_else(|| cell.is_not("business days up to a year's, such as 10 or 10D"))
    };
    let rate = |cell: Cell, stated: Option<Unit>, most: f64, expected: &str| {
        let unit = Numeral::parse(cell.text()).and_then(|numeral| numeral.unit).or(cell.column.unit).or(stated);
        let rate = unit.map(|unit| numbers.small(cell, unit)).transpose()?;
        rate.filter(|rate| (0.0..most).contains(rate)).ok_or_else(|| cell.is_not(expected))
    };
    let collateral = Collateral {
        threshold: amount(threshold)?.unwrap_or(0.0),
        own_threshold: amount(own_threshold)?.or(amount(threshold)?).unwrap_or(0.0),
        minimum_transfer: amount(minimum_transfer)?.unwrap_or(0.0),
        margin_period: margin_period.map(days).transpose()?.unwrap_or(0),
    };
    let spread = spread
        .map(|cell| rate(cell, unit, 0.5, "a spread with its unit, such as 120bp, or give the file a `unit`"))
        .transpose()?;
    let recovery = recovery
        .map(|cell| rate(cell, Some(Unit::Decimal), 1.0, "a share below one, such as 0.4 or 40%"))
        .transpose()?;
    Ok(Counterparty {
        collateral: cells[..4].iter().any(Option::is_some).then_some(collateral),
        credit: spread.map(|spread| Credit { spread, recovery: recovery.unwrap_or(Credit::USUAL_RECOVERY) }),
    })
}
