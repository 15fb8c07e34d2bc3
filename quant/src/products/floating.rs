//! The coupons of a floating leg: on a term rate, an overnight rate, a swap rate or the difference of two.

use std::sync::Arc;

use super::accruals::{Accruals, values};
use super::cms_spread::{SpreadOption, SpreadPayoff};
use super::context::check_projected;
use super::error::unsupported;
use super::resets::Resets;
use super::swap_rate::SwapRate;
use super::{Accumulation, BookingError, Cashflow, FloatingTerms, Observed, Rate, Stepped, StubRate, Swap, Underlying};
use crate::basics::{DayCount, Frequency, LegDates, Period, Roll, UnadjustedDate};
use crate::market::{Observation, Projection, RatePeriod, Reset};

pub(super) struct FloatingLeg<'a> {
    pub(super) projection: &'a Projection<'a>,
    pub(super) dates: &'a LegDates<'a>,
    pub(super) terms: &'a FloatingTerms,
    /// The leg pays this often.
    pub(super) frequency: Frequency,
}

/// This is a coupon's rate before any cap or floor, with what those would be options on.
struct Uncapped {
    rate: Rate,
    /// A gearing and a spread lead from it to the rate. There is none if the rate is known or made of several.
    observed: Option<(Arc<Observed>, [f64; 2])>,
    /// A CMS spread that is still open has its fixing time and its two rates here instead.
    swap_rates: Option<(f64, [SwapRate; 2])>,
}

impl From<Rate> for Uncapped {
    fn from(rate: Rate) -> Uncapped {
        Uncapped { rate, observed: None, swap_rates: None }
    }
}

impl FloatingLeg<'_> {
    /// Returns the coupons of [`Accruals::live`], with the receiver's sign.
    pub(super) fn coupons(&self, accruals: &Accruals, from: Option<f64>) -> Result<Vec<Cashflow>, BookingError> {
        Ok(self.coupons_and_options(accruals, from)?.0)
    }

    /// Also returns the options that a CMS spread's coupons leave out, because they have no closed form.
    pub(super) fn coupons_and_options(
        &self,
        accruals: &Accruals,
        from: Option<f64>,
    ) -> Result<(Vec<Cashflow>, Vec<SpreadOption>), BookingError> {
        self.check_terms()?;
        let (terms, periods) = (self.terms, &accruals.periods);
        let (gearings, spreads) =
            (values(&terms.gearing, "gearing", periods)?, values(&terms.spread, "spread", periods)?);
        let strikes = |strikes: &Option<Stepped>, term| {
            strikes.as_ref().map(|strikes| values(strikes, term, periods)).transpose()
        };
        let (caps, floors) = (strikes(&terms.cap, "cap")?, strikes(&terms.floor, "floor")?);
        let resets = terms.reset_frequency.map(|frequency| Resets::new(self.projection, self.dates, terms, frequency));
        if let Some(last) = accruals.live(from).last() {
            check_projected(self.projection, periods[last].end)?;
        }
        let (mut coupons, mut options) = (Vec::with_capacity(periods.len()), Vec::new());
        for number in accruals.live(from) {
            let (period, affine) = (&periods[number], [gearings[number], spreads[number]]);
            let stubs = [number == 0, number + 1 == periods.len()];
            let uncapped = match &resets {
                Some(resets) => self.accumulated(period, &resets.of(period, stubs[0])?, stubs, affine)?.into(),
                None if terms.in_advance => self.single(&self.period_before(periods, number), stubs, affine)?,
                None => self.single(period, stubs, affine)?,
            };
            let [cap, floor] = [&caps, &floors].map(|strikes| strikes.as_ref().map(|strikes| strikes[number]));
            if cap.zip(floor).is_some_and(|(cap, floor)| cap < floor) {
                return unsupported("a cap below its floor", "correct one of them");
            }
            let rate = match (uncapped, cap.or(floor)) {
                (uncapped, None) => uncapped.rate,
                (Uncapped { rate, swap_rates: Some((fixing, rates)), .. }, Some(strike)) => {
                    let (rate, payoff) = self.split_spread(rate, affine, strike, floor.filter(|_| cap.is_some()));
                    options.push(SpreadOption {
                        period: *period,
                        notional: accruals.notionals[number],
                        fixing,
                        rates,
                        payoff,
                    });
                    rate
                }
                (uncapped, Some(_)) => self.held_between(uncapped, cap, floor)?,
            };
            coupons.push(accruals.coupon(number, rate));
        }
        Ok((coupons, options))
    }

    /// Splits a coupon on a CMS spread into a closed form, and an option that is never worth less than nothing.
    /// [`FloatingTerms::spread_option_sign`] joins them again. `strike` is the cap, or the floor if there is no cap.
    ///
    /// Between a cap and a floor, min(max(R, floor), cap) = floor + min(max(R − floor, 0), cap − floor).
    fn split_spread(
        &self,
        rate: Rate,
        [gearing, spread]: [f64; 2],
        strike: f64,
        collars_floor: Option<f64>,
    ) -> (Rate, SpreadPayoff) {
        let options_only = self.terms.options_only;
        let Some(floor) = collars_floor else {
            let sign = if self.terms.cap.is_some() { 1.0 } else { -1.0 };
            let payoff =
                SpreadPayoff { gearing: sign * gearing, strike: sign * (strike - spread), limit: f64::INFINITY };
            return (if options_only { Rate::Fixed(0.0) } else { rate }, payoff);
        };
        let payoff = SpreadPayoff { gearing, strike: floor - spread, limit: strike - floor };
        (if options_only { rate.affine(1.0, -floor) } else { Rate::Fixed(floor) }, payoff)
    }

    fn check_terms(&self) -> Result<(), BookingError> {
        let terms = self.terms;
        let is_daily = self.projection.index.is_overnight() && terms.swap_tenor.is_none();
        if is_daily
            && (terms.in_arrears || terms.reset_frequency.is_some() || terms.fixing_days.is_some_and(|days| days > 0))
        {
            unsupported("in_arrears, fixing_days or reset_frequency on an overnight rate", "remove it, or use lookback")
        } else if terms.in_advance && !is_daily {
            unsupported("in_advance on a term or swap rate, which is fixed in advance anyway,", "remove it")
        } else if is_daily && terms.accumulation == Accumulation::Flat {
            unsupported("flat compounding of an overnight rate", "choose spread-exclusive, straight or average")
        } else if !is_daily && terms.observation != Observation::default() {
            unsupported(
                "a lookback, observation shift or lockout on a term or swap rate",
                "remove it, or use fixing_days",
            )
        } else if terms.reset_frequency.is_some() && terms.needs_volatilities() {
            unsupported("a CMS rate, cap, floor or fixing in arrears with several resets a coupon", "pay each reset")
        } else if !is_daily && terms.reset_frequency.is_none() && terms.accumulation != Accumulation::default() {
            unsupported(
                "compounding or averaging with one reset a coupon",
                "give reset_frequency, or remove compounding",
            )
        } else if terms.reset_frequency.is_some() && self.dates.rules.day_count == Some(DayCount::One) {
            unsupported("the day count 1/1 with several resets a coupon", "choose another day count")
        } else if terms.fixing_weekday.is_some() && terms.reset_frequency.map(Frequency::step) != Some([0, 7]) {
            unsupported("a fixing_weekday of a rate that does not reset weekly", "set reset_frequency to 1W")
        } else {
            Ok(())
        }
    }

    /// The period before the first has the usual length.
    fn period_before(&self, periods: &[Period], number: usize) -> Period {
        number.checked_sub(1).map(|before| periods[before]).unwrap_or_else(|| {
            let Period { start, end, .. } = periods[0];
            let length = match self.frequency {
                Frequency::Once => Some((12.0 * (end.time - start.time)).round().max(1.0) as u16).into(),
                regular => regular,
            };
            let earlier = self.dates.timeline.point(UnadjustedDate::from(start.date).plus(-1, length), Roll::Preceding);
            Period { start: earlier, end: start, ..periods[0] }
        })
    }

    fn fixing_days(&self) -> u8 {
        self.terms.fixing_days.unwrap_or(self.projection.index.spot_lag)
    }

    /// Returns a rate that is fixed once for `period`, or compounded day by day. `stubs` says whether the period is
    /// first and last.
    fn single(&self, period: &Period, stubs: [bool; 2], [gearing, spread]: [f64; 2]) -> Result<Uncapped, BookingError> {
        let (projection, terms) = (self.projection, self.terms);
        let stub = terms.stubs.iter().zip(stubs).find_map(|(stub, applies)| stub.as_ref().filter(|_| applies));
        let fixed_at = if terms.in_arrears { period.end } else { period.start };
        let of = |rate: Rate, observed: Option<Observed>| Uncapped {
            rate: rate.affine(gearing, spread),
            observed: observed.map(|observed| (Arc::new(observed), [gearing, spread])),
            swap_rates: None,
        };
        let adjusted = |observed: Observed| {
            let observed = Arc::new(observed);
            let rate = Rate::Adjusted(Arc::clone(&observed)).affine(gearing, spread);
            Uncapped { observed: Some((observed, [gearing, spread])), ..rate.into() }
        };
        let on_term_rate = |rate: RatePeriod| match rate.reset {
            Reset::Known => of(Rate::Fixed((rate.factor - 1.0) / rate.accrual), None),
            _ if terms.in_arrears => {
                // The payment's bond over that to the rate's end grows with the rate over the days between them.
                let early = rate.accrual * (rate.end - period.pay.time) / (rate.end - rate.start);
                adjusted(Observed {
                    underlying: Underlying::Period(rate),
                    slope: early / (1.0 + early * rate.forward(projection.discount())),
                })
            }
            _ => of(rate.into(), self.optional(rate)),
        };
        Ok(match (stub, terms.swap_tenor) {
            (Some(StubRate::Fixed(rate)), _) => Rate::Fixed(*rate).into(),
            (Some(StubRate::Fixing(rate)), _) => of(Rate::Fixed(*rate), None),
            (Some(StubRate::Index(name)), _) => on_term_rate(self.other_term_rate(name, period)?),
            (Some(StubRate::Interpolated(names)), _) => {
                self.interpolated(names, period)?.affine(gearing, spread).into()
            }
            (None, Some(tenor)) => {
                let swap_rate = |tenor| SwapRate::new(projection, fixed_at, self.fixing_days(), tenor);
                match (swap_rate(tenor)?, terms.short_tenor.map(swap_rate).transpose()?) {
                    (SwapRate::Known(rate), None) => of(Rate::Fixed(rate), None),
                    (SwapRate::Open { swap, fixing }, None) => adjusted(self.paid_swap_rate(swap, fixing, period)),
                    (SwapRate::Known(long), Some(SwapRate::Known(short))) => of(Rate::Fixed(long - short), None),
                    (long, Some(short)) => {
                        let fixing = projection.fixing_point(fixed_at, self.fixing_days()).time.max(0.0);
                        let difference = Rate::Sum(
                            [(1.0, self.cms_rate(&long, period)), (-1.0, self.cms_rate(&short, period))].into(),
                        );
                        Uncapped { swap_rates: Some((fixing, [long, short])), ..of(difference, None) }
                    }
                }
            }
            (None, None) if projection.index.is_overnight() => self.overnight(period, [gearing, spread])?,
            (None, None) => {
                let frequency = terms.reset_frequency.unwrap_or(self.frequency);
                let has_own_tenor = projection.index.is_textbook() || projection.index.frequency() == Some(frequency);
                on_term_rate(match has_own_tenor && !terms.in_arrears {
                    true => projection.term_rate(period, self.fixing_days())?,
                    false => projection.whole_term_rate(fixed_at, self.fixing_days())?,
                })
            }
        })
    }

    /// Returns a swap rate as the payment of `period` sees it.
    fn paid_swap_rate(&self, swap: Swap, fixing: f64, period: &Period) -> Observed {
        let slope = swap.annuity_slope(self.projection.discount(), fixing, period.pay.time);
        Observed { underlying: Underlying::Swap { swap, fixing }, slope }
    }

    fn cms_rate(&self, rate: &SwapRate, period: &Period) -> Rate {
        match rate {
            SwapRate::Known(rate) => Rate::Fixed(*rate),
            SwapRate::Open { swap, fixing } => {
                Rate::Adjusted(self.paid_swap_rate(swap.clone(), *fixing, period).into())
            }
        }
    }

    /// If the leg has a cap or floor, that is an option on this rate, which is paid at its end.
    fn optional(&self, rate: RatePeriod) -> Option<Observed> {
        self.terms.needs_volatilities().then_some(Observed { underlying: Underlying::Period(rate), slope: 0.0 })
    }

    fn overnight(&self, period: &Period, [gearing, spread]: [f64; 2]) -> Result<Uncapped, BookingError> {
        let (projection, terms) = (self.projection, self.terms);
        let (rate, spread) = match terms.accumulation {
            Accumulation::Average => (projection.averaged_rate(period, terms.observation)?, spread),
            Accumulation::Straight if gearing != 1.0 && spread != 0.0 => {
                return unsupported(
                    "gearing on an overnight rate that compounds with its spread",
                    "choose spread-exclusive",
                );
            }
            Accumulation::Straight => (projection.compounded_rate(period, terms.observation, spread)?, 0.0),
            _ => (projection.compounded_rate(period, terms.observation, 0.0)?, spread),
        };
        let index = match terms.accumulation {
            _ if rate.reset == Reset::Known => Rate::Fixed((rate.factor - 1.0) / rate.accrual),
            Accumulation::Average => {
                let growth = rate.growth(projection.discount());
                Rate::Averaged {
                    period: rate,
                    slope: 1.0 / rate.accrual,
                    constant: (growth - 1.0 - libm::log(growth)) / rate.accrual,
                }
            }
            _ => rate.into(),
        };
        let observed = self.optional(rate).filter(|_| rate.reset != Reset::Known);
        Ok(Uncapped {
            rate: index.affine(gearing, spread),
            observed: observed.map(|on| (Arc::new(on), [gearing, spread])),
            swap_rates: None,
        })
    }

    fn other_term_rate(&self, name: &str, period: &Period) -> Result<RatePeriod, BookingError> {
        let other = Projection::new(self.projection.market, name)?;
        if other.index.is_overnight() || other.index.currency != self.projection.index.currency {
            return unsupported(
                "a stub rate on an overnight index or in another currency",
                "name term indices of the leg's currency",
            );
        }
        Ok(other.whole_term_rate(if self.terms.in_arrears { period.end } else { period.start }, self.fixing_days())?)
    }

    fn interpolated(&self, names: &[String; 2], period: &Period) -> Result<Rate, BookingError> {
        let [first, second] = [self.other_term_rate(&names[0], period)?, self.other_term_rate(&names[1], period)?];
        if first.end == second.end || self.terms.in_arrears {
            return unsupported("a stub rate between indices of one tenor, or in arrears", "name one index");
        }
        let share = (period.end.time - first.end) / (second.end - first.end);
        Ok(Rate::Sum([(1.0 - share, first.into()), (share, second.into())].into()))
    }

    /// Makes one coupon's rate from several resets.
    fn accumulated(
        &self,
        period: &Period,
        resets: &[Period],
        stubs: [bool; 2],
        [gearing, spread]: [f64; 2],
    ) -> Result<Rate, BookingError> {
        let rate = |(number, reset): (usize, &Period)| {
            let stubs = [stubs[0] && number == 0, stubs[1] && number + 1 == resets.len()];
            let [bare, with_spread] = [0.0, spread].map(|spread| self.single(reset, stubs, [gearing, spread]));
            Ok((reset.accrual, bare?.rate, with_spread?.rate))
        };
        let rates = resets.iter().enumerate().map(rate).collect::<Result<Vec<_>, BookingError>>()?.into_iter();
        let grown = |rates: Vec<Rate>| Rate::Product(rates.into()).affine(1.0, -1.0);
        let interest = match self.terms.accumulation {
            Accumulation::Straight => grown(rates.map(|(accrual, _, rate)| rate.affine(accrual, 1.0)).collect()),
            Accumulation::SpreadExclusive => grown(rates.map(|(accrual, bare, _)| bare.affine(accrual, 1.0)).collect())
                .affine(1.0, spread * period.accrual),
            Accumulation::Flat => rates.fold(Rate::Fixed(0.0), |earned, (accrual, bare, rate)| {
                Rate::Sum([(1.0, Rate::Product([earned, bare.affine(accrual, 1.0)].into())), (accrual, rate)].into())
            }),
            Accumulation::Average => Rate::Sum(rates.map(|(accrual, _, rate)| (accrual, rate)).collect()),
        };
        Ok(interest.affine(1.0 / period.accrual, 0.0))
    }

    /// Uses min(max(R, floor), cap) = R + floorlet − caplet.
    fn held_between(
        &self,
        Uncapped { rate, observed, .. }: Uncapped,
        cap: Option<f64>,
        floor: Option<f64>,
    ) -> Result<Rate, BookingError> {
        let option = |strike: f64, sign: f64| match (&rate, &observed) {
            (Rate::Fixed(rate), _) => Ok(Rate::Fixed((sign * (rate - strike)).max(0.0))),
            (_, Some((_, [0.0, spread]))) => Ok(Rate::Fixed((sign * (spread - strike)).max(0.0))),
            (_, Some((on, [gearing, spread]))) => {
                let option = Rate::Option {
                    on: Arc::clone(on),
                    strike: (strike - spread) / gearing,
                    sign: sign * gearing.signum(),
                };
                Ok(option.affine(gearing.abs(), 0.0))
            }
            _ => unsupported("a cap or floor on an interpolated stub rate", "name one index for the stub"),
        };
        let [caplet, floorlet] =
            [(cap, 1.0), (floor, -1.0)].map(|(strike, sign)| strike.map(|strike| option(strike, sign)).transpose());
        Ok(match (caplet?, floorlet?, self.terms.options_only) {
            (None, None, _) => rate,
            (Some(only), None, true) | (None, Some(only), true) => only,
            (Some(caplet), Some(floorlet), true) => Rate::Sum([(1.0, caplet), (-1.0, floorlet)].into()),
            (caplet, floorlet, false) => {
                let options =
                    caplet.map(|caplet| (-1.0, caplet)).into_iter().chain(floorlet.map(|floorlet| (1.0, floorlet)));
                Rate::Sum([(1.0, rate)].into_iter().chain(options).collect())
            }
        })
    }
}
