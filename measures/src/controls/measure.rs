//! Controls as a measure. They are done once the inputs have been read, and plan no work.

use ratefan_inputs::run_file::{AnyKey, Section};
use ratefan_inputs::{Inputs, RejectedTrade, Tolerance};
use ratefan_quant::market::Market;
use ratefan_report::LEADING_TOPIC;
use ratefan_report::format::count;
use ratefan_report::rows::grouped;
use ratefan_store::tables::{ControlRow, RejectedTradeRow, TableGroup, WarningRow};
use serde::Serialize;

use super::keys::{self, ControlKeys, OnFailure};
use super::{books, curves, quotes, results, spikes};
use crate::explain::Explain;
use crate::framework::wording::listed;
use crate::framework::{
    Assembly, BlockError, Check, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};

/// A warning gives so many of one control's failures.
const MOST_TOLD: usize = 3;

#[derive(Debug, thiserror::Error)]
#[error("the control `{}` fails. {}: correct the input, or give --accept-failed-controls if it is right", .0.control, .0.detail)]
struct Failed(ControlRow);

#[derive(Default, Serialize)]
pub(crate) struct Controls {
    rows: Vec<ControlRow>,
    /// The run's id covers their reasons, so that a new mistake in the same trade is not shown as the old one.
    rejected: Vec<RejectedTrade>,
    spikes: Vec<String>,
}

fn check(keys: &ControlKeys, assembly: &Assembly) -> Option<Vec<ControlRow>> {
    let (spec, night) = (assembly.spec, assembly.night_before.inputs());
    let market = Market::from_quotes(&spec.market).ok()?.0;
    let named = assembly.settings_of::<Explain>().previous.as_ref().map(|previous| &previous.portfolio.market);
    let earlier = night.map(|night| &night.spec.market).or(named).filter(|data| data.quoted_on < spec.as_of());
    let before = earlier.and_then(|data| Some(Market::from_quotes(data).ok()?.0));

    let mut rows = curves::check(keys, &market, before.as_ref());
    rows.extend(quotes::exchange_rates(keys, &spec.market, spec.as_of(), earlier.map(|data| &**data)));
    rows.extend(quotes::volatilities(keys, &spec.market, spec.as_of(), earlier.map(|data| &**data)));
    if let Some(night) = night.filter(|_| keys.place.is_some()) {
        let set_aside = night.rejected.iter().chain(&assembly.files.rejected).map(|trade| trade.id.as_str()).collect();
        rows.extend(books::check(keys, &market, &spec.trades, &night.spec, &set_aside));
    }
    Some(rows)
}

impl Measure for Controls {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    /// Its tables are among those of the nights, which `ratefan runs` reads too.
    const TABLES: TableGroup = TableGroup { title: "", introduction: "", tables: &[] };
    const STEPS: &[StepKind] = &[];

    type Keys = ControlKeys;
    type Planned = ();
    type Results = results::Results;

    fn read_keys(top: &Section) -> ControlKeys {
        ControlKeys::read(top)
    }

    fn tolerance(keys: &ControlKeys) -> Option<Tolerance> {
        keys.rejected_trades
    }

    fn needs_night_before(keys: &ControlKeys) -> bool {
        keys.place.is_some()
    }

    fn assemble(keys: ControlKeys, assembly: &mut Assembly) -> Controls {
        if assembly.is_trial {
            return Controls::default();
        }
        let spikes = spikes::among(&keys, &assembly.spec.market, &assembly.files.added_dates);
        // Files that were read only in part would fail controls for no reason of their own.
        let rows = assembly.files.errors.is_empty().then(|| check(&keys, assembly)).flatten().unwrap_or_default();
        if let Some(place) =
            keys.place.filter(|_| keys.on_failure == OnFailure::Stop && !assembly.accepts_failed_controls)
        {
            rows.iter()
                .filter(|row| !row.passed)
                .for_each(|row| assembly.files.errors.push(place.clone().error(Failed(row.clone()))));
        }
        Controls { rows, rejected: assembly.files.rejected.clone(), spikes }
    }

    fn plan(&self, _: &Today, _: &mut Planner) -> Result<(), PlanningError> {
        Ok(())
    }

    fn warnings(&self, (): &(), _: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let incomplete = listed(self.rejected.iter().map(|trade| trade.id.as_str())).map(|ids| {
            let trades = count(self.rejected.len() as u64, "trade");
            format!("The night is incomplete: every figure lacks {trades} that could not be valued ({ids}). The `rejected_trades` table has the reasons.")
        });
        let spikes = listed(self.spikes.iter().map(String::as_str)).map(|quotes| {
            format!("Quotes that have extended the histories leap and come straight back, and are in the scenarios: {quotes}. If they were wrong, correct that night, and run it and the later ones again.")
        });
        // A price on old quotes says so, also where their age is allowed.
        let told: Vec<ControlRow> = self
            .rows
            .iter()
            .filter(|row| !row.passed || (row.control == quotes::AGE && row.value > 0.0))
            .cloned()
            .collect();
        let message = |rows: Vec<&ControlRow>| {
            let details: Vec<&str> = rows.iter().take(MOST_TOLD).map(|row| row.detail.as_str()).collect();
            let more =
                (rows.len() > MOST_TOLD).then(|| format!(" The `controls` table has {} more.", rows.len() - MOST_TOLD));
            let verdict = if rows.iter().all(|row| row.passed) { "allows this" } else { "fails" };
            format!("The control `{}` {verdict}. {}.{}", rows[0].control, details.join(". "), more.unwrap_or_default())
        };
        let messages =
            incomplete.into_iter().chain(spikes).chain(grouped(&told, |row| &row.control).into_iter().map(message));
        Ok(messages.map(|message| WarningRow::new(LEADING_TOPIC, message)).collect())
    }

    fn describe(&self, _: Option<&()>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let failed = self.rows.iter().filter(|row| !row.passed).count();
        check.json.add("controls", self.rows.clone());
        check.lines.extend(
            (!self.rows.is_empty())
                .then(|| ("controls", format!("{} passed, {failed} failed", self.rows.len() - failed))),
        );
        Ok(())
    }

    fn finish(&self, (): &(), _: &Inputs, _: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        let row = |RejectedTrade { id, reason }| RejectedTradeRow { trade_id: id, reason };
        tables.add(self.rows.clone());
        tables.add(self.rejected.iter().cloned().map(row));
        Ok(())
    }
}
