//! The market and the LMMs as a measure. They are fitted for all measures, so this one only reports on them.

use ratefan_inputs::run_file::{AnyKey, Section};
use ratefan_quant::market::ArbitrageKind;
use ratefan_report::format::count;
use ratefan_store::tables::{TableGroup, WarningRow};
use serde::Serialize;

use super::lmm_rows::{self, lmm_name, main_lmm};
use super::{market_rows, results, tables};
use crate::framework::{Assembly, BlockError, Check, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today};

#[derive(Serialize)]
pub struct Calibration;

/// What `check` says of the main LMM.
#[derive(Serialize)]
struct Fit {
    forwards: usize,
    quotes_used: usize,
    quotes_left_out: usize,
    warnings: Vec<String>,
}

impl Measure for Calibration {
    const KEYS: &[&dyn AnyKey] = &[];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[];

    type Keys = ();
    type Planned = ();
    type Results = results::Results;

    fn read_keys(_: &Section) {}

    fn assemble((): (), _: &mut Assembly) -> Calibration {
        Calibration
    }

    fn plan(&self, _: &Today, _: &mut Planner) -> Result<(), PlanningError> {
        Ok(())
    }

    fn warnings(&self, (): &(), plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let mut warnings: Vec<WarningRow> = quotes_with_arbitrage(plan).collect();
        for lmm in &plan.fits.lmms {
            warnings.extend(lmm.warnings.iter().map(|text| WarningRow::new(&lmm_name(plan, lmm), text)));
        }
        Ok(warnings)
    }

    fn describe(&self, _: Option<&()>, plan: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let fit = main_lmm(plan).map(|lmm| {
            let quotes_used = lmm.quotes.iter().filter(|quote| quote.left_out.is_none()).count();
            let quotes_left_out = lmm.quotes.len() - quotes_used;
            Fit { forwards: lmm.forwards.len(), quotes_used, quotes_left_out, warnings: lmm.warnings.clone() }
        });
        if let Some(fit) = &fit {
            let (forwards, used) = (count(fit.forwards as u64, "forward"), count(fit.quotes_used as u64, "quote"));
            check.lines.push(("lmm", format!("{forwards}; {used} used, {} left out", fit.quotes_left_out)));
        }
        check.json.add("calibration", fit);
        Ok(())
    }

    fn add_model_tables(&self, (): &(), plan: &Plan, tables: &mut Tables) -> Result<(), BlockError> {
        let portfolio = plan.portfolio()?;
        lmm_rows::add(plan, tables);
        tables.add(market_rows::currencies(portfolio.market()));
        tables.add(market_rows::arbitrage(portfolio.market(), &plan.fits.arbitrage));
        tables.add(market_rows::curves(portfolio.market()));
        tables.add(market_rows::curve_quotes(portfolio.market(), &plan.fits.curves));
        Ok(())
    }
}

fn quotes_with_arbitrage(plan: &Plan) -> impl Iterator<Item = WarningRow> {
    plan.fits.arbitrage.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(|found| {
        let (curve, instrument) = (&plan.spec.market.curve(found[0].0).name, found[0].1.name());
        let largest = found.iter().map(|(.., one)| one.gain).fold(0.0, f64::max);
        let left_out = found.iter().filter(|(.., one)| one.kind == ArbitrageKind::Calendar).count();
        let rest = match left_out {
            0 => "They are used as they are".to_owned(),
            _ => format!("{left_out} that no caplet volatility returns are left out, and the others used as they are"),
        };
        let message = format!(
            "The {instrument} quotes of {curve} admit arbitrage in {} places, by up to {:.3} bp. {rest}. The arbitrage table lists them.",
            found.len(),
            1e4 * largest
        );
        WarningRow::new("market", message)
    })
}
