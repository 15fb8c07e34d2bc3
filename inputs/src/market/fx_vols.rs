//! The volatilities of exchange rates at the money: `pair,expiry,vol`, with a `date` column if there are several days.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use ratefan_quant::basics::Currency;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, DateReader, Name, NumberReader, Sheet, Table};
use ratefan_tabular::values::date::Century;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::count;

use super::tenor_in;
use crate::problem::Problem;

const PAIR: Name = Name::new("pair", &["currency pair", "ccy pair"]).needed_if(true);
const EXPIRY: Name = Name::new("expiry", &["tenor", "maturity"]).needed_if(true);
const VOL: Name = Name::new("vol", &["volatility", "atm vol", "atm"]).needed_if(true);
const DATE: Name = Name::new("date", &["as of"]);
pub(crate) const NAMES: [Name; 4] = [PAIR, EXPIRY, VOL, DATE];

/// A pegged pair has a little, and none has had as much as the upper bound.
const PLAUSIBLE: std::ops::RangeInclusive<f64> = 0.002..=1.5;

type Vols = BTreeMap<[Currency; 2], Vec<(f64, f64)>>;

/// A pair and its inverse have the same volatility at the money, so it is put in the order of the alphabet.
fn pair_in(cell: Cell<'_>) -> Result<[Currency; 2], InputError> {
    let letters = cell.text().replace(['/', '-', ' '], "").to_uppercase();
    let both = letters.split_at_checked(3).and_then(|(one, other)| Some([one.parse().ok()?, other.parse().ok()?]));
    let [one, other]: [Currency; 2] =
        both.filter(|[one, other]| one != other).ok_or_else(|| cell.is_not("a pair of currencies, such as EURUSD"))?;
    Ok([one.min(other), one.max(other)])
}

/// Only pairs with the `home` currency count, and only the quotes of each one's latest date up to `as_of`.
pub(crate) fn read(
    sheet: &Sheet,
    unit: Option<Unit>,
    (home, as_of): (Currency, Date),
    notes: &mut Notes,
) -> Result<Vols, InputErrors> {
    let table = Table::find(sheet, &[PAIR, EXPIRY, VOL])?;
    table.check_widths()?;
    let (pairs, expiries, vols, dates) =
        (table.required(PAIR)?, table.required(EXPIRY)?, table.required(VOL)?, table.column(DATE)?);
    let used = Vec::from_iter([pairs, expiries, vols].into_iter().chain(dates));
    table.check_all_used(&used, &NAMES)?;
    let mut cells = Vec::from_iter(table.cells(vols));
    if let Some(dates) = dates {
        let reader = DateReader::new(sheet, table.cells(dates), Century::OBSERVED)?;
        let days = InputErrors::gather(table.cells(dates).map(|cell| reader.date(cell)))?;
        let pairs = InputErrors::gather(table.cells(pairs).map(pair_in))?;
        let mut latest = BTreeMap::new();
        for (pair, &day) in pairs.iter().zip(&days).filter(|(_, day)| **day <= as_of) {
            latest.entry(pair).and_modify(|known: &mut Date| *known = day.max(*known)).or_insert(day);
        }
        if latest.is_empty() {
            let span = [days.iter().min(), days.iter().max()].map(|day| day.copied().unwrap_or(as_of));
            return Err(sheet.place().error(Problem::NoDatesInRange { span, wanted: format!("up to {as_of}") }).into());
        }
        for ([one, other], day) in latest.iter().filter(|(pair, day)| pair.contains(&home) && **day < as_of) {
            notes.warn(format!("the latest quotes of {one}{other} are of {day}, and are taken for {as_of}"));
        }
        let mut rows = pairs.iter().zip(&days);
        cells.retain(|_| rows.next().is_some_and(|(pair, day)| latest.get(pair) == Some(day)));
    }

    let (numbers, mut found) =
        (NumberReader::new(sheet, table.cells(vols)), BTreeMap::<_, Vec<(f64, f64, usize)>>::new());
    InputErrors::gather(cells.into_iter().map(|cell| {
        let (pair, expiry) = (pair_in(sheet.cell(cell.row, pairs))?, tenor_in(sheet.cell(cell.row, expiries))?);
        let unit = Numeral::parse(cell.text()).and_then(|numeral| numeral.unit).or(cell.column.unit).or(unit);
        let vol = unit.map(|unit| numbers.small(cell, unit)).transpose()?.filter(|vol| PLAUSIBLE.contains(vol));
        let vol = vol.ok_or_else(|| {
            cell.is_not("a volatility from 0.2% to 150%, such as 8.5%. A bare number is in the file's `unit`")
        })?;
        let own = found.entry(pair).or_default();
        match own.iter().find(|known| known.0 == expiry.years()) {
            Some(&(_, other, first_row)) if other != vol => {
                Err(cell.error(Problem::Repeated { what: format!("{}{} at {expiry}", pair[0], pair[1]), first_row }))
            }
            Some(_) => Ok(()),
            None => {
                own.insert(
                    own.partition_point(|known| known.0 < expiry.years()),
                    (expiry.years(), vol, cell.row.number),
                );
                Ok(())
            }
        }
    }))?;
    let crosses: BTreeSet<String> =
        found.keys().filter(|pair| !pair.contains(&home)).map(|[one, other]| format!("{one}{other}")).collect();
    found.retain(|pair, _| pair.contains(&home));
    notes.read(format!("{} of {}", count(found.values().map(Vec::len).sum(), "quote"), count(found.len(), "pair")));
    notes.dropped_items("pair", crosses, "a cross follows from the pairs with the run's currency");
    table.note_rest(&used, notes);
    Ok(found
        .into_iter()
        .map(|(pair, own)| (pair, own.into_iter().map(|(years, vol, _)| (years, vol)).collect()))
        .collect())
}
