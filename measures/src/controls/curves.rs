//! Each curve's quotes against those of the night before, or against the last day of its history.

use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, When};
use ratefan_quant::market::{
    Curve, CurveData, CurveId, CurveKind, CurveQuote, CurveQuotes, Instrument, Interpolation, Market, MarketData,
};
use ratefan_report::format;
use ratefan_store::tables::ControlRow;

use super::curve_moves::{Comparison, Kind, Point, judge};
use super::keys::ControlKeys;

/// A history that ends more business days ago than these says nothing of tonight's quotes.
const OLDEST_HISTORY: usize = 10;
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

/// What two curves make of a quote that only the later has: the forward rate of its period, or the zero rate at its end.
fn new_point(markets: [&Market; 2], ids: [CurveId; 2], quote: &CurveQuote) -> Option<Point> {
    let (as_of, curves) = (markets[1].as_of(), [0, 1].map(|day| markets[day].curve(ids[day])));
    let (start, end) = (quote.start.map_or(0.0, |start| start.years_after(as_of).max(0.0)), years(quote, as_of));
    let rate = |curve: &Curve| libm::log(curve.discount(start) / curve.discount(end)) / (end - start);
    let is_covered = start < end && end <= curves[0].last_time();
    is_covered.then(|| Point { kind: Kind::New, ..Point::new(quote.to_string(), end, curves.map(rate)) })
}

fn quote_by_quote(markets: [&Market; 2], ids: [CurveId; 2]) -> Option<Comparison> {
    let [then, now] = [0, 1].map(|day| markets[day].data.curve(ids[day]).quotes.as_ref());
    let (then, now) = then.zip(now).filter(|(then, now)| then.kind == now.kind)?;
    let is_like = |a: &CurveQuote, b: &CurveQuote| a.to_string() == b.to_string();
    let point = |quote: &CurveQuote| {
        let Some(old) = then.quotes.iter().find(|old| is_like(old, quote)) else {
            return new_point(markets, ids, quote);
        };
        let is_rate = now.kind != CurveKind::Discount && !matches!(quote.instrument, Instrument::FxSwap { .. });
        let rate = |day: usize, file, quote: &CurveQuote| match is_rate {
            true => quote.value,
            false => zero_rate(file, quote, markets[day].curve(ids[day]), markets[day].as_of()),
        };
        Some(Point {
            name: quote.to_string(),
            years: years(quote, markets[1].as_of()),
            kind: if matches!(quote.instrument, Instrument::BasisSwap { .. }) { Kind::Spread } else { Kind::Outright },
            rates: [rate(0, then, old), rate(1, now, quote)],
            is_same: old.value == quote.value,
        })
    };
    let points: Vec<Point> = now.quotes.iter().filter_map(point).filter(|point| point.years > 0.0).collect();
    // A quote with a date of its own, such as a future, is meant to run out.
    let is_by_tenor =
        |quote: &&CurveQuote| [quote.start, Some(quote.tenor)].iter().all(|when| !matches!(when, Some(When::On(_))));
    let missing =
        then.quotes.iter().filter(is_by_tenor).filter(|old| !now.quotes.iter().any(|quote| is_like(old, quote)));
    let missing = Some(missing.map(ToString::to_string).collect());
    // Quotes by maturity date have other names each day.
    let are_alike = 2 * points.iter().filter(|point| point.kind != Kind::New).count() > now.quotes.len();
    are_alike.then_some(Comparison { since: markets[0].as_of(), source: "the quote of", points, missing })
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
    (Calendar::WEEKDAYS.business_days(since, as_of).count() <= OLDEST_HISTORY).then_some(())?;
    let earlier = history.curve(since, Interpolation::default()).ok()?;
    Some(Comparison {
        since,
        source: "the history's rate of",
        missing: None,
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
            missing: None,
            points: against_curve(market, id, before.curve(old), span),
        })
    })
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
        rows.extend(best.into_iter().flat_map(|comparison| {
            judge(keys, (curve, &market.data.calendar_of(curve.currency)), market.as_of(), comparison)
        }));
    }
    rows
}

/// Each history's row of an earlier `day` against the row before it.
pub(super) fn of_past_day(keys: &ControlKeys, data: &MarketData, day: Date) -> Vec<ControlRow> {
    let of_curve = |curve: &CurveData| {
        let history = curve.history.as_ref()?;
        let row = history.dates().binary_search(&day).ok()?;
        let (before, since) = (history.zero_rates(row.checked_sub(1)?), history.dates()[row - 1]);
        let point = |(years, rate): (f64, f64)| {
            Some(Point::new(format::tenor(years), years, [before.iter().find(|own| own.0 == years)?.1, rate]))
        };
        let points = history.zero_rates(row).into_iter().filter_map(point).collect();
        Some(judge(
            keys,
            (curve, &Calendar::WEEKDAYS),
            day,
            Comparison { since, source: "the rate of", points, missing: None },
        ))
    };
    data.curves.iter().filter(|curve| keys.covers(&curve.name)).filter_map(of_curve).flatten().collect()
}
