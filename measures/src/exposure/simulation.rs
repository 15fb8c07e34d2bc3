//! The paths of one exposure, and the net values of a batch of its counterparties along them.

use std::ops::Range;

use ratefan_quant::market::{FactorLayout, Family, Pillars};
use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::models::lmm::LmmScenarios;
use ratefan_quant::models::scenarios::ScenarioSource;
use ratefan_quant::valuation::{Anchors, Clock, Dates, Portfolio, Valuation, ValuationDate, ValuationError};

use super::batches::Batch;
use super::fitted::PathSource;
use super::sums::{DateSums, terms};
use super::{Counterparty, Credit, ExposureSettings, ExposureSums, FittedExposure};
use crate::var::SCENARIO_STREAMS;
use crate::var::distribution::Least;

/// The recording of the trades on a layout, and what fills that layout's paths.
pub(super) struct OnPaths {
    pub(super) generator: Box<dyn ScenarioSource + Send>,
    pub(super) valuation: Valuation,
    pub(super) layout: FactorLayout,
}

/// It records the trades on a layout.
pub(super) type Record<'a> = &'a dyn Fn(&FactorLayout) -> Result<Valuation, ValuationError>;

pub(super) struct Exposure {
    pub(super) valuation: Valuation,
    pub(super) layout: FactorLayout,
    pub(super) generator: Box<dyn ScenarioSource + Send>,
    pub(super) seed: u64,
    pub(super) counterparties: Vec<Counterparty>,
    own_credit: Option<Credit>,
    /// The counterparty of each trade.
    owners: Vec<usize>,
    /// The dates that are reported, and those of the margin calls before them.
    pub(super) valued: Dates,
    /// Each date that is reported has its day, and the times of the dates before and after it.
    pub(super) reported: Vec<(u32, [f64; 2])>,
}

/// What sixteen paths carry from date to date, for one counterparty.
#[derive(Clone, Copy, Default)]
struct Account {
    collateral: Pack,
    cash: Pack,
    /// The loss by its default, and the gain by the user's own.
    adjustments: [Pack; 2],
    /// What one unit of a trade's value on the latest date adds to those.
    shares: [Pack; 2],
}

impl Exposure {
    pub(super) fn new(
        (portfolio, anchors): (&Portfolio, &Anchors),
        (settings, fitted): (&ExposureSettings, &FittedExposure),
        batch: &Batch,
    ) -> Result<Exposure, ValuationError> {
        Exposure::on((portfolio, anchors), (settings, fitted), batch, |record, times| match &fitted.source {
            PathSource::History(model) => Ok(OnPaths {
                generator: model.generator(portfolio, settings.risk.horizon.business_days())?,
                valuation: record(&model.factors)?,
                layout: model.factors.clone(),
            }),
            PathSource::Lmm(currency) => {
                let mut paths = LmmScenarios::lifelong(portfolio.lmm(*currency)?, times);
                let (curve, tenors) = (portfolio.market().discount_curve(*currency)?, paths.tenors().len());
                let mut layout = FactorLayout::of_curve(curve, paths.tenors().to_vec());
                layout.push(Family::Deflator(*currency), Pillars::default());
                let valuation = record(&layout)?;
                paths.read_only(&valuation.columns_read(0..tenors));
                Ok(OnPaths { generator: Box::new(paths), valuation, layout })
            }
            PathSource::CrossCurrency(model) => {
                let lmms: Vec<_> = model.currencies.iter().map(|&own| portfolio.lmm(own)).collect::<Result<_, _>>()?;
                let paths = model.paths(portfolio.market(), &lmms, times)?;
                let (valuation, layout) = (record(&paths.layout)?, paths.layout.clone());
                Ok(OnPaths {
                    generator: Box::new(paths.reading(|tenors| valuation.columns_read(tenors))),
                    valuation,
                    layout,
                })
            }
        })
    }

    /// Does the same on any `paths`, which are told the time of each day that can be read.
    pub(super) fn on(
        (portfolio, anchors): (&Portfolio, &Anchors),
        (settings, fitted): (&ExposureSettings, &FittedExposure),
        batch: &Batch,
        paths: impl FnOnce(Record, &[(u32, f64)]) -> Result<OnPaths, ValuationError>,
    ) -> Result<Exposure, ValuationError> {
        let clock =
            Clock::through(fitted.dates.iter().map(|date| (date.years, date.day)).collect(), &fitted.valued_days);
        let counterparties: Vec<Counterparty> =
            batch.0.iter().map(|&(set, _)| settings.counterparty(&fitted.counterparties[set])).collect();
        let has_credit = settings.own_credit().is_some() || counterparties.iter().any(|own| own.credit.is_some());
        let valuation_date = |&day: &u32| {
            let reported = fitted.dates.iter().position(|date| date.day == day);
            let is_called = |own: &Counterparty| {
                own.collateral.is_some_and(|terms| {
                    fitted.dates.iter().any(|date| date.day.saturating_sub(terms.margin_period) == day)
                })
            };
            let groups = Some(counterparties.iter().map(|own| reported.is_some() || is_called(own)).collect());
            let cash_since = reported.map_or(day, |index| fitted.dates[index.saturating_sub(1)].day);
            ValuationDate { day, groups, cash_since, by_trade: has_credit && reported.is_some() }
        };
        let times: Vec<(u32, f64)> = clock.days().iter().map(|&day| (day, clock.time_of(day))).collect();
        let valued = Dates::of_exposure(clock, fitted.valued_days.iter().map(valuation_date).collect());
        let trades = batch.trades();
        let with_steps = |index: usize| {
            let neighbours = [index.saturating_sub(1), (index + 1).min(fitted.dates.len() - 1)];
            (fitted.dates[index].day, neighbours.map(|index| fitted.dates[index].years))
        };
        let valuation_on = |layout: &FactorLayout| {
            let entries = trades.iter().map(|&(trade, set)| portfolio.entry(trade, set, anchors));
            Valuation::new(portfolio, entries, counterparties.len(), layout, &valued, settings.risk.inner_paths)
        };
        let OnPaths { generator, valuation, layout } = paths(&valuation_on, &times)?;
        Ok(Exposure {
            valuation,
            generator,
            seed: portfolio.seed(),
            layout,
            counterparties,
            own_credit: settings.own_credit(),
            owners: trades.iter().map(|&(_, set)| set).collect(),
            valued,
            reported: (0..fitted.dates.len()).map(with_steps).collect(),
        })
    }

    /// Simulates all so many `scenarios`. Returns their sums, and the exposure of this `rank` from the largest, by
    /// counterparty and then by date.
    pub(super) fn simulate_all(&self, scenarios: u64, rank: u64) -> (ExposureSums, Vec<f64>) {
        let mut tails = vec![Least::new(rank as usize); self.counterparties.len() * self.reported.len()];
        let sums =
            self.simulate(0..scenarios, |column, losses| losses.iter().for_each(|&loss| tails[column].push(loss)));
        (sums, tails.into_iter().map(|tail| tail.sorted().pop().map_or(f64::NAN, |loss| 0.0 - loss)).collect())
    }

    /// Simulates these scenarios, which start with a group, and returns their sums. `keep` is shown the exposures, with their
    /// signs turned as a loss has it. It has a column for each counterparty and date.
    pub(super) fn simulate(&self, scenarios: Range<u64>, mut keep: impl FnMut(usize, &[f64])) -> ExposureSums {
        let (sets, dates) = (self.counterparties.len(), self.reported.len());
        let (mut by_date, mut adjustments) =
            (vec![DateSums::<Pack>::default(); sets * dates], vec![[Pack::ZERO; 4]; sets]);
        let (valuation, valued) = (&self.valuation, self.valued.list());
        let mut shares = vec![[Pack::ZERO; 2]; if valued[0].by_trade { self.owners.len() } else { 0 }];
        let (mut path, mut tape) = (valuation.path(valued.len() - 1), valuation.values());
        let mut values = vec![Pack::ZERO; valued.len() * sets];
        for first in scenarios.clone().step_by(LANES) {
            let lanes = LANES.min((scenarios.end - first) as usize);
            let counted = Pack(std::array::from_fn(|lane| f64::from(lane < lanes)));
            self.generator.simulate(self.seed, SCENARIO_STREAMS, first / LANES as u64, &mut path);
            let (mut accounts, mut date) = (vec![Account::default(); sets], 0);
            for (index, valued) in valued.iter().enumerate() {
                valuation.evaluate(index, &path, &mut tape);
                for (set, account) in accounts.iter_mut().enumerate().filter(|&(set, _)| valued.values(set)) {
                    let [value, cash] = valuation
                        .group(index, set, &tape)
                        .map(|all| all.zip(counted, |own, counts| if counts > 0.0 { own } else { 0.0 }));
                    (values[index * sets + set], account.cash) = (value, account.cash + cash);
                }
                if valued.day != self.reported[date].0 {
                    continue;
                }
                let deflator = valuation.deflator(index, &tape);
                for (set, account) in accounts.iter_mut().enumerate() {
                    let net = self.settle(account, set, date, deflator, |index| values[index * sets + set]);
                    let column = set * dates + date;
                    by_date[column]
                        .iter_mut()
                        .zip(terms(net, deflator, account.cash))
                        .for_each(|(sum, term)| *sum += term);
                    keep(column, &net.map(|net| 0.0 - net.max(0.0)).0[..lanes]);
                }
                for ((sums, value), &set) in shares.iter_mut().zip(valuation.trades(index, &tape)).zip(&self.owners) {
                    sums.iter_mut().zip(accounts[set].shares).for_each(|(sum, share)| *sum += value * share);
                }
                date += 1;
            }
            for (sums, Account { adjustments: [cva, dva], .. }) in adjustments.iter_mut().zip(accounts) {
                sums.iter_mut().zip([cva, cva * cva, dva, dva * dva]).for_each(|(sum, term)| *sum += term);
            }
        }
        let (paths, dates) = (scenarios.end - scenarios.start, totals(by_date));
        ExposureSums { paths, dates, adjustments: totals(adjustments), shares: totals(shares) }
    }

    /// Makes the margin call for a date, and gives the value less collateral. `value_at` knows each valued date so far.
    fn settle(
        &self,
        account: &mut Account,
        set: usize,
        date: usize,
        deflator: Pack,
        value_at: impl Fn(usize) -> Pack,
    ) -> Pack {
        let (Counterparty { collateral, credit }, (day, steps)) = (self.counterparties[set], self.reported[date]);
        let value_on = |day: u32| value_at(self.valued.list().partition_point(|date| date.day < day));
        if let Some(terms) = collateral {
            account.collateral =
                terms.after_call(account.collateral, value_on(day.saturating_sub(terms.margin_period)));
        }
        let (value, net) = (value_on(day), value_on(day) - account.collateral);
        for (side, (credit, sign)) in [(credit, 1.0), (self.own_credit, -1.0)].into_iter().enumerate() {
            let Some(credit) = credit else { continue };
            // By the trapezoid rule, a date's exposure stands for half of the step on each side of it.
            let loss = net.map(|net| (sign * net).max(0.0)) * deflator * (0.5 * credit.expected_loss(steps));
            account.adjustments[side] += loss;
            // Each trade bears it in proportion to its value (Pykhtin and Rosen).
            account.shares[side] = loss.zip(value, |loss, value| if value == 0.0 { 0.0 } else { loss / value });
        }
        net
    }
}

fn totals<const N: usize>(sums: Vec<[Pack; N]>) -> Vec<[f64; N]> {
    sums.into_iter().map(|sums| sums.map(|lanes| lanes.0.iter().sum())).collect()
}
