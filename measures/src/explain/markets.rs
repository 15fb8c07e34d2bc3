//! The markets between an earlier run's and today's.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::civil::Date;
use ratefan_quant::basics::Currency;
use ratefan_quant::market::{
    CapQuotes, Curve, CurveData, Family, Market, MarketData, Quote, SwaptionQuotes, VolKind, current,
};

pub(super) const TIME: &str = "time";

/// One move on the way to today's market. It is given by where its factors end, so that the last step ends on today's
/// market exactly.
pub(super) struct Step {
    pub(super) cause: String,
    /// The families that take today's values. Time has none, and can change any trade.
    moved: Vec<Family>,
    /// The market after the step.
    pub(super) market: Market,
}

impl Step {
    /// Whether it can change the value of a trade that depends only on these currencies.
    pub(super) fn touches(&self, currencies: &BTreeSet<Currency>) -> bool {
        self.cause == TIME || self.moved.iter().any(|family| currencies.contains(&family.currency(&self.market.data)))
    }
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
pub(crate) fn carried(before: &Market, after: &Market, date: Date) -> Market {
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
    // A past day's own exchange rate stays, because an FX reset may have been fixed at it.
    let is_fixing = |currency| date < after.as_of() && after.data.exchange_rates.latest(currency, date).is_ok();
    for (&currency, by_date) in data.exchange_rates.units.iter_mut().filter(|(currency, _)| !is_fixing(**currency)) {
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
    let mut steps = vec![Step { cause: TIME.to_owned(), moved: Vec::new(), market: with_new(&unfixed, 0) }];
    for (id, curve) in after.data.numbered().filter(|&(id, _)| old.curve(id) != after.curve(id)) {
        let market = with_new(&unfixed, id.index() + 1);
        steps.push(Step { cause: curve.name.clone(), moved: vec![Family::ZeroRates(id)], market });
    }

    let requoted =
        Arc::new(MarketData { exchange_rates: old.data.exchange_rates.clone(), ..MarketData::clone(&after.data) });
    let (mut fixings, mut vols, mut exchange_rates) = (Vec::new(), Vec::new(), Vec::new());
    for (id, new) in after.data.numbered() {
        let (own, currency) = (old.data.curve(id), new.currency);
        let caps = new.caps.as_ref().map(|file| CapQuotes { quotes: standing(&file.quotes, today), ..*file });
        let swaptions =
            new.swaptions.as_ref().map(|file| SwaptionQuotes { quotes: standing(&file.quotes, today), ..*file });
        fixings.extend((unfixed.curve(id).fixings != own.fixings).then_some(Family::ZeroRates(id)));
        vols.extend((own.caps != caps).then_some(Family::Vols(id, VolKind::Caps)));
        vols.extend((own.swaptions != swaptions).then_some(Family::Vols(id, VolKind::Swaptions)));
        let has_moved = old.exchange_rate(currency) != after.exchange_rate(currency);
        exchange_rates.extend(has_moved.then_some(Family::ExchangeRate(currency)));
    }
    let rest = [("fixings", fixings, &old.data), ("vols", vols, &requoted), ("fx", exchange_rates, &after.data)];
    for (cause, moved, data) in rest.into_iter().filter(|(_, moved, _)| !moved.is_empty()) {
        steps.push(Step { cause: cause.to_owned(), moved, market: with_new(data, usize::MAX) });
    }
    steps
}
