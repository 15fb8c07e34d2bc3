//! What the market makes of the names in a trade's terms: its currency, its index and its discount curve.

use super::error::unsupported;
use super::striking::Striking;
use super::terms::ROLL_DAYS;
use super::{BookedLeg, BookingError, Cashflow, Discounting, Marking, Terms};
use crate::basics::{Currency, Date, Index, LegDates, Period, Point, days_between};
use crate::market::{CurveId, Market, Projection, RatePeriod, Role};

/// One plain trade or one leg is booked in this.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) market: &'a Market,
    pub(super) terms: &'a Terms,
    pub(super) striking: &'a Striking<'a>,
    pub(super) currency: Currency,
    /// Its conventions apply, whether or not anything floats.
    pub(super) index: &'a Index,
    /// This currency's curves discount the whole of a trade in several.
    collateral: Option<Currency>,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        market: &'a Market,
        terms: &'a Terms,
        striking: &'a Striking<'a>,
    ) -> Result<Context<'a>, BookingError> {
        Context::floating_in(market, terms, striking, None)
    }

    /// Its index may be of the `other` currency instead of its own.
    pub(super) fn floating_in(
        market: &'a Market,
        terms: &'a Terms,
        striking: &'a Striking<'a>,
        other: Option<Currency>,
    ) -> Result<Context<'a>, BookingError> {
        let (data, currency) = (&market.data, terms.currency_in(&market.data));
        let index = terms.index.as_ref().map_or(Ok(data.usual_index(currency)), |name| data.conventions.index(name))?;
        let context = Context { market, terms, striking, currency, index, collateral: None };
        if terms.index.is_some() && other != Some(index.currency) {
            context.check_currency(&index.name, index.currency)?;
        }
        Ok(context)
    }

    pub(super) fn under(self, collateral: Option<Currency>) -> Context<'a> {
        Context { collateral, ..self }
    }

    fn check_currency(&self, name: &str, other: Currency) -> Result<(), BookingError> {
        let mismatch = || BookingError::OtherCurrency { currency: self.currency, name: name.to_owned(), other };
        (other == self.currency).then_some(()).ok_or_else(mismatch)
    }

    /// A rate that floats is never guessed: it is named, or the run's default, or the currency's only one.
    pub(super) fn projection(&self) -> Result<Projection<'a>, BookingError> {
        let data = &self.market.data;
        let choices = data.curves.iter().filter(|curve| curve.role == Role::Index && curve.currency == self.currency);
        let is_default = data.default_index.as_ref() == Some(&self.index.name);
        if self.terms.index.is_none() && !is_default && (choices.count() > 1 || self.index.currency != self.currency) {
            return Err(BookingError::NoIndex { currency: self.currency });
        }
        Ok(Projection::new(self.market, &self.index.name)?)
    }

    /// Returns the index over `period`. A term rate that the trade names is paid whatever the period's length. A trade
    /// that names none is on the rate of its own length.
    pub(super) fn index_rate(&self, projection: &Projection, period: &Period) -> Result<RatePeriod, BookingError> {
        if self.names_term_rate() {
            let named = projection.whole_term_rate(period.start, self.index.spot_lag)?;
            let timeline = self.index.timeline(self.market.as_of());
            let end = timeline.on(timeline.date_at(named.end));
            if days_between(period.end.date, end.date).abs() > ROLL_DAYS {
                check_projected(projection, end)?;
                return Ok(named);
            }
        }
        Ok(projection.rate(period)?)
    }

    /// `textbook` is a rate of any length.
    pub(super) fn names_term_rate(&self) -> bool {
        self.terms.index.is_some() && !self.index.is_overnight() && !self.index.is_textbook()
    }

    /// A clean price leaves the spread at zero, for the bond to set.
    pub(super) fn discounting(&self) -> Result<Discounting, BookingError> {
        let mut discounting = match &self.terms.curve {
            Some(name) => {
                let curve = self.market.named(name)?;
                self.check_currency(name, self.market.currency(curve))?;
                self.discounting_on(curve)?
            }
            None => self.discounting_of(self.currency)?,
        };
        if let Some(Marking::Spread(spread)) = self.terms.marking {
            discounting.spread = spread;
        }
        if let Some(name) = &self.terms.spread_history {
            let data = &self.market.data;
            let id = data.named(name)?;
            self.check_currency(name, data.curve(id).currency)?;
            if data.curve(id).history.is_none() {
                return Err(BookingError::NoSpreadHistory { name: name.clone() });
            } else if id == discounting.curve {
                return Err(BookingError::SpreadOverItself { name: name.clone() });
            }
        }
        discounting.bond_spread = self.terms.bond_spread(&self.market.data);
        Ok(discounting)
    }

    /// A script pays on the currency's discount curve, so this refuses any other.
    pub(super) fn usual_discounting(&self) -> Result<Discounting, BookingError> {
        let usual = self.discounting_of(self.currency)?;
        if self.discounting()? != usual {
            return unsupported(
                "a discount curve or spread of its own on this type",
                "remove it, or book a cap as a leg",
            );
        }
        Ok(usual)
    }

    /// `currency` may be any of the trade's.
    pub(super) fn discounting_of(&self, currency: Currency) -> Result<Discounting, BookingError> {
        let market = self.market;
        let across = self.collateral.and_then(|collateral| market.data.collateral_curve(currency, collateral));
        self.discounting_on(across.map_or_else(|| market.discount_curve(currency), |curve| market.checked(curve))?)
    }

    fn discounting_on(&self, curve: CurveId) -> Result<Discounting, BookingError> {
        let market = self.market;
        let Role::Collateral(collateral) = market.data.curve(curve).role else { return Ok(Discounting::on(curve)) };
        let collateral = market.discount_curve(collateral)?;
        let spot_factor = market.basis(curve, collateral, 0.0, market.fx_spot([curve, collateral], 0.0));
        Ok(Discounting { collateral: Some(collateral), spot_factor, ..Discounting::on(curve) })
    }

    pub(super) fn swap_dates(&self) -> Result<LegDates<'a>, BookingError> {
        self.swap_dates_under(self.index)
    }

    pub(super) fn swap_dates_under<'i>(&self, index: &'i Index) -> Result<LegDates<'i>, BookingError> {
        let Terms { start, end, rules, .. } = self.terms;
        in_order(LegDates::of_swap(index, &self.market.data.conventions, self.market.as_of(), [*start, *end], rules)?)
    }

    /// It does not check that the start comes first.
    pub(super) fn deposit_dates_under<'i>(&self, index: &'i Index) -> Result<LegDates<'i>, BookingError> {
        let Terms { start, end, rules, .. } = self.terms;
        Ok(LegDates::of_deposit(index, &self.market.data.conventions, self.market.as_of(), [*start, *end], rules)?)
    }

    pub(super) fn deposit_dates(&self) -> Result<LegDates<'a>, BookingError> {
        in_order(self.deposit_dates_under(self.index)?)
    }

    /// It does not check that the start comes first.
    pub(super) fn bond_dates(&self) -> Result<LegDates<'a>, BookingError> {
        self.security_dates(self.market.as_of(), 12)
    }

    /// A floating-rate note's tenors count from spot, so that its first fixing is today's.
    pub(super) fn note_dates(&self) -> Result<LegDates<'a>, BookingError> {
        in_order(self.security_dates(self.index.spot(self.market.as_of()), self.index.months_or(3))?)
    }

    fn security_dates(&self, origin: Date, usual_months: u16) -> Result<LegDates<'a>, BookingError> {
        let (Terms { start, end, rules, .. }, conventions) = (self.terms, &self.market.data.conventions);
        Ok(LegDates::of_bond(
            self.index,
            conventions,
            [self.market.as_of(), origin],
            [*start, *end],
            rules,
            usual_months,
        )?)
    }

    /// Keeps those of `flows` that are still to be paid, and checks that the curve covers them.
    pub(super) fn leg(&self, discounting: Discounting, mut flows: Vec<Cashflow>) -> Result<BookedLeg, BookingError> {
        flows.retain(|flow| flow.pay.time > 0.0);
        flows.sort_by(|a, b| a.pay.time.total_cmp(&b.pay.time));
        flows.last().map_or(Ok(()), |last| check_covered(self.market, discounting.curve, last.pay))?;
        Ok(BookedLeg { currency: self.market.currency(discounting.curve), discounting: Some(discounting), flows })
    }
}

pub(super) fn in_order(dates: LegDates) -> Result<LegDates, BookingError> {
    let (start, end) = (dates.start_point(), dates.end_point());
    if end.time <= start.time {
        return Err(BookingError::EndsBeforeStart { start: start.date, end: end.date });
    }
    let Some(special) = &dates.rules.special else { return Ok(dates) };
    let inner = || special.first_regular.iter().chain(&special.listed).chain(&special.last_regular).copied();
    let before = [dates.start.date()].into_iter().chain(inner());
    match inner().zip(before).find(|&(date, before)| date < before || date > dates.end.date()) {
        Some((date, _)) => Err(BookingError::DateOutsideTerm { date }),
        None => Ok(dates),
    }
}

pub(super) fn check_covered(market: &Market, id: CurveId, point: Point) -> Result<(), BookingError> {
    let curve = market.curve(id);
    if curve.covers(point.time) {
        return Ok(());
    }
    let (name, curve_years) = (market.name(id).to_owned(), curve.last_time());
    Err(BookingError::BeyondCurve { date: point.date, years: point.time, curve: name, curve_years })
}

/// Both the index's curve and its currency's discount curve must cover the point.
pub(super) fn check_projected(projection: &Projection, point: Point) -> Result<(), BookingError> {
    let market = projection.market;
    [projection.curve, market.reference(projection.curve)]
        .into_iter()
        .try_for_each(|id| check_covered(market, id, point))
}
