//! The keys of `[[stress]]`. The names in them are looked up once the market has been read.

use jiff::civil::Date;
use ratefan_inputs::FileRef;
use ratefan_inputs::Place;
use ratefan_inputs::Problem;
use ratefan_inputs::Unit;
use ratefan_inputs::keys;
use ratefan_inputs::keywords;
use ratefan_inputs::run_file::DeValue;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::Shape;
use ratefan_inputs::run_file::{AnyKey, File, Key, Table, Tables};
use ratefan_inputs::run_file::{ByName, Ladder, List, Setting, written_unit};
use ratefan_inputs::run_file::{FILE, UNIT, file_with_unit};
use ratefan_quant::basics::Currency;
use ratefan_quant::market::SmileShape;

use super::shocks::{Factor, Shock, VOL_SHIFT};
use super::{ShockSizes, Standard};
use crate::framework::moves::{RateMove, ladders};
use crate::var::Revaluation;

pub(super) const SECTION: Key<Tables> = Key::new("stress", "Each asks for stress scenarios.").of(&[&STRESS]);

keys! {
    /// A table has either moves, which add up, or one of `standard`, `replay` and `file`.
    /// [Stress tests](sensitivities.md#stress-tests) has examples, and the columns of a file.
    STRESS "`[[stress]]`" {
        /// The scenario's name, which moves must have.
        name: String => on_one_line();
        /// Moves all continuous zero rates.
        parallel: RateMove;
        /// Moves them by tenor: `{ 2Y = "50bp", 10Y = "-25bp" }`. The move is linear between tenors, and level beyond.
        rates: Ladder<RateMove>;
        /// Moves each curve or currency named, in either of those ways.
        curves: ByName<Ladder<RateMove>>;
        /// Moves [bonds' own spreads](sensitivities.md#bonds-spreads): all alike, by tenor, or either of those by
        /// currency, by the curve that discounts them, or by their `spread_history`.
        bond_spreads: Ladder<RateMove> | ByName<Ladder<RateMove>>;
        /// Moves the volatilities in proportion: all alike, by expiry, or either of those by currency, curve or file,
        /// such as `"USD-SOFR.caps"`.
        vols: Ladder<Share> | ByName<Ladder<Share>>;
        /// Adds to the volatilities at every strike, in any of those ways: `"10bp"` to normal ones, or `"2%"` for two
        /// points to lognormal ones.
        vol_shift: Ladder<VolShift> | ByName<Ladder<VolShift>>;
        /// Tilts [smiles](sensitivities.md#volatilities), in any of those ways. Volatilities 100 bp above the money gain
        /// this share of themselves, and those 100 bp below it fall by the same factor.
        smile_slope: Ladder<Share> | ByName<Ladder<Share>>;
        /// Bends smiles, in any of those ways. Volatilities 100 bp from the money gain this share on both sides.
        smile_curvature: Ladder<Share> | ByName<Ladder<Share>>;
        /// Moves the value of each currency named.
        fx: ByName<Share>;
        /// `"basel"` gives the six IRRBB shocks for the banking book, with each currency's sizes of 2024 (BCBS d578).
        /// `"basel-2016"` has those of d368.
        standard: Standard;
        /// The parallel, short and long sizes for `standard`, as in `{ NOK = ["200bp", "300bp", "150bp"] }`. A currency
        /// that Basel does not list needs them.
        sizes: List<RateMove> | ByName<List<RateMove>>;
        /// Two dates of the history. The move is that of `historical` between them, in every factor that has a history,
        /// without the passing of time.
        replay: List<Date> | Table => of(&[&REPLAY]);
        /// A table of any number of scenarios.
        file: File => of(&[FILE, &UNIT]);
        /// How Bermudan and callable trades [are valued](sensitivities.md#stress-tests) in its scenarios.
        revaluation: Revaluation => otherwise("`\"full\"` for up to six scenarios, and else `\"proxy\"`");
    }

    REPLAY "The dates of a replay" {
        /// The earlier date.
        from: Date => required();
        /// The later date.
        to: Date => required();
    }
}

keywords! {
    Standard { "basel" | "basel-2024" | "irrbb" | "d578" => Self::Of2024, "basel-2016" | "d368" => Self::Of2016 }
}

pub(crate) struct StressKeys {
    pub(super) name: Option<String>,
    pub(super) place: Place,
    pub(super) kind: StressKind,
    pub(super) revaluation: Option<Revaluation>,
}

pub(crate) enum StressKind {
    Given(Vec<Shock>),
    /// The run file may give sizes, for one currency or for all.
    Standard(Standard, Vec<(Option<Currency>, ShockSizes)>),
    Replay([Date; 2]),
    File(Box<FileRef>, Option<Unit>),
}

/// A move of a volatility or an exchange rate, as a share of itself.
struct Share(f64);
/// An amount of volatility, with the factor that its unit makes it.
struct VolShift(f64, Factor);

impl Setting for Share {
    fn expected() -> String {
        "a change in percent of today's level, such as \"20%\" or \"-10%\"".to_owned()
    }

    fn shape() -> Shape {
        Shape::quantity()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        let share = f64::read(value).filter(|_| written_unit(value) == Some(Unit::Percent))?;
        Factor::Vol.admits(share).then_some(Self(share))
    }
}

impl Setting for VolShift {
    fn expected() -> String {
        VOL_SHIFT.to_owned()
    }

    fn shape() -> Shape {
        Shape::quantity()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        let (size, factor) = (f64::read(value)?, Factor::vol_shift(written_unit(value)?)?);
        factor.admits(size).then_some(Self(size, factor))
    }
}

pub(super) fn read(top: &Section<'_>) -> Vec<StressKeys> {
    top.each(SECTION, stress)
}

fn stress(keys: &Section<'_>) -> Option<StressKeys> {
    let (name, revaluation) = (keys.get(STRESS.name), keys.get(STRESS.revaluation));
    let is_given = keys.has_any(&[
        &STRESS.parallel,
        &STRESS.rates,
        &STRESS.curves,
        &STRESS.bond_spreads,
        &STRESS.vols,
        &STRESS.vol_shift,
        &STRESS.smile_slope,
        &STRESS.smile_curvature,
        &STRESS.fx,
    ]);
    let kinds = [is_given, keys.has(STRESS.standard), keys.has(STRESS.replay), keys.has(STRESS.file)];
    let (shocks, sizes) = (given(keys), sizes(keys));
    let (standard, replay) = (keys.get(STRESS.standard), replay(keys));
    let file = file_with_unit(keys, STRESS.file);
    if kinds.iter().filter(|&&is_there| is_there).count() != 1 {
        keys.report(STRESS.name, Problem::Conflict("a [[stress]] takes one of: moves (such as `parallel`, `rates`, `curves`, `vols` and `fx`), `standard`, `replay` or `file`. Give each kind a table of its own"));
        return None;
    }
    if !kinds[1] {
        keys.forbid(&[&STRESS.sizes], "`standard` is given");
    }
    if is_given && !keys.has(STRESS.name) {
        keys.get(STRESS.name.required());
    }
    let kind = standard.map(|standard| StressKind::Standard(standard, sizes)).or(replay.map(StressKind::Replay));
    let kind =
        kind.or(file.map(|(file, unit)| StressKind::File(Box::new(file), unit))).unwrap_or(StressKind::Given(shocks));
    Some(StressKeys { name, place: keys.place(STRESS.name), kind, revaluation })
}

fn given(keys: &Section<'_>) -> Vec<Shock> {
    let shock =
        |key: &dyn AnyKey, factor, name, points| Shock { factor, name, points, place: keys.place_of(key.name()) };
    let rates =
        |Ladder(points): Ladder<RateMove>| points.into_iter().map(|(years, RateMove(size))| (years, size)).collect();
    let shares = |Ladder(points): Ladder<Share>| points.into_iter().map(|(years, Share(size))| (years, size)).collect();
    let mut shocks = Vec::new();
    shocks.extend(
        keys.get(STRESS.parallel).map(|RateMove(size)| shock(&STRESS.parallel, Factor::Rate, None, vec![(1.0, size)])),
    );
    shocks.extend(keys.get(STRESS.rates).map(|ladder| shock(&STRESS.rates, Factor::Rate, None, rates(ladder))));
    for (name, ladder) in keys.get(STRESS.curves).map_or(Vec::new(), |ByName(named)| named) {
        shocks.push(shock(&STRESS.curves, Factor::Rate, Some(name), rates(ladder)));
    }
    for (name, ladder) in ladders(keys, STRESS.bond_spreads) {
        shocks.push(shock(&STRESS.bond_spreads, Factor::BondSpread, name, rates(ladder)));
    }
    for (key, factor) in [
        (STRESS.vols, Factor::Vol),
        (STRESS.smile_slope, Factor::Smile(SmileShape::Slope)),
        (STRESS.smile_curvature, Factor::Smile(SmileShape::Curvature)),
    ] {
        for (name, ladder) in ladders(keys, key) {
            if ladder.0.iter().any(|&(_, Share(size))| !factor.admits(size)) {
                keys.reject(key, factor.expected());
            }
            shocks.push(shock(&key, factor, name, shares(ladder)));
        }
    }
    for (name, Ladder(points)) in ladders(keys, STRESS.vol_shift) {
        let (_, VolShift(_, factor)) = points[0];
        if points.iter().any(|(_, VolShift(_, other))| *other != factor) {
            keys.reject(STRESS.vol_shift, "the shifts of all expiries in one unit");
        }
        let points = points.into_iter().map(|(years, VolShift(size, _))| (years, size)).collect();
        shocks.push(shock(&STRESS.vol_shift, factor, name, points));
    }
    for (name, Share(size)) in keys.get(STRESS.fx).map_or(Vec::new(), |ByName(named)| named) {
        shocks.push(shock(&STRESS.fx, Factor::Fx, Some(name), vec![(1.0, size)]));
    }
    shocks
}

/// Reads a key that holds one ladder for all, or one for each name.
fn replay(keys: &Section<'_>) -> Option<[Date; 2]> {
    let dates = match keys.is_table(STRESS.replay) {
        true => keys.within(STRESS.replay.as_kind(), |keys| {
            let (from, to) = (keys.get(REPLAY.from), keys.get(REPLAY.to));
            Some(vec![from?, to?])
        })?,
        false => keys.get(STRESS.replay)?.0,
    };
    let dates = <[Date; 2]>::try_from(dates).ok().filter(|[from, to]| from < to);
    if dates.is_none() {
        keys.reject(STRESS.replay, "two dates of the history, the earlier first, such as [2020-03-06, 2020-03-20]");
    }
    dates
}

fn sizes(keys: &Section<'_>) -> Vec<(Option<Currency>, ShockSizes)> {
    let three =
        |List(sizes): List<RateMove>| <[RateMove; 3]>::try_from(sizes).ok().map(|sizes| sizes.map(|size| size.0));
    let sizes = match keys.is_table(STRESS.sizes) {
        true => keys.get(STRESS.sizes.as_kind()).map(|ByName(named)| {
            named.into_iter().map(|(name, own)| Some((Some(name.parse().ok()?), three(own)?))).collect()
        }),
        false => keys.get(STRESS.sizes).map(|own| Some(vec![(None, three(own)?)])),
    };
    if sizes == Some(None) {
        keys.reject(
            STRESS.sizes,
            "the parallel, short and long sizes by currency, such as { NOK = [\"200bp\", \"300bp\", \"150bp\"] }",
        );
    }
    sizes.flatten().unwrap_or_default()
}
