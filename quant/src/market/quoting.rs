//! From a curve's quotes to the instruments that they stand for, under the market's conventions.

use super::contract_dates::{only_period, single_period_dates};
use super::instruments::{FloatingLeg, Priced};
use super::{CurveId, CurveQuote, FuturePeriod, Instrument, MarketData, MarketError, Observation, Role};
use super::{basis_conventions, overnight};
use crate::basics::{Currency, DateRules, Index, LegDates, Period, Roll, Tenor, When};

/// Sets up the quotes of one curve.
pub(super) struct Quoting<'a> {
    pub(super) data: &'a MarketData,
    pub(super) curve: CurveId,
}

impl Quoting<'_> {
    pub(super) fn price(&self, quote: &CurveQuote) -> Result<Priced, MarketError> {
        let priced = match &quote.instrument {
            Instrument::BasisSwap { index, against } => self.basis_swap(quote, [index, against])?,
            Instrument::FxSwap { base, quote: other } => self.fx_swap(quote, [*base, *other])?,
            Instrument::Future { convexity } => self.future(quote, *convexity)?,
            Instrument::Deposit | Instrument::Fra => self.deposit(quote, 0)?,
            Instrument::Swap => self.swap(quote)?,
            Instrument::ByTenor => {
                let index = self.index()?;
                let is_short = match quote.tenor {
                    When::In(tenor) => {
                        tenor.months() < self.fixed_months().max(if index.is_textbook() { 0 } else { 12 })
                    }
                    dated => dated.years_after(self.data.quoted_on) < 0.98,
                };
                // On an overnight rate it is a swap of one period, whose payment lag changes nothing but its maturity.
                let pay_lag = if quote.tenor == When::In(Tenor::from_days(1)) { 0 } else { index.pay_lag };
                if is_short { self.deposit(quote, pay_lag)? } else { self.swap(quote)? }
            }
        };
        if priced.curves().contains(&self.curve) { Ok(priced) } else { Err(self.foreign_quote()) }
    }

    fn foreign_quote(&self) -> MarketError {
        MarketError::ForeignQuote { name: self.data.curve(self.curve).name.clone() }
    }

    /// The index under whose conventions the curve's own deposits and swaps are quoted.
    fn index(&self) -> Result<&Index, MarketError> {
        let curve = self.data.curve(self.curve);
        match &curve.role {
            Role::Index => Ok(self.data.conventions.index(&curve.name)?),
            Role::Discount { like } => Ok(self.data.conventions.index(like)?),
            Role::Bonds | Role::Collateral(_) => Err(self.foreign_quote()),
        }
    }

    /// `textbook` swaps pay on the curve as often as the index does.
    pub(super) fn fixed_months(&self) -> u16 {
        self.index()
            .map_or(12, |index| if index.is_textbook() { index.months_or(12) } else { index.fixed_months.get() })
    }

    fn deposit_period(&self, index: &Index, quote: &CurveQuote, pay_lag: u8) -> Result<Period, MarketError> {
        let as_of = self.data.quoted_on;
        let is_overnight = quote.start.is_none() && quote.tenor == When::In(Tenor::from_days(1));
        let origin =
            if is_overnight { index.timeline(as_of).adjust(as_of, Roll::Following) } else { index.spot(as_of) };
        let mut dates =
            single_period_dates(index, as_of, origin, quote.start.unwrap_or(When::In(Tenor::default())), quote.tenor);
        dates.rules.pay_lag = Some(pay_lag);
        only_period(&dates, dates.rules.roll)
            .and_then(|period| not_begun(vec![period], &dates))
            .map(|periods| periods[0])
    }

    fn deposit(&self, quote: &CurveQuote, pay_lag: u8) -> Result<Priced, MarketError> {
        Ok(Priced::Rate {
            curve: self.curve,
            period: self.deposit_period(self.index()?, quote, pay_lag)?,
            convexity: 0.0,
        })
    }

    fn future(&self, quote: &CurveQuote, convexity: Option<f64>) -> Result<Priced, MarketError> {
        let (index, as_of, own) = (self.index()?, self.data.quoted_on, self.data.curve(self.curve));
        let start = match quote.start {
            Some(When::On(start)) => start,
            _ => self.deposit_period(index, quote, 0)?.start.date,
        };
        let future = FuturePeriod::new(index, as_of, start, quote.tenor)?;
        let convexity = convexity.or(own.futures_vol.map(|vol| future.convexity(index, vol).at(0.0)));
        let convexity = convexity.ok_or_else(|| MarketError::NoFuturesVol { index: own.name.clone() })?;
        let FuturePeriod { period, is_averaged } = future;
        if !index.is_overnight() {
            let expired = MarketError::ExpiredQuote { end: period.start.date };
            return (period.start.time >= 0.0)
                .then_some(Priced::Rate { curve: self.curve, period, convexity })
                .ok_or(expired);
        }
        let days =
            overnight::days(index, &own.fixings, as_of, [period.start.date, period.end.date], Observation::default())?;
        Ok(Priced::OvernightFuture { curve: self.curve, days, is_averaged, convexity })
    }

    fn swap_dates<'i>(&self, index: &'i Index, quote: &CurveQuote) -> LegDates<'i> {
        let (as_of, start) = (self.data.quoted_on, quote.start.unwrap_or(When::In(Tenor::default())));
        let length = if let When::In(length) = quote.tenor { length } else { Tenor::default() };
        let mut dates = LegDates::quoted(index, as_of, index.spot(as_of), start, length);
        match quote.tenor {
            When::On(end) => dates.end = end.into(),
            When::In(_) if length.months() == 0 => {
                dates.rules = DateRules { roll: Roll::Following, ..DateRules::default() }
            }
            When::In(_) => {}
        }
        dates
    }

    fn swap(&self, quote: &CurveQuote) -> Result<Priced, MarketError> {
        let (index, months) = (self.index()?, self.fixed_months());
        let (dates, discount) = (self.swap_dates(index, quote), self.data.discount_curve(index.currency)?);
        let periods = not_begun(dates.floating_periods(Some(index.months_or(months))), &dates)?;
        let floating = FloatingLeg { projection: self.curve, discount, periods };
        Ok(Priced::Swap { floating, fixed: dates.fixed_periods(Some(months)) })
    }

    /// In an exchange of currencies, the curve that is being built discounts its own currency if it is meant for that.
    fn discount_in_exchange(&self, currency: Currency) -> Result<CurveId, MarketError> {
        let own = self.data.curve(self.curve);
        match own.role {
            Role::Collateral(_) if own.currency == currency => Ok(self.curve),
            Role::Collateral(collateral) if collateral != currency => {
                let missing = || MarketError::NoCurve { name: format!("{currency}-IN-{collateral}") };
                self.data.collateral_curve(currency, collateral).ok_or_else(missing)
            }
            _ => self.data.discount_curve(currency),
        }
    }

    fn basis_swap(&self, quote: &CurveQuote, names: [&String; 2]) -> Result<Priced, MarketError> {
        let indices = [self.data.conventions.index(names[0])?, self.data.conventions.index(names[1])?];
        let exchanges_notionals = indices[0].currency != indices[1].currency;
        let conventions = basis_conventions(self.data, indices);
        let leg = |side: usize| -> Result<FloatingLeg, MarketError> {
            let (dates, currency) = (self.swap_dates(&conventions[side], quote), indices[side].currency);
            Ok(FloatingLeg {
                projection: self.data.named(names[side])?,
                discount: if exchanges_notionals {
                    self.discount_in_exchange(currency)?
                } else {
                    self.data.discount_curve(currency)?
                },
                periods: not_begun(dates.floating_periods(dates.fixed_frequency()), &dates)?,
            })
        };
        Ok(Priced::BasisSwap { with_spread: leg(0)?, flat: leg(1)?, exchanges_notionals })
    }

    fn fx_swap(&self, quote: &CurveQuote, [base, other]: [Currency; 2]) -> Result<Priced, MarketError> {
        let (conventions, as_of) = (self.data.fx_conventions([base, other]), self.data.quoted_on);
        let period = self.deposit_period(&conventions, quote, 0)?;
        let spot = conventions.timeline(as_of).on(conventions.spot(as_of));
        Ok(Priced::FxSwap {
            base: self.discount_in_exchange(base)?,
            quote: self.discount_in_exchange(other)?,
            times: [spot.time, period.start.time, period.end.time],
            spot_rate: self.data.exchange_rates.rate(base, other, as_of)?,
        })
    }
}

fn not_begun(periods: Vec<Period>, dates: &LegDates) -> Result<Vec<Period>, MarketError> {
    let is_ahead = periods.first().is_some_and(|first| first.start.time >= 0.0);
    if is_ahead { Ok(periods) } else { Err(MarketError::ExpiredQuote { end: dates.end.date() }) }
}
