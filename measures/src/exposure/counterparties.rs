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

use super::{Agreement, Collateral, Counterparty, Credit};

const NAME: Name = Name::new("counterparty", &["name", "id"]);
/// In a file without names it stands for the counterparty.
const NETTING_SET: Name = Name::new("netting_set", &["netting set id"]);
/// The names, and then the terms.
pub(super) const NAMES: [Name; 2 + TERMS] = [
    NAME,
    NETTING_SET,
    Name::new("threshold", &[]),
    Name::new("own_threshold", &[]),
    Name::new("minimum_transfer", &["mta", "minimum transfer amount", "min transfer"]),
    Name::new("margin_period", &["mpor", "margin period of risk", "margin period days"]),
    Name::new("independent_amount", &["ia"]),
    Name::new("spread", &["credit spread", "cds spread"]),
    Name::new("recovery", &["recovery rate"]),
];
const TERMS: usize = 7;
const LONGEST_MARGIN_PERIOD: u32 = 252;

/// What the files say of a counterparty.
#[derive(Default)]
pub(super) struct Listed {
    agreements: BTreeMap<Option<String>, Agreement>,
    pub(super) spreads: Vec<(f64, f64)>,
    recovery: Option<f64>,
}

pub(super) type AllListed = BTreeMap<String, Listed>;

impl From<Listed> for Counterparty {
    fn from(Listed { agreements, spreads, recovery }: Listed) -> Counterparty {
        let recovery = recovery.unwrap_or(Credit::USUAL_RECOVERY);
        Counterparty { agreements, credit: (!spreads.is_empty()).then_some(Credit { spreads, recovery }) }
    }
}

/// Reads each counterparty's terms, under the names that the trades give. Those are `traded`, and have these named `sets`.
pub(super) fn read(
    sheet: &Sheet,
    unit: Option<Unit>,
    (traded, sets): (&BTreeSet<&str>, &BTreeSet<(&str, &str)>),
    notes: &mut Notes,
) -> Result<AllListed, InputErrors> {
    let table = Table::find(sheet, &[NAME]).or_else(|error| Table::find(sheet, &[NETTING_SET]).map_err(|_| error))?;
    table.check_widths()?;
    let (names, netting_sets) = match table.column(NAME)? {
        Some(names) => (names, table.column(NETTING_SET)?),
        None => (table.required(NETTING_SET)?, None),
    };
    let mut columns = [None; TERMS];
    for (column, &name) in columns.iter_mut().zip(&NAMES[2..]) {
        *column = table.column(name)?;
    }
    let used: Vec<_> = columns.into_iter().flatten().chain([names]).chain(netting_sets).collect();
    table.check_all_used(&used, &NAMES)?;
    // Amounts are in the run's currency and the period in days, whatever a heading adds in brackets.
    let adds = |column: &&Column| column.heading.contains(['(', '[']) && !says(&column.heading, &["days"]);
    if let Some(Column { heading, .. }) = columns[..5].iter().flatten().copied().find(adds) {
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
    let all_names = traded.iter().copied().chain(sets.iter().map(|own| own.1));
    let spellings: BTreeMap<String, &str> = all_names.map(|name| (spelling(name), name)).collect();
    let as_traded = |cell: Cell| spellings.get(&spelling(cell.text())).copied().unwrap_or(cell.text()).to_owned();
    let (mut found, mut first_rows, mut errors) = (AllListed::new(), BTreeMap::new(), InputErrors::default());
    for name in table.cells(names) {
        let all = columns.map(|column| column.map(|column| sheet.cell(name.row, column)));
        let mut cells = all.map(|cell| cell.filter(|cell| !cell.is_missing()));
        if cells[..5].iter().any(Option::is_some) {
            // In an agreement, a threshold of "n/a" may mean none or no limit. Kept, it is refused.
            (0..2).for_each(|index| cells[index] = all[index].filter(|cell| !cell.text().is_empty()));
        }
        let Some((agreement, [spread, recovery])) =
            errors.keep(if name.text().is_empty() { Err(name.is_not("a name")) } else { terms(cells, &numbers, unit) })
        else {
            continue;
        };
        let (own, set) = (as_traded(name), netting_sets.map(|column| sheet.cell(name.row, column)));
        let (listed, set) =
            (found.entry(own.clone()).or_default(), set.filter(|cell| !cell.is_missing()).map(as_traded));
        // Of a counterparty's several rows, one is enough for its credit.
        let differs = |known: Option<f64>, new: Option<f64>| known.zip(new).is_some_and(|(known, new)| known != new);
        let first_row = *first_rows.entry(own.clone()).or_insert(name.row.number);
        if listed.agreements.insert(set, agreement).is_some_and(|known| known != agreement)
            || differs(listed.spreads.first().map(|point| point.1), spread)
            || differs(listed.recovery, recovery)
        {
            errors.push(name.error(Problem::Repeated { what: format!("{own:?}"), first_row }));
        }
        spread.into_iter().for_each(|spread| listed.spreads = vec![(1.0, spread)]);
        listed.recovery = listed.recovery.or(recovery);
    }
    table.note_rest(&used, notes);
    notes.dropped_items("name", found.keys().filter(|name| !traded.contains(name.as_str())), "no trade has it");
    found.retain(|name, _| traded.contains(name.as_str()));
    let named = found
        .iter()
        .flat_map(|(name, own)| own.agreements.keys().flatten().map(move |set| (name.as_str(), set.as_str())));
    let idle = named.filter(|own| !sets.contains(own)).map(|(name, set)| format!("{set} of {name}"));
    notes.dropped_items("netting set", idle, "no trade has it");
    let has_row = |name: &str, set: &str| {
        found
            .get(name)
            .is_none_or(|own| [None, Some(set.to_owned())].iter().any(|key| own.agreements.contains_key(key)))
    };
    let bare = Vec::from_iter(
        sets.iter().filter(|(name, set)| !has_row(name, set)).map(|(name, set)| format!("{set} of {name}")),
    );
    if !bare.is_empty() {
        notes.warn(format!("These netting sets have trades but no row, and so no collateral: {}.", list(&bare)));
    }
    let unlisted: Vec<&&str> = traded.iter().filter(|name| !found.contains_key(**name)).collect();
    if !unlisted.is_empty() {
        notes.warn(format!(
            "These counterparties have trades but no row, and so no collateral, and CVA only from `spreads`: {}.",
            list(&unlisted)
        ));
    }
    errors.or(found)
}

/// Reads a rate from zero to below `most`, whose unit is its own, its column's, or the one that is `stated`.
fn rate(
    cell: Cell,
    (numbers, stated): (&NumberReader, Option<Unit>),
    most: f64,
    expected: &str,
) -> Result<f64, InputError> {
    let unit = Numeral::parse(cell.text()).and_then(|numeral| numeral.unit).or(cell.column.unit).or(stated);
    let rate = unit.map(|unit| numbers.small(cell, unit)).transpose()?;
    rate.filter(|rate| (0.0..most).contains(rate)).ok_or_else(|| cell.is_not(expected))
}

pub(super) fn spread(cell: Cell, numbers: &NumberReader, unit: Option<Unit>) -> Result<f64, InputError> {
    rate(cell, (numbers, unit), Credit::SPREADS.end, "a spread with its unit, such as 120bp, or give the file a `unit`")
}

/// Reads a row's agreement, its spread and its recovery.
fn terms(
    cells: [Option<Cell>; TERMS],
    numbers: &NumberReader,
    unit: Option<Unit>,
) -> Result<(Agreement, [Option<f64>; 2]), InputError> {
    let [threshold, own_threshold, minimum_transfer, margin_period, independent_amount, credit_spread, recovery] =
        cells;
    let has_words = |cell: Cell| {
        cell.text()
            .contains(|letter: char| "$€£¥".contains(letter) || (letter.is_alphabetic() && !"eE".contains(letter)))
    };
    let amount = |cell: Option<Cell>| {
        let read = |cell: Cell| match ["inf", "infinite", "unlimited"].contains(&fold(cell.text()).as_str()) {
            true => Ok(f64::INFINITY),
            false if has_words(cell) => Err(cell.is_not("a plain amount in the run's currency, or \"unlimited\"")),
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
    let collateral = Collateral {
        threshold: amount(threshold)?.unwrap_or(0.0),
        own_threshold: amount(own_threshold)?.or(amount(threshold)?).unwrap_or(0.0),
        minimum_transfer: amount(minimum_transfer)?.unwrap_or(0.0),
        margin_period: margin_period.map(days).transpose()?.unwrap_or(0),
    };
    let signed = |cell: Cell| match has_words(cell) {
        true => Err(cell.is_not("a plain amount in the run's currency")),
        false => numbers.amount(cell),
    };
    let agreement = Agreement {
        collateral: cells[..4].iter().any(Option::is_some).then_some(collateral),
        independent_amount: independent_amount.map(signed).transpose()?.unwrap_or(0.0),
    };
    let share = |cell| rate(cell, (numbers, Some(Unit::Decimal)), 1.0, "a share below one, such as 0.4 or 40%");
    Ok((
        agreement,
        [credit_spread.map(|cell| spread(cell, numbers, unit)).transpose()?, recovery.map(share).transpose()?],
    ))
}
