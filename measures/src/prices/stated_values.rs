//! The run's prices beside the market values that its trades file states.

use ratefan_inputs::StatedValues;
use ratefan_quant::products::Trade;
use ratefan_store::tables::WarningRow;

use super::tables::{PriceRow, StatedValueRow};
use crate::framework::Plan;

/// The warning lists so many trades.
const LISTED: usize = 5;

/// Gives a row for each trade that states a value, and a warning if some differ by more than the tolerance.
pub(super) fn compare(
    stated: &StatedValues,
    plan: &Plan,
    prices: Vec<PriceRow>,
) -> (Vec<StatedValueRow>, Option<WarningRow>) {
    let data = &plan.spec.market;
    // Only a trade that is over, and worth nothing, can lack its exchange rate.
    let rate = |currency| data.exchange_rates.rate(currency, data.currency, plan.spec.as_of()).unwrap_or(1.0);
    let row = |((trade, price), value): ((&Trade, PriceRow), &Option<f64>)| {
        let stated_value = (*value)? * if stated.are_in_own_currency { rate(trade.currency(data)) } else { 1.0 };
        let notionals = trade.terms().map(|terms| terms.notional.first() * rate(terms.currency_in(data)));
        let difference = price.pv - stated_value;
        // A simulated price may be off by three of its standard errors besides.
        let allowed = stated.tolerance * notionals.fold(0.0, f64::max) + 3.0 * price.std_error;
        let PriceRow { trade_id, book, pv, .. } = price;
        Some(StatedValueRow { trade_id, book, stated_value, pv, difference, agrees: difference.abs() <= allowed })
    };
    let rows: Vec<StatedValueRow> = plan.spec.trades.iter().zip(prices).zip(&stated.values).filter_map(row).collect();
    let warning = disagreement(&rows, stated.tolerance).map(|message| WarningRow::new("portfolio", message));
    (rows, warning)
}

fn disagreement(rows: &[StatedValueRow], tolerance: f64) -> Option<String> {
    let mut differing: Vec<&StatedValueRow> = rows.iter().filter(|row| !row.agrees).collect();
    differing.sort_by(|a, b| b.difference.abs().total_cmp(&a.difference.abs()));
    let largest = differing.iter().take(LISTED).map(|row| format!("{:?} by {:+.0}", row.trade_id, row.difference));
    let total = |figure: fn(&StatedValueRow) -> f64| rows.iter().map(figure).sum::<f64>();
    (!differing.is_empty()).then(|| {
        format!(
            "{} of {} prices differ from the file's market values by more than {} bp of their notional, most of all {}. Together the prices are {:.0}, and the file's values {:.0}. Prices include accrued interest; check the trades' frequency and day count, and that as_of is the file's date. The table stated_values has each trade.",
            differing.len(),
            rows.len(),
            (tolerance * 1e6).round() / 100.0,
            largest.collect::<Vec<_>>().join(", "),
            total(|row| row.pv),
            total(|row| row.stated_value)
        )
    })
}
