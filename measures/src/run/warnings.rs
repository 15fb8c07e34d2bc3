//! What there is to warn of in the inputs and in the booked trades, whatever is measured.

use ratefan_inputs::{Inputs, NightBefore, NoteKind};
use ratefan_report::LEADING_TOPIC;
use ratefan_store::tables::WarningRow;

use crate::framework::Plan;
use crate::framework::wording::listed;

pub(super) fn of(inputs: &Inputs, plan: &Plan) -> Vec<WarningRow> {
    let notes = inputs.notes.iter().filter(|note| note.kind == NoteKind::Warning);
    let of_inputs = notes.map(|note| WarningRow::new(&note.source, &note.text));
    let message = "There is no night before, so nothing is explained, compared or carried on from one. It is the store's official run of the latest earlier date, if that has kept its inputs and is in this currency.";
    let first_night =
        matches!(inputs.night_before, NightBefore::Absent).then(|| WarningRow::new(LEADING_TOPIC, message));
    of_inputs.chain(first_night).chain(trades_that_are_over(plan)).chain(trades_without_basis(plan)).collect()
}

fn trades_that_are_over(plan: &Plan) -> Option<WarningRow> {
    let over = plan.spec.trades.iter().zip(&plan.outlines).filter(|(_, outline)| outline.is_over);
    let ids = listed(over.map(|(trade, _)| trade.id.as_str()))?;
    let message =
        format!("Matured or expired, and valued at zero: {ids}. If an option was exercised, book what it delivered.");
    Some(WarningRow::new("portfolio", message))
}

fn trades_without_basis(plan: &Plan) -> Option<WarningRow> {
    let lacking = plan.spec.trades.iter().zip(&plan.outlines).filter(|(_, outline)| outline.lacks_basis);
    let ids = listed(lacking.map(|(trade, _)| trade.id.as_str()))?;
    let message = format!(
        "These trades exchange currencies that have no cross-currency curve between them, and are valued without that basis: {ids}. Add a curve such as [market.USD-IN-EUR], from FX swaps and cross-currency swaps."
    );
    Some(WarningRow::new("portfolio", message))
}
