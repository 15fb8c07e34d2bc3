//! The markets between an earlier run's and today's.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::civil::Date;

use crate::basics::Currency;
use crate::market::{CapQuotes, Curve, CurveData, Market, MarketData, Quote, SwaptionQuotes, current};

pub(super) const TIME: &str = "time";

/// What has changed by then, and the market after it.
pub(super) struct Step {
    pub(super) cause: String,
    /// Those in which values may change. None for all.
    pub(super) currencies: Option<BTreeSet<Currency>>,
    pub(super) market: Market,
}

/// The quotes that stood on `date`, as quotes without one.
fn standing<T: Clone>(quotes: &[Quote<T>], date: Date) -> Vec<Quote<T>> {
    current(quotes, date, date).into_iter().map(|quote| Quote { date: None, ..quote.clone() }).collect()
}

fn namesake<'a>(before: &'a Market, curve: &CurveData) -> Option<(&'a Curve, &'a CurveData)> {
    before.named(&curve.name).ok().map(|id| (before.curve(id), before.data.curve(id)))
}

/// The earlier market on a later `date`: its zero rates by term, its volatilities and its exchange rates, with the
/// fixings that are known today. What it lacks is today's.
pub(super) fn carried(before: &Market, after: &Market, date: Date) -> Market {
    let mut data = MarketData { quoted_on: date, ..MarketData::clone(&after.data) };
    for curve in &mut data.curves {
        let own = namesake(before, curve).map(|(_, own)| own);
        let (caps, swaptions) = (own.and_then(|own| own.caps.as_ref()), own.and_then(|own| own.swaptions.as_ref()));
        let caps = caps.map(|file| (file, before.as_of())).or(curve.caps.as_ref().zip(Some(after.as_of())));
        let swaptions =
            swaptions.map(|file| (file, before.as_of())).or(curve.swaptions.as_ref().zip(Some(after.as_of())));
        let caps = caps.map(|(file, day)| CapQuotes { quotes: standing(&file.quotes, day), ..*file });
        (curve.swaptions, curve.caps) =
            (swaptions.map(|(file, day)| SwaptionQuotes { quotes: standing(&file.quotes, day), ..*file }), caps);
    }
    let base = data.exchange_rates.base;
    for (&currency, by_date) in &mut data.exchange_rates.units {
        by_date.extend(before.data.exchange_rates.rate(base, currency, before.as_of()).map(|units| (date, units)));
    }
    let curves = after
        .data
        .numbered()
        .map(|(id, curve)| namesake(before, curve).map_or(after.curve(id), |(curve, _)| curve).clone());
    Market::of_curves(&Arc::new(data), curves)
}

/// Time, each curve, the day's fixings, volatilities and exchange rates. A step that changes nothing is left out.
pub(super) fn between(before: &Market, after: &Market) -> Vec<Step> {
    let (today, old) = (after.as_of(), carried(before, after, after.as_of()));
    let changed = |differs: &dyn Fn(&CurveData, &CurveData) -> bool, from: &MarketData, to: &MarketData| {
        from.curves
            .iter()
            .zip(&to.curves)
            .filter(|(a, b)| differs(a, b))
            .map(|(curve, _)| curve.currency)
            .collect::<BTreeSet<_>>()
    };
    // Today's fixings come after the curves, so that a rate that is fixed today has first moved with its curve.
    let mut unfixed = MarketData::clone(&old.data);
    for curve in unfixed.curves.iter_mut().filter(|_| before.as_of() < today) {
        curve.fixings.index.remove(&today);
        curve.fixings.swap_rates.retain(|&(_, date), _| date != today);
    }
    let unfixed = Arc::new(unfixed);
    let with_new = |data: &Arc<MarketData>, count: usize| {
        Market::of_curves(
            data,
            data.numbered().map(|(id, _)| if id.index() < count { after } else { &old }.curve(id).clone()),
        )
    };
    let mut steps = vec![Step { cause: TIME.to_owned(), currencies: None, market: with_new(&unfixed, 0) }];
    for (id, curve) in after.data.numbered().filter(|&(id, _)| old.curve(id) != after.curve(id)) {
        let market = with_new(&unfixed, id.index() + 1);
        steps.push(Step { cause: curve.name.clone(), currencies: Some([curve.currency].into()), market });
    }

    let requoted =
        Arc::new(MarketData { exchange_rates: old.data.exchange_rates.clone(), ..MarketData::clone(&after.data) });
    let has_other_vols = |a: &CurveData, b: &CurveData| {
        a.caps != b.caps.as_ref().map(|file| CapQuotes { quotes: standing(&file.quotes, today), ..*file })
            || a.swaptions
                != b.swaptions.as_ref().map(|file| SwaptionQuotes { quotes: standing(&file.quotes, today), ..*file })
    };
    let is_foreign =
        |_: &CurveData, curve: &CurveData| old.exchange_rate(curve.currency) != after.exchange_rate(curve.currency);
    let rest = [
        ("fixings", changed(&|a, b| a.fixings != b.fixings, &unfixed, &old.data), &old.data),
        ("vols", changed(&has_other_vols, &old.data, &requoted), &requoted),
        ("fx", changed(&is_foreign, &requoted, &after.data), &after.data),
    ];
    for (cause, currencies, data) in rest.into_iter().filter(|(_, currencies, _)| !currencies.is_empty()) {
        steps.push(Step { cause: cause.to_owned(), currencies: Some(currencies), market: with_new(data, usize::MAX) });
    }
    steps
}
