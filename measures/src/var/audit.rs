//! What an audit says of a book's VaR.

use ratefan_report::rows::grouped;

use super::tables::{AuditRow, VarRow};

/// The `measure` of a risk's rows.
pub(super) const MEASURE: &str = "var";
/// A VaR is unreliable if the mean error near its tail passes this share of it, or if the usual error passes the next.
const MOST_BIAS: f64 = 0.1;
const MOST_SCATTER: f64 = 0.2;

/// The errors of one book in one risk, as amounts.
pub(super) struct Errors<'a> {
    /// It is the book's row at the risk's highest confidence.
    pub(super) var: &'a VarRow,
    pub(super) scenarios: usize,
    pub(super) rms: f64,
    pub(super) largest: f64,
    /// What a full revaluation adds to the loss, as a mean over the scenarios that lose half the VaR or more.
    pub(super) bias: f64,
}

impl<'a> Errors<'a> {
    /// Returns those of each risk and book that `audit` has.
    pub(super) fn of(audit: &[AuditRow], var: &'a [VarRow]) -> Vec<Errors<'a>> {
        let highest: std::collections::BTreeMap<_, _> = var.iter().map(|row| ((&row.risk, &row.book), row)).collect();
        let of_book = |rows: Vec<&AuditRow>| {
            let (var, error) =
                (*highest.get(&(&rows[0].name, &rows[0].book))?, |row: &&AuditRow| row.pnl - row.full_pnl);
            let tail: Vec<f64> = rows.iter().filter(|row| row.pnl <= -var.var / 2.0).map(error).collect();
            Some(Errors {
                var,
                scenarios: rows.len(),
                rms: (rows.iter().map(|row| error(row).powi(2)).sum::<f64>() / rows.len() as f64).sqrt(),
                largest: rows.iter().map(|row| error(row).abs()).fold(0.0, f64::max),
                bias: tail.iter().sum::<f64>() / tail.len().max(1) as f64,
            })
        };
        let own = audit.iter().filter(|row| row.measure == MEASURE);
        grouped(own, |row| (&row.name, &row.book)).into_iter().filter_map(of_book).collect()
    }

    pub(super) fn is_unreliable(&self) -> bool {
        // Carry can bring a VaR near zero, although the book has risk.
        let size = self.var.var.abs().max(self.var.std_dev);
        self.bias.abs() > MOST_BIAS * size || self.rms > MOST_SCATTER * size
    }
}
