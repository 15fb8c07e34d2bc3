//! All that the user's files say of the market, on any date, and which curve serves for what.

use std::num::NonZeroU16;
use std::sync::{LazyLock, OnceLock};

use serde::{Deserialize, Serialize};

use super::vol_history::VolHistory;
use super::vol_quotes::{current, repeats};
use super::{
    CapQuotes, CurveId, CurveQuotes, ExchangeRates, Fixings, MarketError, RateHistory, SwaptionQuotes, VolKind,
};
use crate::basics::{Calendar, Conventions, Currency, CurrencyPair, Date, Index};
use crate::math::QuoteKind;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MarketData {
    /// The day of all quotes that have no date.
    pub quoted_on: Date,
    /// All results are in this currency.
    pub currency: Currency,
    pub conventions: Conventions,
    /// The index of trades that name none.
    pub default_index: Option<String>,
    /// Their names are unique. A [`CurveId`] is an index here.
    pub curves: Vec<CurveData>,
    pub exchange_rates: ExchangeRates,
}

/// One table of the run file's `[market]`. It has `quotes` or a `history`, or both.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CurveData {
    pub name: String,
    pub currency: Currency,
    pub role: Role,
    /// `discounts`: whether it discounts its currency, whatever other curves that has.
    pub discounts: bool,
    /// Without them the history's row for the date is the curve, as it is on every date of a backtest.
    pub quotes: Option<CurveQuotes>,
    pub history: Option<RateHistory>,
    pub fixings: Fixings,
    pub caps: Option<CapQuotes>,
    pub swaptions: Option<SwaptionQuotes>,
    /// `futures_vol`: the normal volatility behind the convexity of futures.
    pub futures_vol: Option<f64>,
    #[serde(skip)]
    pub vol_histories: VolHistories,
}

/// The histories of `caps` and of `swaptions` are each made when first asked for.
#[derive(Clone, Debug, Default)]
pub struct VolHistories([OnceLock<Option<VolHistory>>; 2]);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    /// Projects the index of the same name.
    Index,
    /// Only discounts, and is quoted under the conventions of this index.
    Discount { like: String },
    /// Discounts the bonds that name it.
    Bonds,
    /// Discounts its currency in trades that are collateralised in another: the curve that FX swaps and cross-currency
    /// swaps imply.
    Collateral(Currency),
}

impl CurveData {
    /// The new curve has no files yet.
    pub fn new(name: String, currency: Currency, role: Role) -> CurveData {
        CurveData {
            name,
            currency,
            discounts: matches!(role, Role::Discount { .. }),
            role,
            quotes: None,
            history: None,
            fixings: Fixings::default(),
            caps: None,
            swaptions: None,
            futures_vol: None,
            vol_histories: VolHistories::default(),
        }
    }

    pub fn has_volatilities(&self) -> bool {
        self.caps.is_some() || self.swaptions.is_some()
    }
}

impl MarketData {
    pub fn curve(&self, id: CurveId) -> &CurveData {
        &self.curves[id.index()]
    }

    pub fn numbered(&self) -> impl Iterator<Item = (CurveId, &CurveData)> + Clone {
        self.curves.iter().enumerate().map(|(index, curve)| (CurveId::new(index), curve))
    }

    fn of_currency(&self, currency: Currency) -> impl Iterator<Item = (CurveId, &CurveData)> + Clone {
        self.numbered().filter(move |(_, curve)| curve.currency == currency)
    }

    pub fn named(&self, name: &str) -> Result<CurveId, MarketError> {
        let found = self.numbered().find(|(_, curve)| curve.name == name);
        found.map(|(id, _)| id).ok_or_else(|| MarketError::NoCurve { name: name.to_owned() })
    }

    /// The default index's curve, if it is of that currency.
    fn default_curve(&self, currency: Currency) -> Option<CurveId> {
        self.named(self.default_index.as_ref()?).ok().filter(|&id| self.curve(id).currency == currency)
    }

    /// The one that is said to; else the overnight index's; else the default index's; else the only index's.
    pub fn discount_curve(&self, currency: Currency) -> Result<CurveId, MarketError> {
        let overnight =
            || self.conventions.indices.iter().filter(|index| index.currency == currency && index.is_overnight());
        let chosen = self.of_currency(currency).find(|(_, curve)| curve.discounts).map(|(id, _)| id);
        let usual =
            || overnight().find_map(|index| self.named(&index.name).ok()).or_else(|| self.default_curve(currency));
        if let Some(id) = chosen.or_else(usual) {
            return Ok(id);
        }
        let indices: Vec<_> = self.of_currency(currency).filter(|(_, curve)| curve.role == Role::Index).collect();
        match indices[..] {
            [(only, _)] => Ok(only),
            [] => {
                let index = overnight().next().map_or(format!("{currency}-<index>"), |index| index.name.clone());
                Err(MarketError::NoDiscountCurve { currency, index })
            }
            _ => {
                let names = indices.iter().map(|(_, curve)| curve.name.as_str()).collect::<Vec<_>>().join(" and ");
                Err(MarketError::SeveralCouldDiscount { currency, names })
            }
        }
    }

    /// Whether the value of `currency` in the run's was published on that very day.
    pub(crate) fn has_exchange_rate(&self, currency: Currency, date: Date) -> bool {
        let is_published = |currency| self.exchange_rates.latest(currency, date).is_ok_and(|(day, _)| day == date);
        is_published(currency) && is_published(self.currency)
    }

    /// The days up to `date` on which it was, latest first.
    pub(crate) fn exchange_rate_dates(&self, currency: Currency, date: Date) -> impl Iterator<Item = Date> {
        let rates = &self.exchange_rates;
        let quoted = rates.units.get(if currency == rates.base { &self.currency } else { &currency });
        let days = quoted.into_iter().flat_map(move |by_date| by_date.range(..=date).rev()).map(|(&day, _)| day);
        days.filter(move |&day| self.has_exchange_rate(currency, day))
    }

    pub(crate) fn log_exchange_rate(&self, currency: Currency, date: Date) -> Result<f64, MarketError> {
        self.exchange_rates.rate(currency, self.currency, date).map(libm::log)
    }

    /// Finds a currency in which all of `currencies` have a curve, and prefers one of them.
    pub(crate) fn common_collateral(&self, currencies: &[Currency]) -> Option<Currency> {
        let others = self
            .curves
            .iter()
            .filter_map(|curve| if let Role::Collateral(other) = curve.role { Some(other) } else { None });
        let serves = |&collateral: &Currency| {
            currencies
                .iter()
                .all(|&currency| currency == collateral || self.collateral_curve(currency, collateral).is_some())
        };
        currencies.iter().copied().chain(others).find(serves)
    }

    /// The curve for `currency` under collateral in another, if there is one.
    pub fn collateral_curve(&self, currency: Currency, collateral: Currency) -> Option<CurveId> {
        self.of_currency(currency).find(|(_, curve)| curve.role == Role::Collateral(collateral)).map(|(id, _)| id)
    }

    /// Among the currency's curves that are `wanted`, returns the first that is `preferred`, or else the first of all.
    fn first_of(
        &self,
        currency: Currency,
        preferred: [Option<CurveId>; 2],
        wanted: fn(&CurveData) -> bool,
    ) -> Option<CurveId> {
        let ids = preferred.into_iter().flatten().chain(self.of_currency(currency).map(|(id, _)| id));
        ids.into_iter().find(|&id| wanted(self.curve(id)))
    }

    /// The curve whose history stands in for those of the currency that have none.
    pub fn leading_history(&self, currency: Currency) -> Option<CurveId> {
        let preferred = [self.discount_curve(currency).ok(), self.default_curve(currency)];
        self.first_of(currency, preferred, |curve| curve.history.is_some())
    }

    /// The history whose dates a backtest takes: that of the run's currency, or else the first.
    pub fn main_history(&self) -> Option<(CurveId, &RateHistory)> {
        let any = || self.curves.iter().find_map(|curve| self.leading_history(curve.currency));
        let id = self.leading_history(self.currency).or_else(any)?;
        Some((id, self.curve(id).history.as_ref()?))
    }

    /// Returns `None` unless the index has dated quotes of that kind.
    pub fn vol_history(&self, id: CurveId, kind: VolKind) -> Option<&VolHistory> {
        let own = self.curve(id);
        let make = || {
            let rates =
                own.history.as_ref().or_else(|| self.curve(self.leading_history(own.currency)?).history.as_ref());
            match kind {
                VolKind::Caps => VolHistory::of_caps(own.caps.as_ref()?, rates),
                VolKind::Swaptions => VolHistory::of_swaptions(own.swaptions.as_ref()?, rates),
            }
        };
        own.vol_histories.0[kind as usize].get_or_init(make).as_ref()
    }

    /// Whether the index's quotes of that kind that are current on `date` have several strikes for one option.
    pub fn has_smiles(&self, (id, kind): (CurveId, VolKind), date: Date) -> bool {
        let own = self.curve(id);
        match kind {
            VolKind::Caps => own.caps.as_ref().is_some_and(|file| {
                repeats(current(&file.quotes, date, self.quoted_on).iter().map(|quote| quote.instrument.maturity))
            }),
            VolKind::Swaptions => own.swaptions.as_ref().is_some_and(|file| {
                let quotes = current(&file.quotes, date, self.quoted_on);
                repeats(quotes.iter().map(|quote| (quote.instrument.expiry, quote.instrument.tenor)))
            }),
        }
    }

    /// Returns `None` unless the index has a file of that kind.
    pub fn quote_kind(&self, (id, kind): (CurveId, VolKind)) -> Option<QuoteKind> {
        match kind {
            VolKind::Caps => self.curve(id).caps.as_ref().map(|file| file.kind),
            VolKind::Swaptions => self.curve(id).swaptions.as_ref().map(|file| file.kind),
        }
    }

    /// Returns each file of volatilities. A currency without any has one entry, which stands for the loadings of its
    /// LMM.
    pub fn volatilities(&self) -> Vec<(CurveId, VolKind)> {
        let mut files = Vec::new();
        for (id, curve) in self.numbered() {
            let stands_in = !curve.has_volatilities() && self.model_index(curve.currency) == Some(id);
            files.extend(curve.caps.is_some().then_some((id, VolKind::Caps)));
            files.extend((curve.swaptions.is_some() || stands_in).then_some((id, VolKind::Swaptions)));
        }
        files
    }

    /// The index that the currency's LMM is fitted to: one with volatilities if there is any.
    pub fn model_index(&self, currency: Currency) -> Option<CurveId> {
        let preferred = [self.default_curve(currency), self.discount_curve(currency).ok()];
        let any = || self.first_of(currency, preferred, |curve| curve.role == Role::Index);
        self.first_of(currency, preferred, CurveData::has_volatilities).or_else(any)
    }

    /// The index whose calendar and conventions a trade in `currency` takes if it names none. A currency without any
    /// index has weekends for its only holidays.
    pub fn usual_index(&self, currency: Currency) -> &Index {
        static WEEKDAYS: LazyLock<Index> = LazyLock::new(|| Index {
            name: format!("{}-<index>", Currency::NONE),
            calendar: Some(Calendar::WEEKDAYS),
            fixing_calendar: Some(Calendar::WEEKDAYS),
            spot_lag: 2,
            ..Index::textbook(Currency::NONE, NonZeroU16::MIN)
        });
        let in_currency = |name: &str| self.conventions.index(name).ok().filter(|index| index.currency == currency);
        let discounting = || in_currency(&self.curve(self.discount_curve(currency).ok()?).name);
        let any = || self.conventions.indices.iter().find(|index| index.currency == currency);
        self.default_index.as_deref().and_then(in_currency).or_else(discounting).or_else(any).unwrap_or(&WEEKDAYS)
    }

    /// The days on which a currency is paid: those of its overnight rate, and the Federal Reserve's for dollars.
    fn settlement_calendar(&self, currency: Currency) -> Option<Calendar> {
        let usual = self.usual_index(currency);
        let mut own = self.conventions.indices.iter().filter(|index| index.currency == currency);
        let overnight = own.find(|index| index.is_overnight() && index.name != "USD-SOFR");
        overnight.filter(|_| !usual.is_textbook()).unwrap_or(usual).calendar.clone()
    }

    /// The conventions of an exchange of two currencies, which is on a day when both are paid.
    pub(crate) fn fx_conventions(&self, currencies: [Currency; 2]) -> Index {
        let [first, second] = currencies.map(|currency| self.settlement_calendar(currency));
        let calendar = first.zip(second).map(|(first, second)| first.join(&second));
        let pair = self.conventions.pair(currencies).cloned();
        let pair = pair.unwrap_or_else(|| CurrencyPair::new(currencies[0], currencies[1]));
        Index {
            tenor_months: None,
            tenor_days: None,
            fixing_calendar: calendar.clone(),
            calendar,
            spot_lag: pair.spot_lag,
            fx_spot_rule: pair.spot_rule(|currency| self.settlement_calendar(currency)).map(Box::new),
            pay_lag: 0,
            ..self.usual_index(currencies[0]).clone()
        }
    }
}
