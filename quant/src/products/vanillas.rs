//! The plain options inside an exotic one: a caplet or a swaption for each rate that its events turn on.

use std::sync::Arc;

use super::error::unsupported;
use super::european::European;
use super::{
    BookingError, Cash, Cashflow, Delivery, DeliveryForm, Event, HeldOption, Observable, Purpose, Rate, Swap, Swaption,
    Underlying, net, present_value,
};
use crate::basics::{LegDates, Point, Tenor, When};
use crate::market::{Curve, CurveId, Market, Projection, RatePeriod, Reset};

/// A delivery that gains less than this for each unit of the swap rate, such as a floating note, has no strike.
const LEAST_SLOPE: f64 = 0.05;

#[derive(Clone)]
pub(crate) struct Vanilla {
    /// The number of its event, and that of the first of the event's observables that its subject is made of.
    pub(crate) event: usize,
    pub(crate) observable: usize,
    pub(crate) underlying: Underlying,
    /// Without one it stays at the money.
    pub(crate) strike: Option<f64>,
    pub(crate) subject: Subject,
}

/// The rate that an event turns on.
#[derive(Clone)]
pub(crate) enum Subject {
    /// It is the vanilla's own floating rate or swap rate.
    Underlying,
    /// It is the value of what an exercise delivers, over that of an annuity.
    Delivery {
        annuity: Vec<Cash>,
        /// What it gains for each unit of the vanilla's swap rate.
        slope: f64,
        /// Whether the vanilla is just the right to this one exercise.
        is_exact: bool,
    },
}

impl HeldOption {
    /// Returns them in order of event, for all events after today. `index` is the curve of the contract's own.
    pub(crate) fn vanillas(
        &self,
        market: &Market,
        index: Option<CurveId>,
        events: &[Event],
    ) -> Result<Vec<Vanilla>, BookingError> {
        let (script, mut all) = (self.script(), Vec::new());
        for (number, event) in events.iter().enumerate().filter(|(_, event)| event.time > 0.0) {
            let of_underlying = |observable, underlying, strike| Vanilla {
                event: number,
                observable,
                underlying,
                strike,
                subject: Subject::Underlying,
            };
            match (&event.observes[..], script.swap_rates(number)) {
                _ if event.is_exercise() => all.push(self.co_terminal(market, index, number, event)?),
                (&[Observable::Rate(period)], _) => {
                    all.push(of_underlying(0, Underlying::Period(period), script.fixed_strike()));
                }
                (observes, swaps) if !swaps.is_empty() && observes.len() == 2 * swaps.len() => {
                    all.extend(swaps.into_iter().enumerate().map(|(pair, swap)| {
                        of_underlying(2 * pair, Underlying::Swap { swap: swap.clone(), fixing: event.time }, None)
                    }));
                }
                _ => return unsupported("an option on other than rates, swap rates and legs", "book it in parts"),
            }
        }
        Ok(all)
    }

    /// Returns the European on what `event` delivers, if that has a closed form. Else it is the swaption on the market's
    /// usual swap that is most like it.
    fn co_terminal(
        &self,
        market: &Market,
        index: Option<CurveId>,
        number: usize,
        event: &Event,
    ) -> Result<Vanilla, BookingError> {
        let vanilla = |swap, strike, subject| Vanilla {
            event: number,
            observable: 0,
            underlying: Underlying::Swap { swap, fixing: event.time },
            strike,
            subject,
        };
        let european = European { expiry: event.time, underlying: Arc::clone(&event.delivers) };
        if let Ok(Swaption { swap, notional, strike, sign, .. }) =
            Swaption::recognise(market, &self.discounting, european, None)?
        {
            let annuity = scaled(&swap.annuity, notional).collect();
            return Ok(vanilla(swap, Some(strike), Subject::Delivery { annuity, slope: sign, is_exact: true }));
        }
        let currency = market.currency(self.discounting.curve);
        let index = index.or(market.data.model_index(currency));
        let name = index.map_or(market.data.usual_index(currency).name.as_str(), |index| market.name(index));
        let (projection, as_of) = (Projection::new(market, name)?, market.as_of());
        let (annuity, [start, years]) = annuity_of(event);
        // A swap that starts at spot may have its first rate fixed already.
        let timeline = projection.index.timeline(as_of);
        let start = timeline.date_at(start).max(timeline.advance(timeline.on(projection.index.spot(as_of)), 1).date);
        let tenor = Tenor::from_months((12.0 * years).round().max(1.0) as u16);
        let swap =
            Swap::quoted(&projection, &LegDates::quoted(projection.index, as_of, as_of, When::On(start), tenor))?;

        let (curve, own) = (projection.discount(), [&event.delivers.replica[..], &annuity]);
        let slope = parallel_slope(own, curve) / parallel_slope([&swap.replica, &swap.annuity], curve);
        let strike = (slope.abs() > LEAST_SLOPE).then(|| swap.par_rate(curve) - ratio(own, curve) / slope);
        Ok(vanilla(swap, strike, Subject::Delivery { annuity, slope, is_exact: false }))
    }
}

/// Returns an annuity on the delivery's fixed coupons, with the start and length of a level one that has the same mean
/// life. A delivery without such coupons gets one amount at its end.
fn annuity_of(Event { time, delivers, .. }: &Event) -> (Vec<Cash>, [f64; 2]) {
    let fixed = |flow: &Cashflow| match (&flow.rate, flow.purpose) {
        (Rate::Fixed(_), Purpose::Interest { start, end })
            if flow.notional != 0.0 && end.time > start.time.max(*time) =>
        {
            let from = start.time.max(*time);
            let share = (end.time - from) / (end.time - start.time);
            Some(([from, end.time], Cash { time: flow.pay.time, amount: (flow.notional * flow.accrual * share).abs() }))
        }
        _ => None,
    };
    let (periods, coupons): (Vec<[f64; 2]>, Vec<Cash>) = delivers.flows.iter().filter_map(fixed).unzip();
    let end = delivers.flows.iter().map(|flow| flow.pay.time).fold(*time, f64::max);
    let start = periods.iter().map(|period| period[0]).fold(end, f64::min);
    // A floating coupon that has been fixed is among them, and must not pass for the whole leg.
    if periods.iter().all(|period| period[1] < start.midpoint(end)) {
        let notional = delivers.flows.iter().map(|flow| flow.notional.abs()).fold(f64::MIN_POSITIVE, f64::max);
        return (vec![Cash { time: end, amount: notional * (end - time).max(1.0 / 12.0) }], [*time, end - time]);
    }
    let weighted = periods.iter().zip(&coupons).map(|([from, to], coupon)| coupon.amount * from.midpoint(*to));
    let mean = weighted.sum::<f64>() / coupons.iter().map(|coupon| coupon.amount).sum::<f64>();
    (net(coupons), [start, (2.0 * (mean - start)).min(end - start)])
}

fn scaled(cash: &[Cash], factor: f64) -> impl Iterator<Item = Cash> {
    cash.iter().map(move |cash| Cash { amount: cash.amount * factor, ..*cash })
}

fn ratio([top, bottom]: [&[Cash]; 2], curve: &Curve) -> f64 {
    present_value(top, curve) / present_value(bottom, curve)
}

/// Returns the derivative of that ratio by a parallel move of the zero rates.
fn parallel_slope(claims: [&[Cash]; 2], curve: &Curve) -> f64 {
    let [top, bottom] =
        claims.map(|cash| cash.iter().map(|it| -it.time * it.amount * curve.discount(it.time)).sum::<f64>());
    (top - ratio(claims, curve) * bottom) / present_value(claims[1], curve)
}

impl Vanilla {
    /// Returns the subject's forward, and the value of what one unit of it is paid on. `event` is its own.
    pub(crate) fn forward_and_size(&self, event: &Event, discount: &Curve) -> [f64; 2] {
        let delivered = present_value(&event.delivers.replica, discount);
        match &self.subject {
            Subject::Underlying => [self.underlying.forward(discount), delivered],
            Subject::Delivery { annuity, .. } => {
                let size = present_value(annuity, discount);
                [delivered / size, size]
            }
        }
    }

    /// Returns by how much its strike exceeds its own rate, when the subject's forward is this.
    pub(crate) fn moneyness(&self, forward: f64) -> f64 {
        match (&self.subject, self.strike) {
            (_, None) => 0.0,
            (Subject::Underlying, Some(strike)) => strike - forward,
            (Subject::Delivery { slope, .. }, Some(_)) => -forward / slope,
        }
    }

    /// Makes its `event` see scale × subject + offset in the subject's place. Only a model's view of it changes.
    pub(crate) fn restate(&self, event: &mut Event, [scale, offset]: [f64; 2]) {
        let mixed = |top: &[Cash], bottom: &[Cash]| net(scaled(top, scale).chain(scaled(bottom, offset)).collect());
        event.observes[self.observable] = match (&self.subject, &self.underlying) {
            (Subject::Delivery { annuity, .. }, _) => {
                let replica = mixed(&event.delivers.replica, annuity);
                event.deliver(replica.clone());
                Observable::Value(replica)
            }
            (Subject::Underlying, Underlying::Swap { swap, .. }) => {
                Observable::Value(mixed(&swap.replica, &swap.annuity))
            }
            // A rate is (factor × growth − 1)/accrual, so those two numbers can give any such line.
            (Subject::Underlying, &Underlying::Period(period)) => {
                let accrual = 1.0 / (scale / period.accrual - offset);
                Observable::Rate(RatePeriod {
                    accrual,
                    factor: period.factor * scale * accrual / period.accrual,
                    ..period
                })
            }
        };
    }

    /// Returns its `event` as one that pays the value of scale × subject + offset at once, if it is an exercise.
    pub(crate) fn settled_in_cash(&self, market: &Market, event: &Event, [scale, offset]: [f64; 2]) -> Option<Event> {
        let Subject::Delivery { annuity, .. } = &self.subject else { return None };
        let fixed = |&Cash { time, amount }: &Cash| {
            Cashflow::fixed(Point { date: market.timeline().date_at(time), time }, Purpose::Payment, offset * amount)
        };
        let own = event.delivers.flows.iter().map(|flow| flow.clone().times(scale));
        let flows = own.chain(annuity.iter().map(fixed)).collect();
        let replica = net(scaled(&event.delivers.replica, scale).chain(scaled(annuity, offset)).collect());
        Some(Event { delivers: Arc::new(Delivery { flows, replica, form: DeliveryForm::Cash }), ..event.clone() })
    }

    /// Returns it with times that count from `now`, and with events that count from the one with number `first`.
    pub(crate) fn seen_from(&self, now: f64, first: usize) -> Vanilla {
        let mut own = Vanilla { event: self.event - first, ..self.clone() };
        match &mut own.underlying {
            Underlying::Period(period) => *period = period_from(now, *period),
            Underlying::Swap { swap, fixing } => {
                (swap.annuity, swap.replica) = (cash_from(now, &swap.annuity), cash_from(now, &swap.replica));
                *fixing -= now;
            }
        }
        if let Subject::Delivery { annuity, .. } = &mut own.subject {
            *annuity = cash_from(now, annuity);
        }
        own
    }
}

fn cash_from(now: f64, cash: &[Cash]) -> Vec<Cash> {
    cash.iter().map(|cash| Cash { time: cash.time - now, ..*cash }).collect()
}

fn period_from(now: f64, period: RatePeriod) -> RatePeriod {
    let reset =
        if let Reset::Term { fixing } = period.reset { Reset::Term { fixing: fixing - now } } else { period.reset };
    RatePeriod { start: (period.start - now).max(0.0), end: period.end - now, reset, ..period }
}

impl Event {
    /// Makes a model deliver these amounts.
    pub(crate) fn deliver(&mut self, replica: Vec<Cash>) {
        self.delivers = Arc::new(Delivery { flows: Vec::new(), replica, form: self.delivers.form });
    }

    pub(crate) fn scale_delivery(&mut self, factor: f64) {
        self.deliver(scaled(&self.delivers.replica, factor).collect());
    }

    /// Returns a model's view of it, with times that count from `now`. [`Vanilla::restate`] then says what it observes.
    pub(crate) fn seen_from(&self, now: f64) -> Event {
        let mut own = Event { time: self.time - now, ..self.clone() };
        own.deliver(cash_from(now, &self.delivers.replica));
        for observable in &mut own.observes {
            if let Observable::Value(cash) = observable {
                *cash = cash_from(now, cash);
            }
        }
        own
    }
}
