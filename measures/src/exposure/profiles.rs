//! The step that writes the tables of all exposures, from their blocks' parts.

use serde::{Deserialize, Serialize};

use super::fitted::ExposureDate;
use super::steps::{Audit, Paths, Quantiles, Simulation};
use super::sums::{Expected, ExposureSums};
use super::tables::{CvaShareRow, ExposureErrorRow, ExposureRow, ExposureSummaryRow};
use crate::framework::{BlockError, Earlier, Output, PlanError, Step, StepId, Task};

#[derive(Serialize, Deserialize)]
pub(super) struct Simulated {
    pub(super) simulation: Simulation,
    pub(super) audit: Earlier<Audit>,
    pub(super) paths: Earlier<Paths>,
    pub(super) quantiles: Earlier<Quantiles>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Profiles(pub(super) Vec<Simulated>);

impl Step for Profiles {
    const NAME: &str = "exposure: tables";
    type Block = ();
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.0.iter().flat_map(|own| [own.audit.id, own.paths.id, own.quantiles.id]).collect()
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let mut rows = Rows::default();
        self.0.iter().try_for_each(|simulated| rows.add(task, simulated))?;
        output.table(&rows.profiles)?;
        output.table(&rows.summaries)?;
        output.table(&rows.shares)?;
        output.table(&rows.errors)
    }
}

#[derive(Default)]
struct Rows {
    profiles: Vec<ExposureRow>,
    summaries: Vec<ExposureSummaryRow>,
    shares: Vec<CvaShareRow>,
    errors: Vec<ExposureErrorRow>,
}

/// Averages the expected exposure up to the last date that has any. Each date stands for the step before it.
fn time_average(profile: &[ExposureRow]) -> f64 {
    let alive = &profile[..=profile.iter().rposition(|row| row.ee > 0.0 || row.ene > 0.0).unwrap_or(0)];
    let area: f64 = alive.array_windows().map(|[before, row]| row.ee * (row.years - before.years)).sum();
    if alive.len() > 1 { area / alive[alive.len() - 1].years } else { alive[0].ee }
}

impl Rows {
    fn add(&mut self, task: Task, simulated: &Simulated) -> Result<(), BlockError> {
        let (spec, mut sums) = (&task.plan.spec, ExposureSums::default());
        let Simulation { settings, fitted, .. } = simulated.simulation;
        let (settings, fitted) = (settings.get(task.plan)?, fitted.get(task.plan)?);
        let trades = fitted.trades(&spec.trades);
        let name = || settings.risk.name.clone();
        for some in simulated.paths.parts(task)? {
            sums.add(&some?);
        }
        let quantiles = simulated.quantiles.parts(task)?;
        let mut figures = sums.expected().zip(quantiles.collect::<Result<Vec<Vec<f64>>, _>>()?.concat());
        let mut counts = vec![0; fitted.counterparties.len()];
        trades.iter().for_each(|&(_, set)| counts[set] += 1);
        for (set, counterparty) in fitted.counterparties.iter().enumerate() {
            let row = |(&ExposureDate { date, years, .. }, (expected, pfe)): (&ExposureDate, (Expected, f64))| {
                let Expected {
                    ee: [ee, ee_std_error],
                    discounted_ee: [discounted_ee, discounted_ee_std_error],
                    ene,
                    discounted_ene,
                    discounted_cash,
                } = expected;
                let (name, counterparty) = (name(), counterparty.clone());
                ExposureRow {
                    name,
                    counterparty,
                    date,
                    years,
                    ee,
                    ene,
                    pfe,
                    discounted_ee,
                    discounted_ene,
                    discounted_cash,
                    ee_std_error,
                    discounted_ee_std_error,
                }
            };
            let profile: Vec<ExposureRow> = fitted.dates.iter().zip(&mut figures).map(row).collect();
            let peak = profile
                .iter()
                .rev()
                .max_by(|a, b| a.pfe.total_cmp(&b.pfe))
                .ok_or(PlanError::Lacks("the dates of an exposure"))?;
            let (terms, [cva, dva]) = (settings.counterparty(counterparty), sums.adjustments(set));
            let ([cva, cva_std_error], [dva, dva_std_error]) = (
                cva.map(|figure| terms.credit.and(Some(figure))),
                dva.map(|figure| settings.own_credit().and(Some(figure))),
            );
            self.summaries.push(ExposureSummaryRow {
                name: name(),
                counterparty: counterparty.clone(),
                model: settings.risk.model.name().to_owned(),
                scenarios: fitted.scenarios,
                confidence: settings.risk.confidences[0].level(),
                trades: counts[set],
                collateralised: terms.collateral.is_some(),
                peak_pfe: peak.pfe,
                peak_date: peak.date,
                peak_ee: profile.iter().map(|row| row.ee).fold(0.0, f64::max),
                average_ee: time_average(&profile),
                cva,
                cva_std_error,
                dva,
                dva_std_error,
            });
            self.profiles.extend(profile);
        }
        for (&(trade, set), [cva, dva]) in trades.iter().zip(sums.shares()) {
            let (trade, counterparty) = (&spec.trades[trade], fitted.counterparties[set].clone());
            let (cva, dva) =
                (settings.counterparty(&counterparty).credit.and(Some(cva)), settings.own_credit().and(Some(dva)));
            self.shares.extend(cva.or(dva).map(|_| CvaShareRow {
                name: name(),
                counterparty,
                trade_id: trade.id.clone(),
                book: trade.book.clone(),
                cva,
                dva,
            }));
        }
        for errors in simulated.audit.parts(task)? {
            self.errors.extend(errors?.into_iter().map(|error| ExposureErrorRow {
                name: name(),
                counterparty: fitted.counterparties[error.set].clone(),
                years: error.years,
                states: fitted.audited_paths() as u64,
                rms_error: error.rms,
                largest_error: error.largest,
                value_std_dev: error.value_std_dev,
            }));
        }
        Ok(())
    }
}
