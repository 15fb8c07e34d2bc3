use ratefan_measures::exposure::tables::ExposureSummaryRow;
use ratefan_store::tables::WarningRow;

use crate::Results;

const RUN: &str = "as_of = 2025-02-10
portfolio = 'trades.csv'
market.curve = { file = 'curve.csv', kind = 'zero', compounding = 'continuous' }
market.swaptions = { file = 'vols.csv', quote = 'normal' }
lmm.reach = '4Y'
exposure = { model = 'lmm', step = '1Y', horizon = '3Y', scenarios = 2000, counterparties = 'names.csv' }
";
const LEVEL: &str = "expiry,tenor,offset_bp,vol\n1Y,1Y,0,100bp\n2Y,1Y,0,100bp\n";
const SKEW: &str = "1Y,1Y,-100,90bp\n1Y,1Y,100,110bp\n2Y,1Y,-100,90bp\n2Y,1Y,100,110bp\n";

fn run(keys: &str, vols: &str, trade: &str) -> Results {
    let trades = format!("id,counterparty,notional,type,side,strike,start,end\nT,Bank,1000000,{trade}\n");
    let names = ("names.csv", "counterparty,spread,recovery\nBank,120bp,40%\n");
    let files = [("curve.csv", "tenor,rate\n1Y,3%\n10Y,3%\n"), ("vols.csv", vols), ("trades.csv", &trades), names];
    Results::of_text("run", &format!("{RUN}{keys}"), &files)
}

#[test]
fn a_claim_that_ends_halfway_through_a_step_has_its_cva() {
    for (end, years) in [("6M", 0.5), ("18M", 1.5)] {
        let summary: Vec<ExposureSummaryRow> = run("", LEVEL, &format!("zero_bond,,,,{end}")).rows();
        // Its discounted value keeps today's as its mean, so CVA = (1 − R) × value × the chance of default by its end.
        let exact = 0.6 * 1e6 * libm::exp(-0.03 * years) * (1.0 - libm::exp(-0.02 * years));
        // The first half of a step has 0.5% more of its defaults than the second.
        assert!((summary[0].cva.unwrap() / exact - 1.0).abs() < 0.006, "{summary:?} against {exact}");
    }
}

#[test]
fn an_option_on_a_quoted_smile_is_named_unless_the_model_values_it() {
    let is_named = |keys: &str, vols: &str| {
        let warnings: Vec<WarningRow> = run(keys, vols, "swaption,receiver,1%,2Y,3Y").rows();
        warnings.iter().any(|row| row.message.contains("moves otherwise than the model's paths do: T."))
    };
    let skewed = format!("{LEVEL}{SKEW}");
    assert_eq!(
        [is_named("", &skewed), is_named("pricing.method = 'model'", &skewed), is_named("", LEVEL)],
        [true, false, false]
    );
}
