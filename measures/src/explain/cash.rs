//! What the trades have paid since the earlier date.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use ratefan_quant::basics::{Currency, When};
use ratefan_quant::market::Market;
use ratefan_quant::products::{
    Body, BookedLeg, BookingError, Contract, Interest, Purpose, Trade, payments_since, rebook, rebook_dated,
};
use ratefan_quant::valuation::{Portfolio, PortfolioSpec, Today};

use super::markets::carried;

/// No start date is rolled by more than these years.
const WEEK: f64 = 7.0 / 365.0;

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
    let amounts = Today::new(&on).paid_on(&rebook(on.market(), trade, &contract.struck).ok()?, expiry).ok()?;
    Some(converted([before, after], amounts))
}

/// Adds them up at today's exchange rates, or at the earlier one where today has none.
fn converted([before, after]: [&Market; 2], amounts: Vec<(Currency, f64)>) -> f64 {
    let rate = |currency| after.exchange_rate(currency).or(before.exchange_rate(currency)).unwrap_or(0.0);
    amounts.into_iter().map(|(currency, amount)| amount * rate(currency)).sum()
}

/// A trade that was held overnight.
pub(super) struct Held<'a> {
    pub(super) trade: &'a Trade,
    /// It is booked on the earlier date.
    pub(super) contract: &'a Contract,
    /// This is the trade as it stands today, unless it is gone.
    pub(super) today: Option<&'a Trade>,
}

/// Returns what each trade has paid, at today's exchange rates.
pub(super) fn paid(spec: &PortfolioSpec, markets: [&Market; 2], held: &[Held]) -> Vec<f64> {
    let window = markets.map(Market::as_of);
    let mut paid = paid_by(spec, markets, held.iter().map(|own| own.contract.pay_dates(window)), |index, market| {
        let Held { trade, contract, today } = held[index];
        // In a trade that stays, a tenor is counted anew from today, and its payment is still to come.
        let book = if today.is_some() { rebook_dated } else { rebook };
        book(market, trade, &contract.struck).ok()
    });
    for (index, interest) in rescheduled(spec, markets, held) {
        paid[index] += interest;
    }
    paid
}

/// Tells whether `one` has paid interest by `until` that `other` has yet to pay.
fn has_paid_ahead(one: &BookedLeg, other: &BookedLeg, until: Date) -> bool {
    let paid_to = one.periods().filter(|&(pay, _)| pay <= until).map(|(_, [_, end])| end).max();
    other.periods().any(|(pay, [start, _])| pay > until && Some(start) < paid_to)
}

/// Returns the indices of the contract's legs, but for a trade's rows of plain payments, which an amendment may add.
fn interest_legs((trade, contract): (&Trade, &Contract)) -> Vec<usize> {
    let rows = if let Body::Legs { legs, .. } = &trade.body { &legs[..] } else { &[] };
    (0..contract.legs.len()).filter(|&leg| rows.get(leg).is_none_or(|row| row.interest != Interest::None)).collect()
}

/// An amended trade's coupons have accrued under its earlier terms, and are paid under those. But if the amendment
/// moves a leg's payment of interest across today, as an early repayment does, that interest would count twice or not
/// at all. Such a leg follows its new terms. Returns what that adds to the cash of the trade with each index.
fn rescheduled(spec: &PortfolioSpec, markets @ [before, after]: [&Market; 2], held: &[Held]) -> Vec<(usize, f64)> {
    let (earlier, mut versions) = (LazyCell::new(|| carried(after, after, before.as_of())), Vec::new());
    for (index, &Held { trade, contract, today }) in held.iter().enumerate() {
        let is_amended = |new: &&Trade| new.body != trade.body && new.type_name() == trade.type_name();
        let Some(new) = today.filter(is_amended) else { continue };
        let Ok(amended) = rebook_dated(&earlier, new, &[]) else { continue };
        let [old_legs, new_legs] = [(trade, contract), (new, &amended)].map(interest_legs);
        let is_moved = |&(old, new): &(usize, usize)| {
            let (old, new) = (&contract.legs[old], &amended.legs[new]);
            has_paid_ahead(old, new, after.as_of()) || has_paid_ahead(new, old, after.as_of())
        };
        let (old_legs, new_legs): (Vec<_>, Vec<_>) = old_legs.into_iter().zip(new_legs).filter(is_moved).unzip();
        for (sign, trade, contract, legs) in [(-1.0, trade, contract, old_legs), (1.0, new, &amended, new_legs)] {
            if !legs.is_empty() {
                let (struck, dates) = (contract.struck.clone(), contract.pay_dates(markets.map(Market::as_of)));
                versions.push(Version { index, sign, trade, struck, legs, dates });
            }
        }
    }
    let dates = versions.iter().map(|version| version.dates.clone());
    let interest = paid_by(spec, markets, dates, |number, market| versions[number].coupons(market));
    versions.iter().zip(interest).map(|(version, interest)| (version.index, version.sign * interest)).collect()
}

/// An amended trade's earlier or later terms.
struct Version<'a> {
    index: usize,
    /// It is −1 for the earlier terms, and 1 for the later.
    sign: f64,
    trade: &'a Trade,
    struck: Vec<f64>,
    /// The coupons of the legs with these indices count.
    legs: Vec<usize>,
    dates: BTreeSet<Date>,
}

impl Version<'_> {
    fn coupons(&self, market: &Market) -> Option<Contract> {
        let all = rebook_dated(market, self.trade, &self.struck).ok()?.legs.into_iter().enumerate();
        let mut legs: Vec<BookedLeg> =
            all.filter_map(|(index, leg)| self.legs.contains(&index).then_some(leg)).collect();
        legs.iter_mut().for_each(|leg| leg.flows.retain(|flow| matches!(flow.purpose, Purpose::Interest { .. })));
        Some(legs.into())
    }
}

/// Returns what each of some contracts pays on its `dates`. `book` makes the one with an index on any market.
///
/// Each payment is worked out on its eve, with today's curves and the fixings up to its own day. If one of those is
/// missing, it is as it was expected on the earlier date.
fn paid_by(
    spec: &PortfolioSpec,
    [before, after]: [&Market; 2],
    dates: impl ExactSizeIterator<Item = BTreeSet<Date>>,
    book: impl Fn(usize, &Market) -> Option<Contract>,
) -> Vec<f64> {
    let (mut due, mut paid) = (BTreeMap::<Date, Vec<usize>>::new(), vec![0.0; dates.len()]);
    for (index, dates) in dates.enumerate() {
        dates.into_iter().for_each(|date| due.entry(date).or_default().push(index));
    }
    for (date, mut indices) in due {
        let eve = carried(after, after, date.yesterday().unwrap_or(date));
        for market in [eve.in_hindsight(date), before.clone()] {
            let mut on = Portfolio::elsewhere(spec, market);
            let contracts: Vec<Option<Contract>> = indices.iter().map(|&index| book(index, on.market())).collect();
            // An exotic option's past events need no model.
            let faults = on.fit_models(
                contracts.iter().flatten().filter(|contract| !contract.is_exotic() || !contract.legs.is_empty()),
            );
            let (mut today, mut contracts) = (Today::new(&on), contracts.into_iter());
            indices.retain(|&index| {
                let has_models = |contract: &Contract| {
                    on.model_horizons(contract).iter().all(|(currency, _)| !faults.contains_key(currency))
                };
                let contract = contracts.next().flatten().filter(has_models);
                let Some(Ok(amounts)) = contract.map(|contract| today.paid_on(&contract, date)) else { return true };
                paid[index] += converted([before, after], amounts);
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
        let (advances, mut today) = (Contract::from(advances.collect::<Vec<_>>()), Today::new(&on));
        for date in advances.pay_dates([since, until]) {
            amounts.extend(today.paid_on(&advances, date)?);
        }
    }
    let rate = |currency| after.exchange_rate(currency).or(before.exchange_rate(currency));
    amounts.into_iter().map(|(currency, amount)| Ok(amount * rate(currency)?)).sum()
}

/// Returns the leg with only the notional that is paid by `until`. Unless the trade `was_held`, that must also be paid
/// before any interest of the leg is.
fn advance(mut leg: BookedLeg, until: Date, was_held: bool) -> BookedLeg {
    let first_end = leg.periods().next().map(|(_, [_, end])| end).filter(|_| !was_held);
    leg.flows.retain(|flow| {
        flow.purpose == Purpose::Principal && flow.pay.date <= until && first_end.is_none_or(|end| flow.pay.date < end)
    });
    leg
}
