//! Markets and trades for the tests.

use std::num::NonZeroU16;
use std::sync::Arc;

use jiff::civil::date;

use crate::basics::{Conventions, Currency, Frequency, Index, Tenor, When, built_in_indices};
use crate::market::*;
use crate::math::QuoteKind;
use crate::math::random::Stream;
use crate::math::simd::{LANES, Pack};
use crate::models::lmm::{Lmm, LmmByCurrency, LmmSettings, Volatility};
use crate::pricing::{Estimate, Estimator, Pricer, PricingSettings, closed_form, outline};
use crate::products::catalogue::{BermudanSwaption, Swaption};
use crate::products::{Body, Exercise, Product, Side, Strike, Terms, Trade};
use crate::run::RunSpec;
use crate::valuation::Portfolio;

pub const TEXTBOOK: &str = Index::TEXTBOOK;
pub const EURIBOR: &str = "EUR-EURIBOR-6M";
pub const SOFR: &str = "USD-SOFR";

/// A run on one index, on 18 April 2013, with all its parts open to change.
#[derive(Clone)]
pub struct Case {
    pub index: Index,
    pub curve: CurveQuotes,
    pub discount: Option<CurveQuotes>,
    pub caps: Option<CapQuotes>,
    pub swaptions: Option<SwaptionQuotes>,
    pub history: Option<RateHistory>,
    pub trades: Vec<Trade>,
    pub lmm: LmmSettings,
    pub pricing: PricingSettings,
    pub seed: u64,
}

impl Case {
    pub fn spec(&self) -> RunSpec {
        let Case { index, curve, discount, caps, swaptions, history, trades, lmm, pricing, seed } = self.clone();
        let (name, currency) = (index.name.clone(), index.currency);
        let discount = discount.map(|quotes| CurveData {
            quotes: Some(quotes),
            ..CurveData::new("discount".into(), currency, Role::Discount { like: name.clone() })
        });
        let own = CurveData {
            quotes: Some(curve),
            caps,
            swaptions,
            history,
            ..CurveData::new(name.clone(), currency, Role::Index)
        };
        let market = MarketData {
            quoted_on: date(2013, 4, 18),
            currency,
            conventions: Conventions { indices: vec![index], ..Conventions::default() },
            default_index: Some(name),
            curves: [own].into_iter().chain(discount).collect(),
            exchange_rates: ExchangeRates::default(),
        };
        let lmm = LmmByCurrency { default: lmm, ..LmmByCurrency::default() };
        RunSpec { seed, market: Arc::new(market), trades: Arc::new(trades), hierarchies: Vec::new(), lmm, pricing }
    }

    pub fn market(&self) -> Market {
        Market::from_quotes(&self.spec().market).unwrap().0
    }

    /// Under `textbook`, with yearly forwards.
    pub fn yearly(self) -> Case {
        Case { index: Index::textbook(Currency::NONE, NonZeroU16::new(12).unwrap()), ..self }
    }
}

/// A built-in index, or `textbook` with half-yearly forwards.
pub fn index(name: &str) -> Index {
    let textbook = Index::textbook(Currency::NONE, NonZeroU16::new(6).unwrap());
    built_in_indices().into_iter().chain([textbook]).find(|index| index.name == name).unwrap()
}

/// Of the market's default index.
pub fn projection(market: &Market) -> Projection<'_> {
    Projection::new(market, market.data.default_index.as_ref().unwrap()).unwrap()
}

/// Of the run's currency.
pub fn lmm_of(portfolio: &Portfolio) -> &Lmm {
    portfolio.lmm(portfolio.market().data.currency).unwrap()
}

/// The cells of a CSV file of the project, heading first.
pub fn cells(path: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    text.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

pub fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

pub fn tenor(text: &str) -> Tenor {
    text.parse().unwrap()
}

/// The cells of a swaption matrix in percent, as decimals.
pub fn swaption_matrix(path: &str) -> Vec<(QuotedSwaption, f64)> {
    let rows = cells(path);
    let cell = |row: &[String], column: usize| {
        (
            QuotedSwaption {
                expiry: tenor(&row[0]),
                tenor: tenor(&rows[0][column]),
                strike: QuotedStrike::AT_THE_MONEY,
            },
            number(&row[column]) / 100.0,
        )
    };
    rows[1..].iter().flat_map(|row| (1..row.len()).map(|column| cell(row, column))).collect()
}

pub fn quote<T>((instrument, vol): (T, f64)) -> Quote<T> {
    Quote { date: None, instrument, vol, weight: 1.0 }
}

/// A level zero curve to 30 years.
pub fn flat_curve(rate: f64, compounding: Compounding) -> CurveQuotes {
    let quotes = vec![CurveQuote::plain(When::In(tenor("30Y")), rate)];
    CurveQuotes { kind: CurveKind::Zero(compounding), interpolation: Interpolation::LogLinear, quotes }
}

/// That curve, with one factor of level volatility.
pub fn flat_market(index_name: &str, rate: f64, compounding: Compounding, vol: f64) -> Case {
    Case {
        index: index(index_name),
        curve: flat_curve(rate, compounding),
        discount: None,
        caps: None,
        swaptions: None,
        history: None,
        trades: Vec::new(),
        lmm: LmmSettings { volatility: Volatility::Loadings(vec![vec![vol]]), ..LmmSettings::default() },
        pricing: PricingSettings::default(),
        seed: 7,
    }
}

/// The quotes of 18 April 2013, interpolated as in Santen's thesis.
pub fn eur_2013() -> Case {
    let pairs = |file: &str| -> Vec<(Tenor, f64)> {
        cells(&format!("examples/eur-book/{file}.csv"))[1..]
            .iter()
            .map(|row| (tenor(&row[0]), number(&row[1]) / 100.0))
            .collect()
    };
    let kind = QuoteKind::Lognormal { shift: 0.0 };
    let caps =
        pairs("caps").into_iter().map(|(maturity, vol)| quote((QuotedCap { maturity, strike: None }, vol))).collect();
    Case {
        curve: CurveQuotes {
            kind: CurveKind::Par,
            interpolation: Interpolation::LinearPar,
            quotes: pairs("curve").into_iter().map(|(tenor, rate)| CurveQuote::plain(When::In(tenor), rate)).collect(),
        },
        caps: Some(CapQuotes {
            kind,
            interpolation: CapInterpolation::Spline,
            period_months: NonZeroU16::new(6).unwrap(),
            quotes: caps,
        }),
        swaptions: Some(SwaptionQuotes {
            kind,
            quotes: swaption_matrix("examples/eur-book/swaptions.csv").into_iter().map(quote).collect(),
        }),
        lmm: LmmSettings::default(),
        ..flat_market(TEXTBOOK, 0.0, Compounding::Continuous, 0.0)
    }
}

/// A long position of one. `start` and `end` are tenors or dates.
pub fn trade(product: impl Into<Product>, start: &str, end: &str) -> Trade {
    let product = product.into();
    let when = |text: &str| text.parse().map_or_else(|_| When::In(tenor(text)), When::On);
    let id = format!("{} {start} {end}", product.description().name());
    Trade::plain(id, "book".into(), Terms::new(1.0, when(start), when(end)), product)
}

/// A plain trade with `change` made to its terms.
pub fn with_terms(mut trade: Trade, change: impl FnOnce(&mut Terms)) -> Trade {
    if let Body::Plain { terms, .. } = &mut trade.body {
        change(terms);
    }
    trade
}

pub fn every(months: u16, trade: Trade) -> Trade {
    with_terms(trade, |terms| terms.rules.frequency = NonZeroU16::new(months).map(Frequency::Months))
}

pub fn swaption(side: Side, strike: Strike) -> Product {
    Swaption { side, strike, exercise: Exercise::default() }.into()
}

pub fn bermudan(side: Side, strike: Strike) -> Product {
    BermudanSwaption { side, strike, exercise: Exercise::default() }.into()
}

pub fn calibrated(case: &Case) -> Portfolio {
    case.spec().calibrate().unwrap().0
}

/// Each trade's price, as a run would find it.
pub fn prices(case: &Case) -> Vec<Estimate> {
    prices_in(&calibrated(case), &case.pricing)
}

/// The same under the models of another portfolio.
pub fn prices_under(case: &Case, models_of: &Portfolio) -> Vec<Estimate> {
    prices_in(&case.spec().restore(models_of.models().clone()), &case.pricing)
}

pub fn prices_in(portfolio: &Portfolio, pricing: &PricingSettings) -> Vec<Estimate> {
    let mut estimators = vec![Estimator::default(); portfolio.trades().len()];
    let mut best_europeans = vec![0.0; estimators.len()];
    if let Some(pricer) = Pricer::new(portfolio, pricing).unwrap() {
        pricer.hedge_fits().for_each(|own| best_europeans[own.trade] = own.best_european);
        for block in pricer.blocks() {
            estimators
                .iter_mut()
                .zip(pricer.simulate(&block))
                .for_each(|(estimator, moments)| estimator.add(block.replicate, moments));
        }
    }
    let mut simulated = estimators.iter().map(Estimator::estimate);
    let price = |trade: usize| {
        let is_simulated = outline(portfolio, trade, pricing.method).unwrap().is_simulated;
        let option = if is_simulated { simulated.next().unwrap() } else { Estimate::default() };
        let option = option.at_least(best_europeans[trade]);
        Estimate { mean: option.mean + closed_form(portfolio, trade, pricing.method).unwrap(), ..option }
    };
    (0..portfolio.trades().len()).map(price).collect()
}

/// Zero curves at `tenors` on consecutive weekdays that end on 18 April 2013.
pub fn history_of(tenors: &[f64], curves: &[Vec<f64>]) -> RateHistory {
    let days = std::iter::successors(Some(date(2013, 4, 18)), |day| day.yesterday().ok());
    let mut dates: Vec<_> = days.filter(|day| day.weekday().to_monday_zero_offset() < 5).take(curves.len()).collect();
    dates.reverse();
    let rates = curves.iter().flatten().copied().map(Some).collect();
    RateHistory::new(dates, tenors.to_vec(), rates, RateKind::Zero(Compounding::Continuous)).unwrap()
}

/// The examples' synthetic history.
pub fn example_history() -> RateHistory {
    let rows = cells("examples/eur-book/history.csv");
    let tenors: Vec<f64> = rows[1][1..].iter().map(|heading| tenor(heading).years()).collect();
    history_of(
        &tenors,
        &rows[2..].iter().map(|row| row[1..].iter().map(|cell| number(cell) / 100.0).collect()).collect::<Vec<_>>(),
    )
}

pub fn normals(seed: u64, count: usize) -> Vec<f64> {
    let mut packs = vec![Pack::ZERO; count.div_ceil(LANES)];
    Stream::new(seed, "test", 0).fill_normals(&mut packs);
    packs.iter().flat_map(|pack| pack.0).take(count).collect()
}
