//! Markets and trades for the tests.

use std::num::NonZeroU16;
use std::sync::Arc;

use jiff::civil::date;

use crate::curve::{Compounding, CurveKind, CurveQuotes, Interpolation, RateKind};
use crate::lmm::*;
use crate::portfolio::Portfolio;
use crate::pricing::{Estimate, Estimator, Known, Pricer};
use crate::products::{DateRules, Position, Product, Trade};
use crate::random::Stream;
use crate::scenarios::RateHistory;
use crate::simd::{LANES, Pack};
use crate::spec::{Market, PricingSettings, RunSpec};
use crate::time::{Conventions, Standard, Tenor, When};

/// The cells of a CSV file of the project, heading first.
pub(crate) fn cells(path: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    text.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

pub(crate) fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

pub(crate) fn tenor(text: &str) -> Tenor {
    text.parse().unwrap()
}

/// The cells of a swaption matrix in percent, as decimals.
pub(crate) fn swaption_matrix(path: &str) -> Vec<(QuotedSwaption, f64)> {
    let rows = cells(path);
    let cell = |row: &[String], column: usize| {
        (QuotedSwaption { expiry: tenor(&row[0]), tenor: tenor(&rows[0][column]) }, number(&row[column]) / 100.0)
    };
    rows[1..].iter().flat_map(|row| (1..row.len()).map(|column| cell(row, column))).collect()
}

pub(crate) fn quote<T>((instrument, vol): (T, f64)) -> Quote<T> {
    Quote { date: None, instrument, vol, weight: 1.0 }
}

/// A level zero curve to 30 years, with one factor of level volatility.
pub(crate) fn flat_market(standard: Standard, rate: f64, compounding: Compounding, vol: f64) -> RunSpec {
    let curve = CurveQuotes {
        kind: CurveKind::Zero(compounding),
        interpolation: Interpolation::LogLinear,
        rates: vec![(When::In(tenor("30Y")), rate)],
    };
    RunSpec {
        as_of: date(2013, 4, 18),
        seed: 7,
        conventions: Conventions::new(standard),
        trades: Vec::new(),
        fixings: Arc::default(),
        market: Market { curve: Some(curve), ..Market::default() },
        lmm: LmmSettings { volatility: Volatility::Loadings(vec![vec![vol]]), ..LmmSettings::default() },
        pricing: PricingSettings::default(),
        risks: Vec::new(),
        backtest: None,
    }
}

/// The quotes of 18 April 2013, interpolated as in Santen's thesis.
pub(crate) fn eur_2013() -> RunSpec {
    let pairs = |file: &str| -> Vec<(Tenor, f64)> {
        cells(&format!("examples/eur-book/{file}.csv"))[1..]
            .iter()
            .map(|row| (tenor(&row[0]), number(&row[1]) / 100.0))
            .collect()
    };
    let kind = QuoteKind::Lognormal { shift: 0.0 };
    let caps =
        pairs("caps").into_iter().map(|(maturity, vol)| quote((QuotedCap { maturity, strike: None }, vol))).collect();
    let market = Market {
        curve: Some(CurveQuotes {
            kind: CurveKind::Par,
            interpolation: Interpolation::LinearPar,
            rates: pairs("curve").into_iter().map(|(tenor, rate)| (When::In(tenor), rate)).collect(),
        }),
        caps: Some(CapQuotes { kind, interpolation: CapInterpolation::Spline, quotes: caps }),
        swaptions: Some(SwaptionQuotes {
            kind,
            quotes: swaption_matrix("examples/eur-book/swaptions.csv").into_iter().map(quote).collect(),
        }),
        ..Market::default()
    };
    RunSpec {
        market,
        lmm: LmmSettings::default(),
        ..flat_market(Standard::Textbook, 0.0, Compounding::Continuous, 0.0)
    }
}

/// A long position of one. `start` and `end` are tenors or dates.
pub(crate) fn trade(product: Product, start: &str, end: &str) -> Trade {
    let when = |text: &str| text.parse().map_or_else(|_| When::In(tenor(text)), When::On);
    let (id, rules) = (format!("{} {start} {end}", product.name()), DateRules::default());
    Trade {
        id,
        book: "book".into(),
        position: Position::Long,
        notional: 1.0,
        start: when(start),
        end: when(end),
        rules,
        product,
    }
}

pub(crate) fn every(months: u16, mut trade: Trade) -> Trade {
    trade.rules.frequency_months = NonZeroU16::new(months);
    trade
}

/// `models_of`'s models with `spec`'s trades and settings.
pub(crate) fn with_models(spec: &RunSpec, models_of: &Portfolio) -> Portfolio {
    Portfolio::restore(&Arc::new(spec.clone()), models_of.models().clone())
}

pub(crate) fn calibrated(spec: &RunSpec) -> Portfolio {
    Portfolio::calibrate(&Arc::new(spec.clone())).unwrap().0
}

/// Each trade's price, as a run would find it.
pub(crate) fn prices(portfolio: &Portfolio) -> Vec<Estimate> {
    let mut estimators = vec![Estimator::default(); portfolio.spec.trades.len()];
    if let Some(pricer) = Pricer::new(portfolio).unwrap() {
        for block in pricer.blocks() {
            estimators
                .iter_mut()
                .zip(pricer.simulate(&block))
                .for_each(|(estimator, moments)| estimator.add(block.replicate, moments));
        }
    }
    let mut simulated = estimators.iter().map(Estimator::estimate);
    let price = |trade: usize| match portfolio.closed_form(trade).unwrap() {
        Known::Over => Estimate::default(),
        Known::Whole(mean) => Estimate { mean, std_error: 0.0 },
        Known::Part(linear) => {
            simulated.next().map(|option| Estimate { mean: option.mean + linear, ..option }).unwrap()
        }
    };
    (0..portfolio.spec.trades.len()).map(price).collect()
}

/// Zero curves at `tenors` on consecutive weekdays that end on 18 April 2013.
pub(crate) fn history_of(tenors: &[f64], curves: &[Vec<f64>]) -> RateHistory {
    let days = std::iter::successors(Some(date(2013, 4, 18)), |day| day.yesterday().ok());
    let mut dates: Vec<_> = days.filter(|day| day.weekday().to_monday_zero_offset() < 5).take(curves.len()).collect();
    dates.reverse();
    let rates = curves.iter().flatten().copied().map(Some).collect();
    RateHistory::new(dates, tenors.to_vec(), rates, RateKind::Zero(Compounding::Continuous)).unwrap()
}

/// The examples' synthetic history.
pub(crate) fn example_history() -> RateHistory {
    let rows = cells("examples/eur-book/history.csv");
    let tenors: Vec<f64> = rows[1][1..].iter().map(|heading| tenor(heading).years()).collect();
    history_of(
        &tenors,
        &rows[2..].iter().map(|row| row[1..].iter().map(|cell| number(cell) / 100.0).collect()).collect::<Vec<_>>(),
    )
}

pub(crate) fn normals(seed: u64, count: usize) -> Vec<f64> {
    let mut packs = vec![Pack::ZERO; count.div_ceil(LANES)];
    Stream::new(seed, "test", 0).fill_normals(&mut packs);
    packs.iter().flat_map(|pack| pack.0).take(count).collect()
}
