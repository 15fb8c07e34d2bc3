//! Exchange rates and volatilities: how old they are, and how they have moved since the day before.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, Currency};
use ratefan_quant::market::{CurveData, MarketData, Quote, QuotedCap, QuotedStrike, QuotedSwaption, current};
use ratefan_report::format::{self, count};
use ratefan_store::tables::ControlRow;

use super::findings::{failed_or_closest, root_of_days, row, unchanged};
use super::keys::ControlKeys;

pub(super) const AGE: &str = "max_age";

fn age(keys: &ControlKeys, subject: &str, calendar: &Calendar, [quoted, as_of]: [Date; 2]) -> ControlRow {
    let days = calendar.business_days(quoted, as_of).count();
    let detail = match days {
        0 => format!("{subject}: the quotes are of {quoted}"),
        _ => format!(
            "{subject}: the prices use the quotes of {quoted}, which are {} old",
            count(days as u64, "business day")
        ),
    };
    row(AGE, subject.into(), [days as f64, keys.max_age.into()], detail)
}

/// A halving is as large a move as a doubling, so a fall is measured against the lower figure too.
fn relative_move(
    control: &str,
    subject: String,
    [then, now]: [f64; 2],
    [since, date]: [Date; 2],
    limit: f64,
    show: impl Fn(f64) -> String,
) -> ControlRow {
    let detail = format!(
        "{subject} is {}, and on {since} was {}: a move of {:+.1}%",
        show(now),
        show(then),
        100.0 * (now / then - 1.0)
    );
    row(control, subject, [(now - then) / now.min(then), limit * root_of_days(since, date)], detail)
}

/// The units of `currency` for one of the run's that stand on `date`, with their day.
fn exchange_rate(data: &MarketData, currency: Currency, date: Date) -> Option<(Date, f64)> {
    let [own, home] = [currency, data.currency].map(|currency| data.exchange_rates.latest(currency, date).ok());
    own.zip(home).map(|((day, units), (home_day, home_units))| (day.min(home_day), units / home_units))
}

/// `as_of` may be an earlier day of the history.
pub(super) fn exchange_rates(
    keys: &ControlKeys,
    data: &MarketData,
    as_of: Date,
    before: Option<&MarketData>,
) -> Vec<ControlRow> {
    let mut currencies: BTreeSet<Currency> = data.curves.iter().map(|curve| curve.currency).collect();
    currencies.retain(|&currency| currency != data.currency && keys.covers(&currency.to_string()));
    let (mut rows, mut are_same, mut last) = (Vec::new(), Vec::new(), Date::MIN);
    for currency in currencies {
        let Some((date, now)) = exchange_rate(data, currency, as_of) else { continue };
        let (pair, base) = (format!("{}{currency}", data.currency), data.exchange_rates.base);
        let all_open = data.calendar_of(currency).join(&data.calendar_of(data.currency)).join(&data.calendar_of(base));
        rows.push(age(keys, &pair, &all_open, [date, as_of]));
        // Of two for the same day, tonight's file has the one that may have been corrected.
        let earlier = [before.map(|before| (before, before.quoted_on)), date.yesterday().ok().map(|day| (data, day))];
        let earlier = earlier.into_iter().filter_map(|own| exchange_rate(own?.0, currency, own?.1));
        if let Some((since, then)) = earlier.filter(|&(day, _)| day < date).max_by_key(|&(day, _)| day) {
            rows.push(relative_move("fx_move", pair, [then, now], [since, date], keys.fx_move, |rate| {
                format::trimmed(rate, 6)
            }));
            are_same.push(then == now);
            last = last.max(since);
        }
    }
    rows.extend(unchanged("The exchange rates", &are_same, &data.common_calendar(), [last, as_of], keys.unchanged));
    rows
}

/// A file's quotes that stand on `date`, by the names of their options.
type Day = (Date, BTreeMap<String, f64>);

fn day_of<T>(quotes: &[Quote<T>], date: Date, as_of: Date, name: impl Fn(&T) -> String) -> Option<Day> {
    let quotes = current(quotes, date, as_of);
    Some((
        quotes.first()?.date.unwrap_or(as_of),
        quotes.iter().map(|quote| (name(&quote.instrument), quote.vol)).collect(),
    ))
}

fn caps(curve: &CurveData, date: Date, as_of: Date) -> Option<Day> {
    let name = |cap: &QuotedCap| match cap.strike {
        Some(strike) => format!("{} at {}%", cap.maturity, format::trimmed(100.0 * strike, 4)),
        None => cap.maturity.to_string(),
    };
    day_of(&curve.caps.as_ref()?.quotes, date, as_of, name)
}

fn swaptions(curve: &CurveData, date: Date, as_of: Date) -> Option<Day> {
    let name = |&QuotedSwaption { expiry, tenor, strike }: &QuotedSwaption| match strike {
        QuotedStrike::Offset(0.0) => format!("{expiry}x{tenor}"),
        QuotedStrike::Offset(offset) => format!("{expiry}x{tenor} at {:+.1} bp", 1e4 * offset),
        QuotedStrike::Absolute(strike) => format!("{expiry}x{tenor} at {}%", format::trimmed(100.0 * strike, 4)),
    };
    day_of(&curve.swaptions.as_ref()?.quotes, date, as_of, name)
}

type Reader = fn(&CurveData, Date, Date) -> Option<Day>;

pub(super) fn volatilities(
    keys: &ControlKeys,
    data: &MarketData,
    day: Date,
    before: Option<&MarketData>,
) -> Vec<ControlRow> {
    let (mut rows, as_of) = (Vec::new(), data.quoted_on);
    for curve in data.curves.iter().filter(|curve| keys.covers(&curve.name)) {
        for (kind, read) in [("caps", caps as Reader), ("swaptions", swaptions)] {
            let Some((date, now)) = read(curve, day, as_of) else { continue };
            let file = format!("{} {kind}", curve.name);
            rows.push(age(keys, &file, &data.calendar_of(curve.currency), [date, day]));
            let of_night = |before: &MarketData| {
                read(before.curve(before.named(&curve.name).ok()?), before.quoted_on, before.quoted_on)
            };
            let earlier = [before.and_then(of_night), date.yesterday().ok().and_then(|day| read(curve, day, as_of))];
            let Some((since, then)) = earlier.into_iter().flatten().filter(|day| day.0 < date).max_by_key(|day| day.0)
            else {
                continue;
            };
            let pairs: Vec<(&String, [f64; 2])> =
                now.iter().filter_map(|(name, &now)| Some((name, [*then.get(name)?, now]))).collect();
            let show = |vol: f64| if vol < 0.03 { format!("{:.1} bp", 1e4 * vol) } else { format::percent(vol, 1) };
            let moved = |(name, vols): &(&String, [f64; 2])| {
                relative_move("vol_move", format!("{file} {name}"), *vols, [since, date], keys.vol_move, show)
            };
            rows.extend(failed_or_closest(pairs.iter().map(moved)));
            let are_same: Vec<bool> = pairs.iter().map(|(_, [then, now])| then == now).collect();
            rows.extend(unchanged(&file, &are_same, &data.calendar_of(curve.currency), [since, date], keys.unchanged));
        }
    }
    rows
}
