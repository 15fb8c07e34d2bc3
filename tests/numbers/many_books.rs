//! What is shared out among blocks, by book and by trade, comes together as if one had done it all.

use ratefan_measures::Request;
use ratefan_measures::var::tables::{HistogramRow, PnlRow, VarRow};
use ratefan_measures::var::{FittedModel, Forecast, Var};
use ratefan_quant::pricing::anchors;
use ratefan_store::tables::ALL;

use crate::{Results, in_project};

fn run_file(risk: &str) -> String {
    let example = in_project("examples/eur-book");
    let example = example.display();
    format!(
        "as_of = 2013-04-18
        portfolio = 'trades.csv'
        pricing = {{ paths = 64, exercise_paths = 1024 }}
        lmm.factors = 1
        [market]
        curve = {{ file = '{example}/curve.csv', kind = 'par', unit = 'percent' }}
        caps = {{ file = '{example}/caps.csv', quote = 'lognormal', unit = 'percent' }}
        history = {{ file = '{example}/history.csv', kind = 'zero', unit = 'percent', from = 2011-01-03 }}
        [[risk]]
        model = 'riskmetrics'
        horizon = '1D'
        {risk}"
    )
}

/// Book k holds 2^k times the bond of book 0, so its every figure is exactly 2^k times as large. They are too many
/// for one block of distributions.
#[test]
fn with_pnl_for_the_whole_portfolio_only_each_book_still_gets_its_own_var() {
    let rows: String = (0..30).map(|k| format!("Z{k},B{k:02},zero_bond,{},10Y\n", 1u64 << k)).collect();
    let trades = format!("id,book,type,notional,end\n{rows}");
    let risk = "scenarios = 280000\npnl_by_book = false";
    let results = Results::of_text("run", &run_file(risk), &[("trades.csv", &trades)]);

    let pnl: Vec<PnlRow> = results.rows();
    assert!(pnl.len() == 280_000 && pnl.iter().all(|row| row.book == ALL));
    let mut losses: Vec<f64> = pnl.iter().map(|row| -row.pnl).collect();
    losses.sort_by(|a, b| b.total_cmp(a));
    let var: Vec<VarRow> = results.rows();
    assert_eq!((var[30].book.as_str(), var[30].var), (ALL, losses[2799]));
    assert!((var[0].var * ((1 << 30) - 1) as f64 / var[30].var - 1.0).abs() < 1e-9);
    for (k, row) in var[..30].iter().enumerate() {
        let times = f64::from(1 << k);
        assert_eq!((&row.book, row.var, row.es), (&format!("B{k:02}"), times * var[0].var, times * var[0].es));
    }
    assert_eq!(results.rows::<HistogramRow>().iter().map(|row| row.count).sum::<u64>(), 31 * 280_000);
}

#[test]
fn rules_and_proxies_that_are_fitted_in_several_blocks_give_the_pnl_of_one_fit() {
    let rows: String = (0..19)
        .map(|k| {
            format!("E{k},B{},bermudan_swaption,payer,1000000,{}Y,{}Y,{}bp\n", k % 3, 1 + k % 2, 4 + k % 3, 50 + 7 * k)
        })
        .collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.toml");
    std::fs::write(&path, run_file("scenarios = 200\ninner_paths = 16")).unwrap();
    std::fs::write(folder.path().join("trades.csv"), format!("id,book,type,side,notional,start,end,strike\n{rows}"))
        .unwrap();

    let request = Request::load(&path).unwrap();
    let (portfolio, risk) = (request.inputs.spec.calibrate().unwrap().0, &request.settings::<Var>().unwrap().risks[0]);
    let model = FittedModel::fit(&portfolio, risk, None).unwrap();
    let anchors = anchors(&portfolio, &request.inputs.spec.pricing, risk.inner_paths, &model.factors).unwrap();
    let forecast = Forecast::new(&portfolio, risk, &model, &anchors).unwrap();
    let mut stored: Vec<PnlRow> = Results::of("run", &path).rows();
    stored.sort_by_key(|row| (row.book == ALL, row.book.clone(), row.scenario));
    assert!(stored.iter().map(|row| row.pnl).eq(forecast.pnl(0..200).concat()));
}
