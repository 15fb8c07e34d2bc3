//! The moves of a stress test as users name them, in the run file or in a file of scenarios.

use std::collections::BTreeMap;

use ratefan_inputs::Problem;
use ratefan_inputs::Unit;
use ratefan_inputs::{InputError, InputErrors, Place};
use ratefan_inputs::{Keyword, keywords};
use ratefan_quant::market::{CurveData, MarketData, Moves};
use ratefan_tabular::TableProblem;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Name, NumberReader, Sheet, Table};
use ratefan_tabular::values::fold;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::wording::{Quoted, count};

#[derive(Debug, thiserror::Error)]
#[error("{name} has no {kind} to move in this market: {}", if .choices.is_empty() { "remove the move".to_owned() } else { format!("name one of {}", .choices.join(", ")) })]
struct NothingToMove {
    name: Quoted,
    kind: &'static str,
    choices: Vec<String>,
}

const SCENARIO: Name = Name::new("scenario", &["name", "stress"]);
const KIND: Name = Name::new("kind", &["type"]);
const FACTOR: Name = Name::new("factor", &["curve", "index", "currency"]);
const TENOR: Name = Name::new("tenor", &["term", "maturity", "expiry"]);
const MOVE: Name = Name::new("move", &["shock", "shift", "change"]);
pub(super) const NAMES: [Name; 5] = [SCENARIO, KIND, FACTOR, TENOR, MOVE];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Factor {
    Rate,
    Vol,
    Fx,
}

keywords! {
    Factor { "rate" | "rates" | "curve" => Self::Rate, "vol" | "vols" | "volatility" => Self::Vol, "fx" => Self::Fx }
}

impl Factor {
    /// Beyond these a move is a typing error, or leaves nothing of a price.
    pub(super) fn admits(self, size: f64) -> bool {
        if self == Factor::Rate { size.abs() <= 0.5 } else { size > -1.0 && size <= 20.0 }
    }
}

pub(crate) struct Shock {
    pub(super) factor: Factor,
    /// A curve or a currency. None for all.
    pub(super) name: Option<String>,
    /// Increasing years, each with its move.
    pub(super) points: Vec<(f64, f64)>,
    pub(super) place: Place,
}

impl Shock {
    fn add_to(&self, moves: &mut Moves, data: &MarketData) -> Result<(), InputError> {
        let is_named = |curve: &CurveData| {
            self.name.as_deref().is_none_or(|name| {
                [curve.name.clone(), curve.currency.to_string()].iter().any(|own| fold(own) == fold(name))
            })
        };
        let vols: Vec<_> = data.volatilities();
        let can_move = |curve: &CurveData| match self.factor {
            Factor::Rate => true,
            Factor::Vol => vols.iter().any(|&(id, _)| data.curve(id).name == curve.name),
            Factor::Fx => curve.currency != data.currency,
        };
        let mut moved: Vec<_> = data.numbered().filter(|(_, curve)| is_named(curve) && can_move(curve)).collect();
        if moved.is_empty() {
            let names = |curve: &CurveData| {
                [curve.currency.to_string()].into_iter().chain((self.factor != Factor::Fx).then(|| curve.name.clone()))
            };
            let mut choices: Vec<String> = data.curves.iter().filter(|curve| can_move(curve)).flat_map(names).collect();
            choices.sort_unstable();
            choices.dedup();
            let name = self.name.as_deref().unwrap_or("ALL").into();
            return Err(self.place.clone().error(NothingToMove { name, kind: self.factor.word(), choices }));
        }
        match self.factor {
            Factor::Rate => moved.iter().for_each(|&(curve, _)| moves.add_rates(curve, &self.points)),
            Factor::Vol => vols
                .iter()
                .filter(|(id, _)| moved.iter().any(|(own, _)| own == id))
                .for_each(|&vols| moves.add_vols(vols, &self.points)),
            Factor::Fx => {
                moved.sort_by_key(|(_, curve)| curve.currency);
                moved.dedup_by_key(|(_, curve)| curve.currency);
                moved.iter().for_each(|(_, curve)| moves.add_exchange_rate(curve.currency, self.points[0].1));
            }
        }
        Ok(())
    }
}

/// All of them together.
pub(super) fn moves(shocks: &[Shock], data: &MarketData) -> Result<Moves, InputErrors> {
    let mut moves = Moves::default();
    InputErrors::gather(shocks.iter().map(|shock| shock.add_to(&mut moves, data)))?;
    Ok(moves)
}

struct Entry<'a> {
    scenario: &'a str,
    factor: Factor,
    name: Option<&'a str>,
    /// Without a tenor the move holds for all.
    years: Option<f64>,
    size: f64,
    cell: Cell<'a>,
}

/// Each scenario of a file, in the order in which they first appear.
pub(super) fn read(
    sheet: &Sheet,
    unit: Option<Unit>,
    notes: &mut Notes,
) -> Result<Vec<(String, Vec<Shock>)>, InputErrors> {
    let table = Table::find(sheet, &[SCENARIO, MOVE])?;
    table.check_widths()?;
    let (scenarios, sizes) = (table.required(SCENARIO)?, table.required(MOVE)?);
    let [kinds, names, tenors] = [table.column(KIND)?, table.column(FACTOR)?, table.column(TENOR)?];
    let used: Vec<_> = [scenarios, sizes].into_iter().chain([kinds, names, tenors].into_iter().flatten()).collect();
    table.check_all_used(&used, &NAMES)?;
    let numbers = NumberReader::new(sheet, table.cells(sizes));
    let entry = |cell| -> Result<Entry, InputError> {
        let cell: Cell = cell;
        let [kind, name, term] = [kinds, names, tenors]
            .map(|column| column.map(|column| sheet.cell(cell.row, column)).filter(|cell| !cell.text().is_empty()));
        let factor = kind.map_or(Ok(Factor::Rate), Factor::from_cell)?;
        let years = |term: Cell| {
            tenor::parse(term.text(), TimeUnit::named_in(&term.column.heading).unwrap_or(TimeUnit::Year))
                .filter(|_| factor != Factor::Fx)
        };
        let years = term
            .map(|term| {
                years(term).ok_or_else(|| {
                    term.is_not("a tenor such as 5Y, or nothing for all tenors and for an exchange rate")
                })
            })
            .transpose()?;
        let own = Numeral::parse(cell.text()).ok_or_else(|| cell.is_not("a number"))?.unit;
        if let Some((stated, headed)) =
            unit.zip(cell.column.unit).filter(|(stated, headed)| own.is_none() && stated != headed)
        {
            return Err(cell.error(TableProblem::UnitsDisagree {
                stated,
                headed,
                key: format!("{}.unit", sheet.hints.key),
            }));
        }
        let no_unit =
            || cell.error(TableProblem::NoUnit { value: cell.text().into(), key: format!("{}.unit", sheet.hints.key) });
        let unit = own.or(unit).or(cell.column.unit).ok_or_else(no_unit)?;
        let size = numbers.small(cell, unit)?;
        if !factor.admits(size) || (factor != Factor::Rate && unit == Unit::Bp) {
            return Err(cell.is_not(if factor == Factor::Rate {
                "a move of at most 5000 bp"
            } else {
                "a change in percent of today's level, such as 20% or -10%"
            }));
        }
        let scenario = Some(sheet.cell(cell.row, scenarios))
            .filter(|own| !own.text().is_empty() && !own.text().contains(char::is_control));
        let scenario =
            scenario.ok_or_else(|| sheet.cell(cell.row, scenarios).is_not("the scenario's name, on one line"))?.text();
        let name = name.map(Cell::text).filter(|name| fold(name) != "all");
        Ok(Entry { scenario, factor, name, years: years.map(|tenor| tenor.years()), size, cell })
    };
    let scenarios = gathered(sheet, InputErrors::gather(table.cells(sizes).map(entry))?)?;
    table.note_rest(&used, notes);
    let sizes = scenarios.iter().flat_map(|(_, shocks)| shocks).flat_map(|shock| &shock.points);
    if kinds.is_none() && sizes.into_iter().any(|(_, size)| size.abs() >= 0.05) {
        notes.warn("There is no column `kind`, so every move is one of rates, and some are 500 bp or more. Add that column to say rate, vol or fx.".to_owned());
    }
    notes.read(count(scenarios.len(), "scenario"));
    Ok(scenarios)
}

/// The rows of one scenario, kind and factor that have a tenor are one shock.
fn gathered(sheet: &Sheet, entries: Vec<Entry>) -> Result<Vec<(String, Vec<Shock>)>, InputErrors> {
    let (mut order, mut ladders) = (BTreeMap::new(), BTreeMap::<_, Vec<Entry>>::new());
    for entry in entries {
        let next = order.len();
        let number = *order.entry(entry.scenario).or_insert(next);
        ladders.entry((number, entry.factor, entry.name.map(fold), entry.years.is_some())).or_default().push(entry);
    }
    let (mut scenarios, mut errors) = (Vec::<(String, Vec<Shock>)>::new(), InputErrors::default());
    for ((number, factor, ..), mut ladder) in ladders {
        ladder.sort_by(|a, b| a.years.unwrap_or(0.0).total_cmp(&b.years.unwrap_or(0.0)));
        for [first, again] in ladder.array_windows().filter(|[a, b]| a.years == b.years && a.size != b.size) {
            errors.push(
                again.cell.error(Problem::Repeated { what: "this move".to_owned(), first_row: first.cell.row.number }),
            );
        }
        ladder.dedup_by_key(|entry| entry.years);
        scenarios.resize_with(number + 1, || (ladder[0].scenario.to_owned(), Vec::new()));
        let points = ladder.iter().map(|entry| (entry.years.unwrap_or(1.0), entry.size)).collect();
        scenarios[number].1.push(Shock {
            factor,
            name: ladder[0].name.map(str::to_owned),
            points,
            place: sheet.place_of(ladder[0].cell.row),
        });
    }
    errors.or(scenarios)
}
