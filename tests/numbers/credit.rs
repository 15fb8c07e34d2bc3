use ratefan_measures::exposure::tables::{CvaShareRow, ExposureRow, ExposureSummaryRow, FundingRow};

use crate::{Results, refused};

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

fn with_files<T>(keys: &str, own: &[(&str, &str)], use_them: impl Fn(&str, &[(&str, &str)]) -> T) -> T {
    use_them(
        &format!("{RUN}{keys}"),
        &[&[("curve.csv", "tenor,rate\n1Y,3%\n10Y,3%\n"), ("vols.csv", LEVEL)], own].concat(),
    )
}

fn of_files(keys: &str, own: &[(&str, &str)]) -> Results {
    with_files(keys, own, |run, files| Results::of_text("run", run, files))
}

#[test]
fn netting_sets_do_not_offset_each_other_and_each_has_its_own_agreement() {
    let trades = |[first, second, third]: [&str; 3]| {
        format!(
            "id,counterparty,netting_set,notional,type,side,strike,start,end\nP,{first},1e6,swap,payer,3%,0D,4Y\n\
             R,{second},1e6,swap,receiver,3%,0D,4Y\nC,{third},2e6,swap,payer,3%,0D,4Y\n"
        )
    };
    let run = |trades: &str, names: &str| {
        of_files("exposure.scenarios = 1001", &[("trades.csv", trades), ("names.csv", names)])
    };
    let columns = "counterparty,netting_set,threshold,margin_period,spread\n";
    let together =
        run(&trades(["Bank,", "Bank,repo", "Bank,CSA"]), &format!("{columns}Bank,,,,1%\nbank,csa,5000,10D,\n"));
    let apart = run(&trades(["A,", "B,", "C,"]), &format!("{columns}A,,,,1%\nB,,,,1%\nC,,5000,10D,1%\n"));
    let parts: Vec<ExposureRow> = apart.rows();
    for row in together.rows::<ExposureRow>() {
        let sum = |of: fn(&ExposureRow) -> f64| parts.iter().filter(|own| own.years == row.years).map(of).sum::<f64>();
        assert!((row.ee - sum(|own| own.ee)).abs() < 1e-6 && (row.ene - sum(|own| own.ene)).abs() < 1e-6, "{row:?}");
        // The payer and the receiver are never owed on the same path.
        assert!(row.years == 0.0 || (row.ee < row.pfe && row.pfe < 0.8 * sum(|own| own.pfe)), "{row:?}");
    }
    let shares =
        |results: &Results| Vec::from_iter(results.rows::<CvaShareRow>().into_iter().map(|row| row.cva.unwrap()));
    assert!(shares(&together).iter().zip(shares(&apart)).all(|(own, alone)| alone > 1.0 && (own - alone).abs() < 1e-6));
}

#[test]
fn an_independent_amount_counts_for_as_long_as_the_trades_last() {
    let trades = "id,counterparty,notional,type,end\nA,Held,1e6,zero_bond,2026-02-12\nB,Posted,1e6,zero_bond,2026-02-12\nC,Bare,1e6,zero_bond,2026-02-12\n";
    let names = "counterparty,independent_amount\nHeld,300000\nPosted,-200000\nBare,\n";
    let rows: Vec<ExposureRow> =
        of_files("exposure.scenarios = 1001", &[("trades.csv", trades), ("names.csv", names)]).rows();
    let [bare, held, posted] = rows.as_chunks::<4>().0 else { panic!("{rows:?}") };
    for (date, share) in [1.0, 1.0, 0.0, 0.0].into_iter().enumerate() {
        for (row, added) in [(&held[date], -3e5), (&posted[date], 2e5)] {
            assert!((row.ee - bare[date].ee - share * added).abs() < 1e-6 && row.ene == 0.0, "{row:?}");
        }
    }
}

/// A bond's discounted value keeps today's as its mean, so each adjustment is that times a figure of the curves.
#[test]
fn a_curve_of_spreads_gives_cva_and_dva_and_funding_is_paid_while_both_survive() {
    let keys = "exposure.spreads = 'cds.csv'\nexposure.own_spread = { 1Y = '30bp', 3Y = '60bp' }\n\
                exposure.borrowing_spread = '50bp'\nexposure.lending_spread = '20bp'";
    let trades =
        "id,counterparty,notional,type,position,end\nA,Owes,1e6,zero_bond,long,4Y\nB,Owed,1e6,zero_bond,short,4Y\n";
    let cds = "counterparty,tenor,spread\nowes,5Y,200bp\nOwes,1Y,100bp\n";
    let files = |names, cds| [("trades.csv", trades), ("names.csv", names), ("cds.csv", cds)];
    let names = "counterparty,recovery\nOwes,50%\nOwed,\n";
    let results = of_files(keys, &files(names, cds));
    let (summary, funding): (Vec<ExposureSummaryRow>, Vec<FundingRow>) = (results.rows(), results.rows());
    // These are −ln(survival) after none to three years.
    let (theirs, own) =
        ([0.0, 0.01, 0.0325, 0.055].map(|sum| sum / 0.5), [0.0, 0.003, 0.0105, 0.018].map(|sum| sum / 0.6));
    let years = |exponents: [f64; 4]| {
        exponents.iter().zip([0.5, 1.0, 1.0, 0.5]).map(|(own, weight)| weight * libm::exp(-own)).sum::<f64>()
    };
    let figures = [
        (summary[1].cva.unwrap(), -0.5 * libm::expm1(-theirs[3])),
        (summary[0].dva.unwrap(), -0.6 * libm::expm1(-own[3])),
        (funding[1].cost, 0.005 * years([0, 1, 2, 3].map(|year| theirs[year] + own[year]))),
        (funding[0].benefit, 0.002 * years(own)),
    ];
    for (found, share) in figures {
        assert!((found / (1e6 * libm::exp(-0.12) * share) - 1.0).abs() < 0.002, "{found} for {share}");
    }
    assert_eq!((summary[0].cva, funding[0].cost, funding[1].benefit), (None, 0.0, 0.0));

    for (names, cds, message) in [
        ("counterparty,spread\nOwes,1%\n", cds, "in the file of counterparties too"),
        (names, "counterparty,tenor,spread\nOwes,1Y,300bp\nOwes,2Y,100bp\n", "fall so fast"),
        (names, "counterparty,tenor,spread\nOwes,1Y,300bp\nOwes,12M,100bp\n", "has a row already"),
    ] {
        with_files(keys, &files(names, cds), |run, files| refused(run, files, message));
    }
}
