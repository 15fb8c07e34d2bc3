//! The run file.

use jiff::civil::date;
use ratefan_measures::backtest::{Backtesting, Refit};
use ratefan_measures::var::{KeepScenarios, Revaluation, RiskModel, Var};
use ratefan_quant::math::QuoteKind;
use ratefan_quant::models::lmm::{CorrelationForm, CorrelationSettings, Generator, Measure, Volatility};
use ratefan_quant::models::scenarios::{Blocks, Changes, Filter, Model, ScenarioSettings, Version};
use ratefan_quant::pricing::Method;

use crate::{Folder, HEAD, Loaded, MARKET, utf16};

/// With a history of every weekday in the first half of January 2024, and then `lines`.
fn with_history(lines: &str) -> Folder {
    let rows = [2, 3, 4, 5, 8, 9, 10, 11, 12, 15].map(|day| format!("2024-01-{day:02},1.{day},2.{day},3.{day}\n"));
    let folder = Folder::new().with("history.csv", format!("date,1Y,5Y,30Y\n{}", rows.concat()));
    folder.append(r#"history = { file = "history.csv", kind = "zero", unit = "percent" }"#).append(lines)
}

#[test]
fn keys_reach_their_settings() {
    let folder = Folder::new().edit("quote = \"lognormal\"", "quote = \"lognormal\", shift = \"3%\"").append(
        r#"[lmm]
period = "3M"
factors = 3
shift = 0.02
volatility = "abcd"
correlation = "power"
correlation_parameters = [0.3, 0.5]
[pricing]
paths = 1e5
method = "monte-carlo"
measure = "terminal"
generator = "sobol"
substeps = 2
antithetic = true
[[risk]]
model = "lmm"
horizon = "3M"
scenarios = 5_000
confidence = [0.99, "97.5%"]
revaluation = "nested"
keep_scenarios = "all"
bins = 20"#,
    );
    let Loaded { spec, request, .. } = folder.load();
    assert_eq!(spec.market.curves[0].caps.clone().unwrap().kind, QuoteKind::Lognormal { shift: 0.03 });
    assert_eq!(
        (spec.lmm.default.period_months.get(), spec.lmm.default.factors.get(), spec.lmm.default.shift),
        (3, 3, Some(0.02))
    );
    assert_eq!(spec.lmm.default.volatility, Volatility::Abcd);
    assert_eq!(
        spec.lmm.default.correlation,
        CorrelationSettings::Form { form: CorrelationForm::Power, parameters: Some(vec![0.3, 0.5]) }
    );
    let (pricing, simulation) = (&spec.pricing, spec.pricing.simulation);
    assert_eq!((pricing.paths, pricing.method), (100_000, Method::MonteCarlo));
    assert_eq!(
        (simulation.measure, simulation.generator, simulation.substeps.get(), simulation.antithetic),
        (Measure::Terminal, Generator::Sobol, 2, true)
    );
    let risk = &request.settings::<Var>().unwrap().risks[0];
    assert_eq!(
        (risk.name.as_str(), risk.horizon.business_days(), risk.scenarios, risk.bins.get()),
        ("lmm-3M", 63, 5000, 20)
    );
    assert_eq!(risk.confidences.iter().map(|confidence| confidence.level()).collect::<Vec<_>>(), [0.975, 0.99]);
    assert_eq!((risk.revaluation, risk.keep_scenarios), (Revaluation::Proxy, KeepScenarios::All));
}

#[test]
fn a_scenario_model_takes_its_own_keys_and_no_others() {
    let risk = |keys: &str| with_history(&format!("[[risk]]\nhorizon = \"10D\"\n{keys}"));
    let keys = "version = 3\nblocks = \"capped\"\nmax_block = 20\nchanges = \"shifted-log\"\nshift = \"2%\"\nfilter = \"ewma\"\ndecay = 0.97\ndrift = false\ntrend = true";
    let model = risk(keys).load().request.settings::<Var>().unwrap().risks[0].model.clone();
    let RiskModel::History(settings) = model else { panic!("rmjbn is the default") };
    let expected = ScenarioSettings {
        version: Version::Three,
        blocks: Blocks::Capped,
        max_block: 20.try_into().unwrap(),
        changes: Changes::ShiftedLog,
        shift: Some(0.02),
        filter: Filter::Ewma,
        decay: 0.97,
        trend: true,
        reversion: false,
        anchor: ratefan_quant::models::scenarios::Anchor::History,
        ..ScenarioSettings::new(Model::Rmjbn)
    };
    assert_eq!(settings, expected);
    risk("model = \"cir\"\nfilter = \"ewma\"")
        .fails_with(&["`risk.filter` has no effect unless the model is rmjbn or historical"]);
    risk("max_block = 20").fails_with(&["blocks is \"capped\""]);
}

#[test]
fn comments_encodings_and_stated_defaults_leave_the_digest_alone() {
    let digest = Folder::new().load().digest;
    let windows = utf16(&format!("# tonight\n{HEAD}{MARKET}").replace('\n', "\r\n"));
    assert_eq!(Folder::new().with("run.toml", windows).load().digest, digest);
    assert_eq!(Folder::new().append("[lmm]\nvolatility = \"Surface\"\nperiod = \"6M\"").load().digest, digest);
    assert_ne!(Folder::new().edit("[market]", "seed = 1\n[market]").load().digest, digest);
}

#[test]
fn every_unknown_key_is_reported_with_its_line_and_likely_meaning() {
    Folder::new()
        .edit("[market]", "sead = 1\n[market]")
        .edit("kind =", "interpolaton = \"linear-par\", kind =")
        .append("[pricng]")
        .fails_with(&[
            "run.toml, line 3: unknown key `sead` (did you mean `seed`?)",
            "line 5: unknown key `market.curve.interpolaton` (did you mean `interpolation`?)",
            "line 7: unknown key `pricng` (did you mean `pricing`?)",
        ]);
}

#[test]
fn a_missing_file_names_its_line_and_a_near_neighbour() {
    Folder::new().edit("trades.csv", "trade.csv").edit("caps.csv", "floors.csv").fails_with(&[
        "line 2: there is no file",
        "did you mean `trades.csv`?",
        "line 5",
        "floors.csv",
    ]);
}

#[test]
fn a_wrong_value_says_what_would_be_right() {
    let cases = [
        ("[pricing]\npaths = 1_000_000_000_000", "from 64 to 1000000000"),
        ("[pricing]\npaths = -1", "`pricing.paths` cannot be -1"),
        ("[pricing]\nmethod = \"mc\"", "\"auto\", \"model\" or \"monte-carlo\""),
        ("[lmm]\nshift = 3", "such as 0.03"),
        ("[lmm]\nsmoothing = nan", "a positive number"),
        ("[lmm]\nperiod = \"5M\"", "\"6M\" or \"1Y\""),
        ("[lmm]\ncorrelation_parameters = [0.1]", "[rho_inf, eta]"),
        ("[[risk]]\nmodel = \"lmm\"", "`risk.horizon` is missing"),
        ("[[risk]]\nmodel = \"lmm\"\nhorizon = 10D", "line 8"),
        ("[[risk]]\nmodel = \"lmm\"\nhorizon = \"99Y\"", "at most \"30Y\""),
        ("[[risk]]\nmodel = \"lmm\"\nhorizon = \"1D\"\nconfidence = 99", "such as 0.99"),
        ("[[risk]]\nmodel = \"lmm\"\nhorizon = \"1D\"\nscenarios = 99", "at least 100"),
        ("[[risk]]\nmodel = \"lmm\"\nhorizon = \"1D\"\nscenarios = 1e12", "to 1000000000"),
        ("[[risk]]\nmodel = \"lmm\"\nhorizon = \"1D\"\n[[risk]]\nmodel = \"lmm\"\nhorizon = \"1D\"", "two risks named"),
    ];
    for (lines, expected) in cases {
        Folder::new().append(lines).fails_with(&[expected]);
    }
}

#[test]
fn work_names_the_input_that_it_lacks() {
    Folder::new().append("[[risk]]\nhorizon = \"1D\"").fails_with(&["needs market.history"]);
    Folder::new()
        .edit("caps =", "# caps =")
        .append("[[risk]]\nmodel = \"lmm\"\nhorizon = \"1D\"")
        .fails_with(&["needs volatilities"]);
    Folder::new().edit("curve =", "# curve =").fails_with(&["needs market.curve"]);
    Folder::new().edit("as_of = 2024-01-15", "").fails_with(&["`as_of` is missing"]);
    with_history("[backtest]\nfrom = 2024-01-08\nto = 2024-01-12").fails_with(&["at least one [[risk]]"]);
}

#[test]
fn a_history_alone_is_market_enough_for_linear_trades() {
    let folder = with_history("").edit("curve =", "# curve =").edit("caps =", "# caps =");
    assert_eq!(folder.load().spec.trades.len(), 1);
    folder.edit("2024-01-15", "2024-01-14").fails_with(&["history.csv", "2024-01-14"]);
}

#[test]
fn a_backtest_is_valued_on_its_last_date_and_needs_dated_vols() {
    let backtest = |range: &str| {
        with_history(&format!("[[risk]]\nmodel = \"lmm\"\nhorizon = \"1D\"\n[backtest]\nrefit = \"weekly\"\n{range}"))
    };
    let range = "from = 2024-01-08\nto = 2024-01-13";
    backtest(range).fails_with(&["`date` column"]);
    let dated = "date,tenor,vol\n2024-01-08,1Y,40\n2024-01-12,1Y,41\n";
    let Loaded { spec, request, .. } = backtest(range).with("caps.csv", dated).edit("as_of = 2024-01-15", "").load();
    let work = request.settings::<Backtesting>().unwrap().work.as_ref().unwrap();
    assert_eq!((spec.as_of(), work.settings.refit), (date(2024, 1, 12), Refit::Weekly));
    assert_eq!(spec.market.curves[0].history.clone().unwrap().dates().last(), Some(&date(2024, 1, 15)));
    backtest("from = 2020-01-01\nto = 2020-12-31")
        .with("caps.csv", dated)
        .fails_with(&["no date in the backtest's range"]);
}
