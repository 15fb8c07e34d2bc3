use ratefan_measures::exposure::tables::{ExposureRow, ExposureSummaryRow};

use crate::Results;

const RUN: &str = "as_of = 2025-02-10
portfolio = 'trades.csv'
market.curve = { file = 'curve.csv', kind = 'zero', compounding = 'continuous' }
market.swaptions = { file = 'vols.csv', quote = 'normal' }
lmm.reach = '4Y'
exposure.model = 'lmm'
exposure.step = '1Y'
exposure.horizon = '3Y'
exposure.counterparties = 'names.csv'
";
const LEVEL: &str = "expiry,tenor,offset_bp,vol\n1Y,1Y,0,100bp\n2Y,1Y,0,100bp\n";
const SMILE: &str = "1Y,1Y,-200,95bp\n1Y,1Y,200,130bp\n2Y,1Y,-200,95bp\n2Y,1Y,200,130bp\n";

fn run(keys: &str, vols: &str, trade: &str) -> Results {
    let trades = format!("id,counterparty,notional,type,side,strike,start,end\nT,Bank,1000000,{trade}\n");
    let names = ("names.csv", "counterparty,spread,recovery\nBank,120bp,40%\n");
    let files = [("curve.csv", "tenor,rate\n1Y,3%\n10Y,3%\n"), ("vols.csv", vols), ("trades.csv", &trades), names];
    Results::of_text("run", &format!("{RUN}{keys}"), &files)
}

#[test]
fn a_claim_that_ends_halfway_through_a_step_has_its_cva() {
    for (end, years) in [("6M", 0.5), ("18M", 1.5)] {
        let summary: Vec<ExposureSummaryRow> =
            run("exposure.scenarios = 2000", LEVEL, &format!("zero_bond,,,,{end}")).rows();
        // Its discounted value keeps today's as its mean, so CVA = (1 − R) × value × the chance of default by its end.
        let exact = 0.6 * 1e6 * libm::exp(-0.03 * years) * (1.0 - libm::exp(-0.02 * years));
        // The first half of a step has 0.5% more of its defaults than the second.
        assert!((summary[0].cva.unwrap() / exact - 1.0).abs() < 0.006, "{summary:?} against {exact}");
    }
}

/// A bought option's discounted exposure is its price on each day until it is paid, whatever the model. The smile is
/// skewed and bent, so no model returns it.
#[test]
fn an_option_far_from_the_money_keeps_its_price_as_its_discounted_exposure() {
    for dynamics in ["shifted", "cev", "stochastic-vol"] {
        for trade in ["swaption,receiver,1%,2Y,3Y", "swaption,payer,5%,2Y,3Y"] {
            let keys = format!("lmm.dynamics = '{dynamics}'\nexposure.scenarios = 20000");
            let results = run(&keys, &format!("{LEVEL}{SMILE}"), trade);
            let rows: Vec<ExposureRow> = results.rows();
            let price = rows[0].ee;
            for row in &rows[1..3] {
                let drift = row.discounted_ee - price;
                assert!(
                    drift.abs() < 4.0 * row.discounted_ee_std_error,
                    "{dynamics}, {trade}: {row:?} against {price}"
                );
            }
        }
    }
}
