//! The keys of `[[stress]]`. The names in them are looked up once the market has been read.

use jiff::civil::Date;
use ratefan_quant::basics::{Currency, Tenor};
use ratefan_quant::measures::stress::{ShockSizes, Standard};
use toml::de::DeValue;

use super::section::Section;
use super::setting::{ByName, List, Setting, number};
use super::{file, work};
use crate::error::Place;
use crate::files::FileRef;
use crate::keywords::keywords;
use crate::problem::Problem;
use crate::shocks::{Factor, Shock};
use crate::values::number::DecimalMark;
use crate::values::tenor::{self, TimeUnit};
use crate::values::unit::Unit;

keywords! {
    Standard { "basel" | "basel-2024" | "irrbb" | "d578" => Self::Of2024, "basel-2016" | "d368" => Self::Of2016 }
}

pub(crate) struct StressKeys {
    pub(crate) name: Option<String>,
    pub(crate) place: Place,
    pub(crate) kind: StressKind,
}

pub(crate) enum StressKind {
    Given(Vec<Shock>),
    /// With the sizes that the run file gives, for one currency or for all.
    Standard(Standard, Vec<(Option<Currency>, ShockSizes)>),
    Replay([Date; 2]),
    File(Box<FileRef>, Option<Unit>),
}

/// A move of a rate.
struct RateMove(f64);
/// A move of a volatility or an exchange rate, as a share of itself.
struct Share(f64);
/// One move, or one for each of some tenors, which are in years and increase.
struct Ladder<T>(Vec<(f64, T)>);

impl Setting for RateMove {
    fn expected() -> String {
        "a move with its unit, such as \"100bp\" or \"-0.5%\"".to_owned()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        // A bare 0.25 is more likely meant in percent than as 2,500 bp.
        let (size, has_unit) = (f64::read(value)?, number(value)?.unit.is_some());
        (Factor::Rate.admits(size) && (has_unit || size.abs() < 0.1)).then_some(Self(size))
    }
}

impl Setting for Share {
    fn expected() -> String {
        "a change in percent of today's level, such as \"20%\" or \"-10%\"".to_owned()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        let share = number(value)
            .filter(|numeral| numeral.unit == Some(Unit::Percent))?
            .value(DecimalMark::Point, Unit::Percent)?;
        Factor::Vol.admits(share).then_some(Self(share))
    }
}

impl<T: Setting> Setting for Ladder<T> {
    fn expected() -> String {
        format!("{}, or tenors with one each, as in {{ 2Y = ..., 10Y = ... }}", T::expected())
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        let Some(ByName(named)) = ByName::<T>::read(value) else { return Some(Self(vec![(1.0, T::read(value)?)])) };
        let point = |(name, size): (String, T)| Some((tenor::parse(&name, TimeUnit::Year).map(Tenor::years)?, size));
        let mut points: Vec<(f64, T)> = named.into_iter().map(point).collect::<Option<_>>()?;
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.is_sorted_by(|a, b| a.0 < b.0).then_some(Self(points))
    }
}

const GIVEN: [&str; 5] = ["parallel", "rates", "curves", "vols", "fx"];

pub(super) fn read(keys: &Section<'_>) -> Option<StressKeys> {
    let name = work::name(keys);
    let is_given = GIVEN.iter().filter(|key| keys.has(key)).count() > 0;
    let kinds = [is_given, keys.has("standard"), keys.has("replay"), keys.has("file")];
    let (shocks, sizes) = (given(keys), sizes(keys));
    let (standard, replay) = (keys.get("standard"), replay(keys));
    let file = file(keys, "file", |keys| Some(keys.get("unit")));
    if kinds.iter().filter(|&&is_there| is_there).count() != 1 {
        keys.report("name", Problem::Conflict("a [[stress]] takes one of: moves (`parallel`, `rates`, `curves`, `vols`, `fx`), `standard`, `replay` or `file`. Give each kind a table of its own"));
        return None;
    }
    if !kinds[1] {
        keys.forbid(&["sizes"], "`standard` is given");
    }
    if is_given && !keys.has("name") {
        keys.require::<String>("name");
    }
    let kind = standard.map(|standard| StressKind::Standard(standard, sizes)).or(replay.map(StressKind::Replay));
    let kind =
        kind.or(file.map(|(file, unit)| StressKind::File(Box::new(file), unit))).unwrap_or(StressKind::Given(shocks));
    Some(StressKeys { name, place: keys.place("name"), kind })
}

fn given(keys: &Section<'_>) -> Vec<Shock> {
    let shock = |key, factor, name, points| Shock { factor, name, points, place: keys.place(key) };
    let rates =
        |Ladder(points): Ladder<RateMove>| points.into_iter().map(|(years, RateMove(size))| (years, size)).collect();
    let shares = |Ladder(points): Ladder<Share>| points.into_iter().map(|(years, Share(size))| (years, size)).collect();
    let mut shocks = Vec::new();
    shocks.extend(keys.get("parallel").map(|RateMove(size)| shock("parallel", Factor::Rate, None, vec![(1.0, size)])));
    shocks.extend(keys.get("rates").map(|ladder| shock("rates", Factor::Rate, None, rates(ladder))));
    for (name, ladder) in keys.get("curves").map_or(Vec::new(), |ByName(named)| named) {
        shocks.push(shock("curves", Factor::Rate, Some(name), rates(ladder)));
    }
    if keys.is_table("vols") && !keys.holds::<Ladder<Share>>("vols") {
        let named = keys.get("vols").map_or(Vec::new(), |ByName(named)| named);
        shocks.extend(named.into_iter().map(|(name, ladder)| shock("vols", Factor::Vol, Some(name), shares(ladder))));
    } else {
        shocks.extend(keys.get("vols").map(|ladder| shock("vols", Factor::Vol, None, shares(ladder))));
    }
    for (name, Share(size)) in keys.get("fx").map_or(Vec::new(), |ByName(named)| named) {
        shocks.push(shock("fx", Factor::Fx, Some(name), vec![(1.0, size)]));
    }
    shocks
}

fn replay(keys: &Section<'_>) -> Option<[Date; 2]> {
    let dates = match keys.is_table("replay") {
        true => keys.within("replay", |keys| {
            let (from, to) = (keys.require("from"), keys.require("to"));
            Some(vec![from?, to?])
        })?,
        false => keys.get::<List<Date>>("replay")?.0,
    };
    let dates = <[Date; 2]>::try_from(dates).ok().filter(|[from, to]| from < to);
    if dates.is_none() {
        keys.reject("replay", "two dates of the history, the earlier first, such as [2020-03-06, 2020-03-20]");
    }
    dates
}

fn sizes(keys: &Section<'_>) -> Vec<(Option<Currency>, ShockSizes)> {
    let three =
        |List(sizes): List<RateMove>| <[RateMove; 3]>::try_from(sizes).ok().map(|sizes| sizes.map(|size| size.0));
    let sizes = match keys.is_table("sizes") {
        true => keys.get("sizes").map(|ByName(named)| {
            named.into_iter().map(|(name, own)| Some((Some(name.parse().ok()?), three(own)?))).collect()
        }),
        false => keys.get("sizes").map(|own| Some(vec![(None, three(own)?)])),
    };
    if sizes == Some(None) {
        keys.reject(
            "sizes",
            "the parallel, short and long sizes by currency, such as { NOK = [\"200bp\", \"300bp\", \"150bp\"] }",
        );
    }
    sizes.flatten().unwrap_or_default()
}
