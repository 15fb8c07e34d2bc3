//! Each curve's quotes against those of the night before, or against the last day of its history.

use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, When};
use ratefan_quant::market::{
    Curve, CurveData, CurveId, CurveKind, CurveQuote, CurveQuotes, Instrument, Interpolation, Market, RateHistory,
};
use ratefan_report::format;
use ratefan_store::tables::ControlRow;

use super::findings::{business_days, failed_or_closest, root_of_days, row, unchanged};
use super::keys::ControlKeys;

/// Rates shorter than a month jump by themselves, at the turn of a quarter or ahead of a central bank's meeting.
const FRONT_YEARS: f64 = 0.075;
/// Their tolerance is at least one and a half times the second largest of their own jumps in so many days.
const FRONT_DAYS: usize = 40;
/// A history that ends more business days ago than these says nothing of tonight's quotes.
const OLDEST_HISTORY: usize = 10;
/// A zero rate that has come through discount factors of eight digits is the same within this.
const SAME_RATE: f64 = 1e-7;

/// One quote on two days, as a rate.
struct Point {
    name: String,
    /// When it ends.
    years: f64,
    /// Spreads do not move as outright rates do, so only those of one kind are neighbours.
    is_spread: bool,
    rates: [f64; 2],
    is_same: bool,
}

impl Point {
    fn new(name: String, years: f64, rates: [f64; 2]) -> Point {
        Point { name, years, is_spread: false, rates, is_same: (rates[1] - rates[0]).abs() < SAME_RATE }
    }

    fn change(&self) -> f64 {
        self.rates[1] - self.rates[0]
    }
}

struct Comparison {
    since: Date,
    /// Where the earlier rates come from.
    source: &'static str,
    points: Vec<Point>,
}

fn years(quote: &CurveQuote, as_of: Date) -> f64 {
    let start =
        quote.start.filter(|_| matches!(quote.tenor, When::In(_))).map_or(0.0, |start| start.years_after(as_of));
    start + quote.years(as_of)
}

/// The continuous zero rate at a quote's end. Where the quote gives that itself, no calendar blurs it.
fn zero_rate(file: &CurveQuotes, quote: &CurveQuote, curve: &Curve, as_of: Date) -> f64 {
    let years = years(quote, as_of);
    match file.kind {
        CurveKind::Zero(compounding) => compounding.to_continuous(quote.value, years),
        CurveKind::Discount => -libm::log(quote.value) / years,
        CurveKind::Par | CurveKind::ParYields { .. } => curve.zero_rate(years),
    }
}

fn quote_by_quote(markets: [&Market; 2], ids: [CurveId; 2]) -> Option<Comparison> {
    let [then, now] = [0, 1].map(|day| markets[day].data.curve(ids[day]).quotes.as_ref());
    let (then, now) = then.zip(now).filter(|(then, now)| then.kind == now.kind)?;
    let point = |quote: &CurveQuote| {
        let old = then.quotes.iter().find(|old| old.to_string() == quote.to_string())?;
        let is_rate = now.kind != CurveKind::Discount && !matches!(quote.instrument, Instrument::FxSwap { .. });
        let rate = |day: usize, file, quote: &CurveQuote| match is_rate {
            true => quote.value,
            false => zero_rate(file, quote, markets[day].curve(ids[day]), markets[day].as_of()),
        };
        Some(Point {
            name: quote.to_string(),
            years: years(quote, markets[1].as_of()),
            is_spread: matches!(quote.instrument, Instrument::BasisSwap { .. }),
            rates: [rate(0, then, old), rate(1, now, quote)],
            is_same: old.value == quote.value,
        })
    };
    let points: Vec<Point> = now.quotes.iter().filter_map(point).filter(|point| point.years > 0.0).collect();
    // Quotes by maturity date have other names each day.
    (2 * points.len() > now.quotes.len()).then_some(Comparison {
        since: markets[0].as_of(),
        source: "the quote of",
        points,
    })
}

/// Tonight's zero rates, at its own quotes or tenors, against an `earlier` curve within its `span`.
fn against_curve(market: &Market, id: CurveId, earlier: &Curve, span: [f64; 2]) -> Vec<Point> {
    let (data, curve, as_of) = (market.data.curve(id), market.curve(id), market.as_of());
    let tonight: Vec<(String, f64, f64)> = match (&data.quotes, &data.history) {
        (Some(file), _) => file
            .quotes
            .iter()
            .map(|quote| (quote.to_string(), years(quote, as_of), zero_rate(file, quote, curve, as_of)))
            .collect(),
        (None, Some(history)) => {
            let rates = history.dates().binary_search(&as_of).map(|row| history.zero_rates(row)).unwrap_or_default();
            rates.into_iter().map(|(years, rate)| (format::tenor(years), years, rate)).collect()
        }
        (None, None) => Vec::new(),
    };
    let within = tonight.into_iter().filter(|(_, years, _)| (0.98 * span[0]..=1.02 * span[1]).contains(years));
    within.map(|(name, years, rate)| Point::new(name, years, [earlier.zero_rate(years), rate])).collect()
}

fn with_history(market: &Market, id: CurveId) -> Option<Comparison> {
    let (history, as_of) = (market.data.curve(id).history.as_ref()?, market.as_of());
    let row = history.dates().partition_point(|&date| date < as_of).checked_sub(1)?;
    let (since, rates) = (history.dates()[row], history.zero_rates(row));
    (business_days(&Calendar::WEEKDAYS, since, as_of) <= OLDEST_HISTORY).then_some(())?;
    let earlier = history.curve(since, Interpolation::default()).ok()?;
    Some(Comparison {
        since,
        source: "the history's rate of",
        points: against_curve(market, id, &earlier, [rates.first()?.0, rates.last()?.0]),
    })
}

fn with_night(market: &Market, id: CurveId, before: &Market) -> Option<Comparison> {
    let old = before.named(market.name(id)).ok()?;
    quote_by_quote([before, market], [old, id]).or_else(|| {
        let span = [before.pillars(old).next()?.1, before.curve(old).last_time()];
        Some(Comparison {
            since: before.as_of(),
            source: "the curve of",
            points: against_curve(market, id, before.curve(old), span),
        })
    })
}

/// How far a short rate has lately jumped in a day, twice or more. One jump may itself have been a slip.
fn usual_jump(history: &RateHistory, as_of: Date) -> f64 {
    let end = history.dates().partition_point(|&date| date < as_of);
    let gap = |row: usize| match history.zero_rates(row)[..] {
        [(years, first), (_, second), ..] if years < FRONT_YEARS => Some(first - second),
        _ => None,
    };
    let gaps: Vec<f64> = (end.saturating_sub(FRONT_DAYS + 1)..end).filter_map(gap).collect();
    let mut jumps: Vec<f64> = gaps.array_windows().map(|[before, after]| (after - before).abs()).collect();
    jumps.sort_by(|a, b| b.total_cmp(a));
    jumps.get(1).copied().unwrap_or(0.0)
}

/// The mean move of the quotes on either side. A short rate counts half.
fn move_of_neighbours(points: &[&Point], at: usize) -> f64 {
    let sides = [at.checked_sub(1), Some(at + 1)].into_iter().filter_map(|side| points.get(side?));
    let weighted = sides.map(|point| (if point.years < FRONT_YEARS { 0.5 } else { 1.0 }, point.change()));
    let (weights, sum) =
        weighted.fold((0.0, 0.0), |(weights, sum), (weight, change)| (weights + weight, sum + weight * change));
    sum / weights
}

/// A slip also makes its neighbours look wrong. So the quote that accounts for most is named and left out, until the
/// rest agree.
fn slips(mut points: Vec<&Point>, judge: impl Fn(&Point, f64) -> ControlRow) -> Vec<ControlRow> {
    let judged = |points: &[&Point]| -> Vec<ControlRow> {
        (0..points.len()).map(|at| judge(points[at], move_of_neighbours(points, at))).collect()
    };
    let mut failed = Vec::new();
    while points.len() > 1 {
        let mut rows = judged(&points);
        let left_without = |&at: &usize| match [&points[..at], &points[at + 1..]].concat() {
            others if others.len() > 1 => judged(&others).iter().map(|row| row.value.abs()).sum(),
            others => others[0].change().abs(),
        };
        let suspects = (0..rows.len()).filter(|&at| !rows[at].passed);
        let Some(worst) = suspects.min_by(|a, b| f64::total_cmp(&left_without(a), &left_without(b))) else {
            return if failed.is_empty() { rows } else { failed };
        };
        failed.push(rows.swap_remove(worst));
        points.remove(worst);
    }
    failed
}

fn judge(
    keys: &ControlKeys,
    curve: &CurveData,
    as_of: Date,
    Comparison { since, source, mut points }: Comparison,
) -> Vec<ControlRow> {
    points.sort_by(|a, b| a.years.total_cmp(&b.years));
    let (scale, jump) =
        (root_of_days(since, as_of), curve.history.as_ref().map_or(0.0, |history| usual_jump(history, as_of)));
    let tolerance =
        |point: &Point, limit: f64| scale * if point.years < FRONT_YEARS { limit.max(1.5 * jump) } else { limit };
    let (bp, percent) = (|change: f64| format!("{:+.1} bp", 1e4 * change), |rate: f64| format!("{:.3}%", 100.0 * rate));
    let subject = |point: &Point| format!("{} {}", curve.name, point.name.trim_start_matches("the "));
    let moved = |point: &Point| {
        let [then, now] = point.rates.map(percent);
        format!("{} is {now}, and {source} {since} was {then}: a move of {}", subject(point), bp(point.change()))
    };
    let of_move = |point: &Point| {
        row("rate_move", subject(point), [point.change(), tolerance(point, keys.rate_move)], moved(point))
    };
    let of_slip = |point: &Point, others: f64| {
        let detail = format!("{}, and of {} beside it", moved(point), bp(others));
        row("rate_slip", subject(point), [point.change() - others, tolerance(point, keys.rate_slip)], detail)
    };
    let of_kind = |is_spread| slips(points.iter().filter(|point| point.is_spread == is_spread).collect(), of_slip);
    let are_same: Vec<bool> = points.iter().map(|point| point.is_same).collect();
    let mut rows = failed_or_closest(points.iter().map(of_move));
    rows.extend(failed_or_closest([false, true].into_iter().flat_map(of_kind)));
    rows.extend(unchanged(&curve.name, &are_same, since, keys.unchanged));
    rows
}

pub(super) fn check(keys: &ControlKeys, market: &Market, before: Option<&Market>) -> Vec<ControlRow> {
    let mut rows = Vec::new();
    for (id, curve) in market.data.numbered().filter(|(_, curve)| keys.covers(&curve.name)) {
        // The later day is the better guide. On the same day a quote is best set against a quote, and a history's row
        // against the row before, which may have been corrected since.
        let mut candidates = [with_history(market, id), before.and_then(|before| with_night(market, id, before))];
        if curve.quotes.is_none() {
            candidates.reverse();
        }
        let best = candidates.into_iter().flatten().filter(|own| !own.points.is_empty()).max_by_key(|own| own.since);
        rows.extend(best.into_iter().flat_map(|comparison| judge(keys, curve, market.as_of(), comparison)));
    }
    rows
}
