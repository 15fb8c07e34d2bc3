//! The paths of one exposure, and the net values of a batch of its counterparties along them.

use std::collections::BTreeMap;
use std::ops::Range;

use ratefan_quant::market::{FactorLayout, Family, Pillars};
use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::models::lmm::LmmScenarios;
use ratefan_quant::models::scenarios::ScenarioSource;
use ratefan_quant::valuation::{Anchors, Clock, Dates, Portfolio, Valuation, ValuationDate, ValuationError, Values};

use super::batches::Batch;
use super::fitted::PathSource;
use super::sums::{DateSums, terms};
use super::{Agreement, Credit, ExposureDate, ExposureSettings, ExposureSums, FittedExposure};
use crate::var::SCENARIO_STREAMS;
use crate::var::distribution::Least;

/// An independent amount is given back with the last payment, whose date is known to within these years.
const A_WEEK: f64 = 0.02;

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
    pub(super) counterparties: Vec<Party>,
    /// They are the groups of the valuation.
    pub(super) netting_sets: Vec<NettingSet>,
    /// The netting set of each trade.
    owners: Vec<usize>,
    /// The dates that are reported, and those of the margin calls before them.
    pub(super) valued: Dates,
    pub(super) reported: Vec<ExposureDate>,
}

pub(super) struct Party {
    pub(super) netting_sets: Range<usize>,
    /// For its default and the user's own, each date has the share of its exposure that is expected to be lost.
    losses: [Option<Vec<f64>>; 2],
}

pub(super) struct NettingSet {
    pub(super) agreement: Agreement,
    /// The years until its last trade ends.
    life: f64,
}

/// What sixteen paths carry from date to date, for one netting set.
#[derive(Clone, Copy, Default)]
struct Account {
    collateral: Pack,
    cash: Pack,
    /// The loss by the counterparty's default, and the gain by the user's own.
    adjustments: [Pack; 2],
    /// What one unit of a trade's value on the latest date adds to those.
    shares: [Pack; 2],
}

/// Returns the batch's counterparties and netting sets, and the number of each trade with the index of its set.
fn netted(
    portfolio: &Portfolio,
    (settings, fitted): (&ExposureSettings, &FittedExposure),
    batch: &Batch,
) -> (Vec<Party>, Vec<NettingSet>, Vec<(usize, usize)>) {
    let (mut parties, mut sets, mut trades) = (Vec::new(), Vec::new(), Vec::new());
    for &(counterparty, numbers) in &batch.0 {
        let (name, first) = (&fitted.counterparties[counterparty], sets.len());
        let mut by_name = BTreeMap::<&Option<String>, Vec<usize>>::new();
        numbers
            .iter()
            .for_each(|&trade| by_name.entry(&portfolio.trades()[trade].netting_set).or_default().push(trade));
        for (netting_set, own) in by_name {
            let terms =
                own.iter().filter_map(|&trade| portfolio.trades()[trade].longest_term(portfolio.market().as_of()));
            trades.extend(own.iter().map(|&trade| (trade, sets.len())));
            sets.push(NettingSet { agreement: settings.agreement(name, netting_set), life: terms.fold(0.0, f64::max) });
        }
        // By the trapezoid rule, a date's exposure stands for half of the step on each side of it.
        let around = |index: usize| {
            [index.saturating_sub(1), (index + 1).min(fitted.dates.len() - 1)].map(|own| fitted.dates[own].years)
        };
        let by_date =
            |credit: &Credit| (0..fitted.dates.len()).map(|index| 0.5 * credit.expected_loss(around(index))).collect();
        parties.push(Party {
            netting_sets: first..sets.len(),
            losses: settings.credits(name).map(|own| own.map(by_date)),
        });
    }
    trades.sort_unstable();
    (parties, sets, trades)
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
        let (counterparties, netting_sets, trades) = netted(portfolio, (settings, fitted), batch);
        let has_credit = counterparties.iter().any(|own| own.losses.iter().any(Option::is_some));
        let valuation_date = |&day: &u32| {
            let reported = fitted.dates.iter().position(|date| date.day == day);
            let is_called = |own: &NettingSet| {
                own.agreement.collateral.is_some_and(|terms| {
                    fitted.dates.iter().any(|date| date.day.saturating_sub(terms.margin_period) == day)
                })
            };
            let groups = Some(netting_sets.iter().map(|own| reported.is_some() || is_called(own)).collect());
            let cash_since = reported.map_or(day, |index| fitted.dates[index.saturating_sub(1)].day);
            ValuationDate { day, groups, cash_since, by_trade: has_credit && reported.is_some() }
        };
        let times: Vec<(u32, f64)> = clock.days().iter().map(|&day| (day, clock.time_of(day))).collect();
        let valued = Dates::of_exposure(clock, fitted.valued_days.iter().map(valuation_date).collect());
        let valuation_on = |layout: &FactorLayout| {
            let entries = trades.iter().map(|&(trade, set)| portfolio.entry(trade, set, anchors));
            Valuation::new(portfolio, entries, netting_sets.len(), layout, &valued, settings.risk.inner_paths)
        };
        let OnPaths { generator, valuation, layout } = paths(&valuation_on, &times)?;
        Ok(Exposure {
            valuation,
            generator,
            seed: portfolio.seed(),
            layout,
            counterparties,
            netting_sets,
            owners: trades.iter().map(|&(_, set)| set).collect(),
            valued,
            reported: fitted.dates.clone(),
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
        let (parties, sets, dates) = (self.counterparties.len(), self.netting_sets.len(), self.reported.len());
        let (mut by_date, mut adjustments) =
            (vec![DateSums::<Pack>::default(); parties * dates], vec![[Pack::ZERO; 4]; parties]);
        let (valuation, valued) = (&self.valuation, self.valued.list());
        let mut shares = vec![[Pack::ZERO; 2]; if valued[0].by_trade { self.owners.len() } else { 0 }];
        let (mut path, mut tape) = (valuation.path(valued.len() - 1), valuation.values());
        let mut values = vec![Pack::ZERO; valued.len() * sets];
        let valued_index = |day: u32, latest: usize| {
            if valued[latest].day == day { latest } else { valued.partition_point(|date| date.day < day) }
        };
        for first in scenarios.clone().step_by(LANES) {
            let lanes = LANES.min((scenarios.end - first) as usize);
            // Only the last group can have lanes that do not count.
            let counted = |mut all: Pack| {
                all.0[lanes..].fill(0.0);
                all
            };
            self.generator.simulate(self.seed, SCENARIO_STREAMS, first / LANES as u64, &mut path);
            let (mut accounts, mut date) = (vec![Account::default(); sets], 0);
            for (index, valued) in valued.iter().enumerate() {
                valuation.evaluate(index, &path, &mut tape);
                for (set, account) in accounts.iter_mut().enumerate().filter(|&(set, _)| valued.values(set)) {
                    let [value, cash] = valuation.group(index, set, &tape);
                    (values[index * sets + set], account.cash) = (value, account.cash + cash);
                }
                if valued.day != self.reported[date].day {
                    continue;
                }
                let deflator = valuation.deflator(index, &tape);
                for (column, party) in (date..).step_by(dates).zip(&self.counterparties) {
                    let [mut owed, mut owing, mut cash] = [Pack::ZERO; 3];
                    for set in party.netting_sets.clone() {
                        let on = |day: u32| values[valued_index(day, index) * sets + set];
                        let [plus, minus] = self.settle(&mut accounts[set], (party, set), date, deflator, on);
                        (owed, owing, cash) = (owed + plus, owing + minus, cash + accounts[set].cash);
                    }
                    for (sum, term) in by_date[column].iter_mut().zip(terms([owed, owing], deflator, cash)) {
                        *sum += if lanes < LANES { counted(term) } else { term };
                    }
                    keep(column, &(Pack::ZERO - owed).0[..lanes]);
                }
                for ((sums, value), &set) in shares.iter_mut().zip(valuation.trades(index, &tape)).zip(&self.owners) {
                    for (sum, share) in sums.iter_mut().zip(accounts[set].shares) {
                        *sum += if lanes < LANES { counted(value * share) } else { value * share };
                    }
                }
                date += 1;
            }
            for (sums, party) in adjustments.iter_mut().zip(&self.counterparties) {
                let own = &accounts[party.netting_sets.clone()];
                let [cva, dva] =
                    [0, 1].map(|side| counted(own.iter().fold(Pack::ZERO, |sum, own| sum + own.adjustments[side])));
                sums.iter_mut().zip([cva, cva * cva, dva, dva * dva]).for_each(|(sum, term)| *sum += term);
            }
        }
        let (paths, dates) = (scenarios.end - scenarios.start, totals(by_date));
        ExposureSums { paths, dates, adjustments: totals(adjustments), shares: totals(shares) }
    }

    /// Makes a netting set's margin call for a date. Gives what the counterparty owes after collateral, and what it is owed.
    /// `value_on` knows each valued day so far.
    #[inline(always)]
    fn settle(
        &self,
        account: &mut Account,
        (party, set): (&Party, usize),
        date: usize,
        deflator: Pack,
        value_on: impl Fn(u32) -> Pack,
    ) -> [Pack; 2] {
        let (NettingSet { agreement, life }, ExposureDate { day, years, .. }) =
            (&self.netting_sets[set], self.reported[date]);
        if let Some(terms) = agreement.collateral {
            account.collateral =
                terms.after_call(account.collateral, value_on(day.saturating_sub(terms.margin_period)));
        }
        let value = value_on(day);
        let (may_be_over, amount) = (years > life - A_WEEK, agreement.independent_amount);
        let net =
            value - account.collateral - value.map(|value| if may_be_over && value == 0.0 { 0.0 } else { amount });
        let sides = [net.map(|net| net.max(0.0)), net.map(|net| (0.0 - net).max(0.0))];
        for (side, losses) in party.losses.iter().enumerate() {
            let Some(losses) = losses else { continue };
            let loss = sides[side] * deflator * losses[date];
            account.adjustments[side] += loss;
            // Each trade bears it in proportion to its value (Pykhtin and Rosen).
            account.shares[side] = loss.zip(value, |loss, value| if value == 0.0 { 0.0 } else { loss / value });
        }
        sides
    }

    /// Returns a counterparty's value before collateral, from the `values` of the valued date with this index.
    pub(super) fn value(&self, party: &Party, index: usize, values: &Values) -> Pack {
        party.netting_sets.clone().fold(Pack::ZERO, |sum, set| sum + self.valuation.group(index, set, values)[0])
    }
}

fn totals<const N: usize>(sums: Vec<[Pack; N]>) -> Vec<[f64; N]> {
    sums.into_iter().map(|sums| sums.map(|lanes| lanes.0.iter().sum())).collect()
}
