//! The rows of a batch of counterparties, from its sums and its quantiles.

use ratefan_quant::products::Trade;
use serde::{Deserialize, Serialize};

use super::batches::Batch;
use super::drift::Drift;
use super::fitted::ExposureDate;
use super::sums::{Expected, ExposureSums};
use super::tables::{CvaShareRow, ExposureRow, ExposureSummaryRow, FundingRow};
use super::{Agreement, ExposureSettings, FittedExposure};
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
    pub(super) funding: Option<FundingRow>,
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

/// Each is its spread times the integral of a discounted exposure while both parties survive, by the trapezoid rule.
fn funding(settings: &ExposureSettings, profile: &[ExposureRow]) -> Option<FundingRow> {
    let ([borrowing, lending], ExposureRow { name, counterparty, .. }) = (settings.funding_spreads?, profile.first()?);
    let survival = |years: f64| {
        settings.credits(counterparty).into_iter().flatten().map(|own| own.survival(years)).product::<f64>()
    };
    let integral = |of: fn(&ExposureRow) -> f64| -> f64 {
        let step = |[from, to]: &[ExposureRow; 2]| {
            0.5 * (to.years - from.years) * (of(from) * survival(from.years) + of(to) * survival(to.years))
        };
        profile.array_windows().map(step).sum()
    };
    let (cost, benefit) = (borrowing * integral(|row| row.discounted_ee), lending * integral(|row| row.discounted_ene));
    Some(FundingRow { name: name.clone(), counterparty: counterparty.clone(), cost, benefit })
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
            let (credits, [cva, dva]) = (settings.credits(counterparty), sums.adjustments(place));
            let ([cva, cva_std_error], [dva, dva_std_error]) =
                (cva.map(|figure| credits[0].and(Some(figure))), dva.map(|figure| credits[1].and(Some(figure))));
            let is_collateralised =
                |&trade: &usize| settings.agreement(counterparty, &trades[trade].netting_set) != Agreement::default();
            let row = ExposureSummaryRow {
                name: name(),
                counterparty: counterparty.clone(),
                model: settings.risk.model.name().to_owned(),
                scenarios: fitted.scenarios,
                confidence: settings.risk.confidences[0].level(),
                trades: own_trades.len() as u64,
                collateralised: own_trades.iter().any(is_collateralised),
                peak_pfe: peak.pfe,
                peak_date: peak.date,
                peak_ee: profile.iter().map(|row| row.ee).fold(0.0, f64::max),
                average_ee: time_average(&profile),
                cva,
                cva_std_error,
                dva,
                dva_std_error,
            };
            rows.summaries.push(Summary {
                row,
                funding: funding(settings, &profile),
                drift: drifts.get(place).copied().unwrap_or_default(),
            });
            rows.profiles.extend(profile);
        }
        for ((trade, place), [cva, dva]) in batch.trades().into_iter().zip(sums.shares()) {
            let (trade, counterparty) = (&trades[trade], fitted.counterparties[batch.0[place].0].clone());
            let [theirs, own] = settings.credits(&counterparty);
            let (cva, dva) = (theirs.and(Some(cva)), own.and(Some(dva)));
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
