//! What the trades have paid since the earlier date.

use std::collections::BTreeMap;

use jiff::civil::Date;
use ratefan_quant::basics::{Currency, When};
use ratefan_quant::market::Market;
use ratefan_quant::products::{BookedLeg, BookingError, Contract, Purpose, Trade, payments_since, rebook};
use ratefan_quant::valuation::{Portfolio, PortfolioSpec, Today};

use super::markets::carried;

/// No start date is rolled by more than these years.
const WEEK: f64 = 7.0 / 365.0;

fn pay_dates(contract: &Contract, [since, until]: [Date; 2]) -> Vec<Date> {
    let events: Vec<_> = contract.option.iter().flat_map(|option| option.script().events()).collect();
    let flows = contract.legs.iter().flat_map(|leg| &leg.flows);
    let flows = flows.chain(events.iter().flat_map(|event| &event.delivers.flows));
    let mut dates: Vec<Date> = flows.map(|flow| flow.pay.date).filter(|&date| since < date && date <= until).collect();
    dates.sort_unstable();
    dates.dedup();
    dates
}

/// If an option has expired since and is settled in cash, returns its value at expiry on the earlier curves.
pub(super) fn settlement(
    spec: &PortfolioSpec,
    [before, after]: [&Market; 2],
    trade: &Trade,
    contract: &Contract,
) -> Option<f64> {
    let expiry = before.timeline().date_at(contract.option.as_ref()?.cash_expiry()?);
    let market = (expiry < after.as_of()).then(|| carried(before, after, expiry))?;
    let on = Portfolio::elsewhere(spec, if expiry == before.as_of() { before.clone() } else { market });
    let option = rebook(on.market(), trade, &contract.struck).ok()?.option?;
    let currency = on.market().currency(option.discounting.curve);
    Some(converted([before, after], (currency, Today::new(&on).settlement(&option))))
}

/// Converts at today's exchange rate, or at the earlier one if today has none.
fn converted([before, after]: [&Market; 2], (currency, amount): (Currency, f64)) -> f64 {
    amount * after.exchange_rate(currency).or(before.exchange_rate(currency)).unwrap_or(0.0)
}

/// Returns what each trade has paid, at today's exchange rates. Each comes with its contract of the earlier date. Each
/// payment is worked out on its eve, with today's curves and the fixings up to its own day. If one of those is missing,
/// it is as it was expected on the earlier date.
pub(super) fn paid(spec: &PortfolioSpec, [before, after]: [&Market; 2], trades: &[(&Trade, &Contract)]) -> Vec<f64> {
    let (mut due, mut paid) = (BTreeMap::<Date, Vec<usize>>::new(), vec![0.0; trades.len()]);
    for (index, &(_, contract)) in trades.iter().enumerate() {
        let dates = pay_dates(contract, [before, after].map(Market::as_of));
        dates.into_iter().for_each(|date| due.entry(date).or_default().push(index));
    }
    for (date, mut indices) in due {
        let eve = carried(after, after, date.yesterday().unwrap_or(date));
        for market in [eve.in_hindsight(date), before.clone()] {
            let mut on = Portfolio::elsewhere(spec, market);
            let book = |&index: &usize| rebook(on.market(), trades[index].0, &trades[index].1.struck).ok();
            let contracts: Vec<Option<Contract>> = indices.iter().map(book).collect();
            // An exotic option's past events need no model.
            let faults = on.fit_models(
                contracts.iter().flatten().filter(|contract| !contract.is_exotic() || !contract.legs.is_empty()),
            );
            let (mut today, mut contracts) = (Today::new(&on), contracts.into_iter());
            indices.retain(|&index| {
                let has_models = |contract: &Contract| {
                    on.model_horizons(contract).iter().all(|(currency, _)| !faults.contains_key(currency))
                };
                let Some(contract) = contracts.next().flatten().filter(has_models) else { return true };
                paid[index] +=
                    today.paid_on(&contract, date).into_iter().map(|own| converted([before, after], own)).sum::<f64>();
                false
            });
        }
    }
    paid
}

/// Returns what it has cost after the day `since` to enter the trade: premiums, fees, plain payments, and its first
/// exchange of notional. Its coupons and repayments until today went to whoever held it overnight, so repayments
/// and further drawings count only if it `was_held`.
pub(super) fn of_dealing(
    spec: &PortfolioSpec,
    [before, after]: [&Market; 2],
    since: Date,
    trade: &Trade,
    struck: &[f64],
    was_held: bool,
) -> Result<f64, BookingError> {
    let until = after.as_of();
    let mut amounts = payments_since(after, trade, since)?;
    let may_have_moved = |start: When| {
        let is_recent = start.years_after(since) > -WEEK && start.years_after(until) < WEEK;
        matches!(start, When::On(_)) && (was_held || is_recent)
    };
    if since < until && trade.first_exchanges().into_iter().all(may_have_moved) {
        let on = Portfolio::elsewhere(spec, carried(after, after, since).in_hindsight(until));
        let advances = rebook(on.market(), trade, struck)?.legs.into_iter().map(|leg| advance(leg, until, was_held));
        let flows = Today::new(&on).cashflows(&advances.collect::<Vec<_>>().into());
        amounts.extend(flows.into_iter().map(|flow| (flow.currency, flow.amount)));
    }
    let rate = |currency| after.exchange_rate(currency).or(before.exchange_rate(currency));
    amounts.into_iter().map(|(currency, amount)| Ok(amount * rate(currency)?)).sum()
}

/// Returns the leg with only the notional that is paid by `until`. Unless the trade `was_held`, that must also be paid
/// before any interest of the leg is.
fn advance(mut leg: BookedLeg, until: Date, was_held: bool) -> BookedLeg {
    let first_end = leg.flows.iter().find_map(|flow| match flow.purpose {
        Purpose::Interest { end, .. } if !was_held => Some(end.date),
        _ => None,
    });
    leg.flows.retain(|flow| {
        flow.purpose == Purpose::Principal && flow.pay.date <= until && first_end.is_none_or(|end| flow.pay.date < end)
    });
    leg
}
