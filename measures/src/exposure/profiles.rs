//! The rows of a batch of counterparties, from its sums and its quantiles.

use ratefan_quant::products::Trade;
use serde::{Deserialize, Serialize};

use super::batches::Batch;
use super::drift::Drift;
use super::fitted::ExposureDate;
use super::sums::{Expected, ExposureSums};
use super::tables::{CvaShareRow, ExposureRow, ExposureSummaryRow};
use super::{ExposureSettings, FittedExposure};
use crate::framework::PlanError;

pub(super) struct Figures {
    pub(super) sums: ExposureSums,
    /// They are listed by counterparty, and then by date.
    pub(super) pfes: Vec<f64>,
    /// Each counterparty has one, or none has.
    pub(super) drifts: Vec<Drift>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Summary {
    pub(super) row: ExposureSummaryRow,
    pub(super) drift: Drift,
}

#[derive(Default)]
pub(super) struct Rows {
    pub(super) profiles: Vec<ExposureRow>,
    pub(super) summaries: Vec<Summary>,
    pub(super) shares: Vec<CvaShareRow>,
}

/// Averages the expected exposure up to the last date that has any. Each date stands for the step before it.
fn time_average(profile: &[ExposureRow]) -> f64 {
    let alive = &profile[..=profile.iter().rposition(|row| row.ee > 0.0 || row.ene > 0.0).unwrap_or(0)];
    let area: f64 = alive.array_windows().map(|[before, row]| row.ee * (row.years - before.years)).sum();
    if alive.len() > 1 { area / alive[alive.len() - 1].years } else { alive[0].ee }
}

impl Figures {
    pub(super) fn rows(
        self,
        (settings, fitted): (&ExposureSettings, &FittedExposure),
        batch: &Batch,
        trades: &[Trade],
    ) -> Result<Rows, PlanError> {
        let (Figures { sums, pfes, drifts }, mut rows) = (self, Rows::default());
        let (name, mut figures) = (|| settings.risk.name.clone(), sums.expected().zip(pfes));
        for (place, &(set, own_trades)) in batch.0.iter().enumerate() {
            let counterparty = &fitted.counterparties[set];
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
            let (terms, [cva, dva]) = (settings.counterparty(counterparty), sums.adjustments(place));
            let ([cva, cva_std_error], [dva, dva_std_error]) = (
                cva.map(|figure| terms.credit.and(Some(figure))),
                dva.map(|figure| settings.own_credit().and(Some(figure))),
            );
            let row = ExposureSummaryRow {
                name: name(),
                counterparty: counterparty.clone(),
                model: settings.risk.model.name().to_owned(),
                scenarios: fitted.scenarios,
                confidence: settings.risk.confidences[0].level(),
                trades: own_trades.len() as u64,
                collateralised: terms.collateral.is_some(),
                peak_pfe: peak.pfe,
                peak_date: peak.date,
                peak_ee: profile.iter().map(|row| row.ee).fold(0.0, f64::max),
                average_ee: time_average(&profile),
                cva,
                cva_std_error,
                dva,
                dva_std_error,
            };
            rows.summaries.push(Summary { row, drift: drifts.get(place).copied().unwrap_or_default() });
            rows.profiles.extend(profile);
        }
        for ((trade, place), [cva, dva]) in batch.trades().into_iter().zip(sums.shares()) {
            let (trade, counterparty) = (&trades[trade], fitted.counterparties[batch.0[place].0].clone());
            let (cva, dva) =
                (settings.counterparty(&counterparty).credit.and(Some(cva)), settings.own_credit().and(Some(dva)));
            rows.shares.extend(cva.or(dva).map(|_| CvaShareRow {
                name: name(),
                counterparty,
                trade_id: trade.id.clone(),
                book: trade.book.clone(),
                cva,
                dva,
            }));
        }
        Ok(rows)
    }
}
