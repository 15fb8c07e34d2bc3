//! The moves of a stress test as users name them, in the run file or in a file of scenarios.

use std::collections::{BTreeMap, BTreeSet};

use ratefan_inputs::Problem;
use ratefan_inputs::Unit;
use ratefan_inputs::{InputError, InputErrors, Place};
use ratefan_inputs::{Keyword, keywords};
use ratefan_quant::basics::Tenor;
use ratefan_quant::market::{BondSpread, CurveData, CurveId, Family, MarketData, Moves, SmileShape, VolKind, current};
use ratefan_quant::math::black::QuoteKind;
use ratefan_tabular::TableProblem;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Name, NumberReader, Sheet, Table};
use ratefan_tabular::values::fold;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::wording::{Quoted, count};

use crate::framework::moves::LARGEST_RATE_MOVE;

#[derive(Debug, thiserror::Error)]
enum ShiftFault {
    #[error("the vols of {file} are {kind}: write their shift in {unit}, or name the files that this one is meant for")]
    Unit { file: String, kind: &'static str, unit: &'static str },
    #[error("this shift takes a vol of {file} to zero or below: make it smaller, or move the vols in proportion")]
    TooLarge { file: String },
}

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

pub(super) const VOL_SHIFT: &str =
    "a shift of normal vols such as \"10bp\", or points of lognormal ones such as \"2%\"";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Factor {
    Rate,
    BondSpread,
    Vol,
    /// Its unit says which kind of quote it is for.
    VolShift {
        is_normal: bool,
    },
    Smile(SmileShape),
    Fx,
}

keywords! {
    Factor {
        "rate" | "rates" | "curve" => Self::Rate,
        "bond_spread" | "bond_spreads" => Self::BondSpread,
        "vol" | "vols" | "volatility" => Self::Vol,
        "vol_shift" => Self::VolShift { is_normal: true },
        "smile_slope" => Self::Smile(SmileShape::Slope),
        "smile_curvature" => Self::Smile(SmileShape::Curvature),
        "fx" => Self::Fx,
    }
}

impl Factor {
    /// A decimal could be meant for either kind of quote.
    pub(super) fn vol_shift(unit: Unit) -> Option<Factor> {
        (unit != Unit::Decimal).then_some(Factor::VolShift { is_normal: unit == Unit::Bp })
    }

    /// Beyond these a move is a typing error, or leaves nothing of a price.
    pub(super) fn admits(self, size: f64) -> bool {
        match self {
            Factor::Rate | Factor::BondSpread => size.abs() <= LARGEST_RATE_MOVE,
            Factor::VolShift { is_normal } => size.abs() <= if is_normal { 0.1 } else { 5.0 },
            // Far from the money these grow tenfold.
            Factor::Smile(_) => (-0.5..=1.0).contains(&size),
            Factor::Vol | Factor::Fx => size > -1.0 && size <= 20.0,
        }
    }

    /// Returns what a move in this `unit` is, if it can be one.
    fn in_unit(self, unit: Unit) -> Option<Factor> {
        match self {
            Factor::Rate | Factor::BondSpread => Some(self),
            Factor::VolShift { .. } => Factor::vol_shift(unit),
            Factor::Vol | Factor::Smile(_) | Factor::Fx => (unit != Unit::Bp).then_some(self),
        }
    }

    pub(super) fn expected(self) -> &'static str {
        match self {
            Factor::Rate | Factor::BondSpread => "a move of at most 5000 bp",
            Factor::VolShift { .. } => VOL_SHIFT,
            Factor::Smile(_) => "a change in percent of the vols 100 bp from the money, from -50% to 100%",
            Factor::Vol | Factor::Fx => "a change in percent of today's level, such as 20% or -10%",
        }
    }
}

pub(crate) struct Shock {
    pub(super) factor: Factor,
    /// A curve, a currency or a file of volatilities. None for all.
    pub(super) name: Option<String>,
    /// Increasing years, each with its move.
    pub(super) points: Vec<(f64, f64)>,
    pub(super) place: Place,
}

impl Shock {
    fn names(&self, own: &str) -> bool {
        self.name.as_deref().is_none_or(|name| fold(own) == fold(name))
    }

    fn names_curve(&self, curve: &CurveData) -> bool {
        self.names(&curve.name) || self.names(&curve.currency.to_string())
    }

    /// The error for a name that is none of the `movable` curves'.
    fn nothing_to_move<'a>(&self, movable: impl Iterator<Item = &'a CurveData>) -> InputError {
        let names = |curve: &CurveData| {
            [curve.currency.to_string()].into_iter().chain((self.factor != Factor::Fx).then(|| curve.name.clone()))
        };
        let mut choices: Vec<String> = movable.flat_map(names).collect();
        choices.sort_unstable();
        choices.dedup();
        let kind = match self.factor {
            Factor::VolShift { .. } => "quoted vols",
            Factor::Smile(_) => "vols quoted by strike",
            other => other.word(),
        };
        let name = self.name.as_deref().unwrap_or("ALL").into();
        self.place.clone().error(NothingToMove { name, kind, choices })
    }

    /// Returns the curves that it names, of which there must be one.
    fn curves(&self, data: &MarketData) -> Result<Vec<CurveId>, InputError> {
        let movable = data.numbered().filter(|(_, curve)| self.factor != Factor::Fx || curve.currency != data.currency);
        let named: Vec<_> = movable.clone().filter(|(_, curve)| self.names_curve(curve)).map(|(id, _)| id).collect();
        if named.is_empty() { Err(self.nothing_to_move(movable.map(|(_, curve)| curve))) } else { Ok(named) }
    }

    /// Does the same for files of volatilities.
    fn files(&self, data: &MarketData) -> Result<Vec<(CurveId, VolKind)>, InputError> {
        let mut movable = data.volatilities();
        movable.retain(|&file| match self.factor {
            Factor::VolShift { .. } => data.quote_kind(file).is_some(),
            Factor::Smile(_) => data.has_smiles(file, data.quoted_on),
            _ => true,
        });
        let is_named = |&(curve, kind): &(CurveId, VolKind)| {
            self.names_curve(data.curve(curve)) || self.names(&Family::Vols(curve, kind).name(data))
        };
        let named: Vec<_> = movable.iter().copied().filter(is_named).collect();
        if named.is_empty() {
            Err(self.nothing_to_move(movable.iter().map(|file| data.curve(file.0))))
        } else {
            Ok(named)
        }
    }

    /// Whether it names the curve that discounts these bonds, the one that they follow, or their currency.
    fn names_spread(&self, spread: &BondSpread, data: &MarketData) -> bool {
        spread.follows.into_iter().chain([spread.curve]).any(|curve| self.names_curve(data.curve(curve)))
    }

    /// Whether it is a move of bonds' spreads that no trade has. That is no error, since tomorrow's trades may.
    pub(super) fn is_idle(&self, data: &MarketData, spreads: &BTreeSet<BondSpread>) -> bool {
        self.factor == Factor::BondSpread && !spreads.iter().any(|spread| self.names_spread(spread, data))
    }

    fn add_to(&self, moves: &mut Moves, data: &MarketData, spreads: &BTreeSet<BondSpread>) -> Result<(), InputError> {
        match self.factor {
            Factor::Rate => self.curves(data)?.into_iter().for_each(|curve| moves.add_rates(curve, &self.points)),
            Factor::BondSpread => {
                self.curves(data)?;
                let named = spreads.iter().filter(|spread| self.names_spread(spread, data));
                named.for_each(|&spread| moves.add_by_tenor(Family::BondSpreads(spread), &self.points));
            }
            Factor::Vol => self.files(data)?.into_iter().for_each(|file| moves.add_vols(file, &self.points)),
            Factor::VolShift { is_normal } => {
                for file @ (curve, kind) in self.files(data)? {
                    moves.add_by_expiry(Family::VolShifts(curve, kind), self.points.iter().copied());
                    check_shift(moves, data, file, is_normal).map_err(|problem| self.place.clone().error(problem))?;
                }
            }
            Factor::Smile(shape) => {
                for (curve, kind) in self.files(data)? {
                    let logs = self.points.iter().map(|&(expiry, share)| (expiry, libm::log1p(share)));
                    moves.add_by_expiry(Family::Smile(curve, kind, shape), logs);
                }
            }
            Factor::Fx => {
                let currencies: BTreeSet<_> = self.curves(data)?.iter().map(|&id| data.curve(id).currency).collect();
                currencies.into_iter().for_each(|currency| moves.add_exchange_rate(currency, self.points[0].1));
            }
        }
        Ok(())
    }
}

/// A file's shift must be in the unit of its kind of quote, and must leave something of each of today's.
fn check_shift(
    moves: &Moves,
    data: &MarketData,
    (curve, kind): (CurveId, VolKind),
    is_normal: bool,
) -> Result<(), ShiftFault> {
    let (own, today, file) = (data.curve(curve), data.quoted_on, Family::Vols(curve, kind).name(data));
    if let Some(quoted) = data.quote_kind((curve, kind)).filter(|&quoted| (quoted == QuoteKind::Normal) != is_normal) {
        let unit = if is_normal { "points, such as 2%" } else { "basis points, such as 10bp" };
        return Err(ShiftFault::Unit { file, kind: quoted.name(), unit });
    }
    let is_spent = |expiry: Tenor, vol: f64| {
        let [level, shift] = [Family::Vols(curve, kind), Family::VolShifts(curve, kind)]
            .map(|family| moves.of(family).map_or(0.0, |own| own.at(expiry.years(), 0.0)));
        vol * libm::exp(level) + shift <= 0.0
    };
    let mut caps = own.caps.iter().flat_map(|file| current(&file.quotes, today, today));
    let mut swaptions = own.swaptions.iter().flat_map(|file| current(&file.quotes, today, today));
    let is_too_large = match kind {
        VolKind::Caps => caps.any(|quote| is_spent(quote.instrument.maturity, quote.vol)),
        VolKind::Swaptions => swaptions.any(|quote| is_spent(quote.instrument.expiry, quote.vol)),
    };
    if is_too_large { Err(ShiftFault::TooLarge { file }) } else { Ok(()) }
}

/// All of them together. `spreads` are those of the trades.
pub(super) fn moves(shocks: &[Shock], data: &MarketData, spreads: &BTreeSet<BondSpread>) -> Result<Moves, InputErrors> {
    let mut moves = Moves::default();
    InputErrors::gather(shocks.iter().map(|shock| shock.add_to(&mut moves, data, spreads)))?;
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
        let factor =
            factor.in_unit(unit).filter(|own| own.admits(size)).ok_or_else(|| cell.is_not(factor.expected()))?;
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
