//! `where`, `words`, `ignore` and `defaults`. Each file must give what the same table gives when it is edited by hand.

use ratefan_measures::exposure::Exposures;
use ratefan_measures::stress::StressTests;

use super::{Folder, warnings_of};

const DOLLARS: &str = r#"
[market.USD-SOFR]
curve = { file = "curve.csv", kind = "zero", unit = "percent" }
"#;

/// Laid out as a fund's download is.
const HOLDINGS: &str = r#"Made-up Treasury Fund
Fund Holdings as of,"Jan 15, 2024"
Cash,"-"

Name,Asset Class,Market Value,Weight (%),Par Value,ISIN,Price,Currency,Maturity,Coupon (%),Accrual Date
NOTE A,Fixed Income,"1,001,500.00",33.1,"1,000,000.00",XX0000000001,98.5,USD,"Aug 15, 2033",3.88,"Aug 15, 2023"
USD CASH,Cash,"5,000.00",0.2,"5,000.00",-,100,USD,-,0,-
NOTE B,fixed  income,"2,039,000.00",66.7,"2,000,000.00",XX0000000002,101.2,USD,"Nov 15, 2030",4.5,"Nov 15, 2020"

"The content is made up, and nothing more than an example."
"#;
const EDITED: &str = "id,type,notional,clean_price,currency,start,end,coupon,frequency
XX0000000001,bond,1000000,98.5,USD,2023-08-15,2033-08-15,3.88%,6M
XX0000000002,bond,2000000,101.2,USD,2020-11-15,2030-11-15,4.5%,6M
";
const COLUMNS: &str = r#"column = { id = "ISIN", notional = "Par Value", clean_price = "Price" }"#;
const BONDS: &str = r#"where = { "Asset Class" = "Fixed Income" }
defaults = { type = "bond", frequency = "6M" }"#;

fn with_trades(trades: &str, keys: &str) -> Folder {
    let run = format!("as_of = 2024-01-15\n{DOLLARS}[portfolio]\nfile = \"trades.csv\"\n{keys}\n");
    Folder::new().with("run.toml", run).with("trades.csv", trades)
}

#[track_caller]
fn assert_same_trades(declared: &Folder, edited: &str) {
    assert_eq!(declared.load().spec.trades, with_trades(edited, "").load().spec.trades);
}

#[test]
fn a_funds_holdings_are_read_as_downloaded() {
    let ignore = r#"ignore = ["Name", "Market Value", "Weight"]"#;
    let folder = with_trades(HOLDINGS, &format!("{COLUMNS}\n{BONDS}\n{ignore}"));
    assert_same_trades(&folder, EDITED);
    let inputs = folder.load();
    assert_eq!(warnings_of(&inputs), "");
    assert!(
        inputs.notes.iter().any(|note| note.text.contains("leaves out 2 rows") && note.text.contains("1 \"Cash\""))
    );
}

#[test]
fn each_refusal_shows_the_key_that_mends_it() {
    with_trades(HOLDINGS, COLUMNS).fails_with(&["`defaults`, as in { type = \"VALUE\" }"]);
    let typed = COLUMNS.replace("{ id", "{ type = \"Asset Class\", id");
    with_trades(HOLDINGS, &typed)
        .fails_with(&[r#"portfolio.words = { "Asset Class" = { "Fixed Income" = "..." } }"#, "portfolio.where"]);
    let keys = r#"words = { "Asset Class" = { "Fixed Income" = "bond" } }
where = { type = "bond" }
defaults = { frequency = "6M" }"#;
    assert_same_trades(&with_trades(HOLDINGS, &format!("{typed}\n{keys}")), EDITED);
}

#[test]
fn stated_market_values_are_offered_and_kept_by_trade() {
    let keys = format!("{COLUMNS}\n{BONDS}");
    let plain = with_trades(HOLDINGS, &keys).load();
    assert!(warnings_of(&plain).contains(r#"set portfolio.market_value = "Market Value""#));
    let compared = with_trades(HOLDINGS, &format!("{keys}\nmarket_value = \"Market Value\"")).load();
    assert_eq!(compared.stated_values.as_ref().unwrap().values, [Some(1_001_500.0), Some(2_039_000.0)]);
    assert_ne!(compared.digest, plain.digest);
    with_trades(HOLDINGS, &format!("{keys}\nmarket_value = \"Worth\""))
        .fails_with(&["portfolio.market_value", "\"Worth\""]);
}

#[test]
fn words_replace_a_files_own_and_leave_the_others() {
    let trades = "id,type,Way,notional,start,end,strike\nA,swap,Buy,1,0D,2Y,3%\nB,swap,SELL,1,0D,2Y,3%\nC,swap,payer,1,0D,2Y,3%\n";
    let keys = "column = { side = \"Way\" }\nwords = { side = { Buy = \"payer\", Sell = \"receiver\" } }";
    let edited = trades.replace("Way", "side").replace("Buy", "payer").replace("SELL", "receiver");
    assert_same_trades(&with_trades(trades, keys), &edited);
    with_trades(trades, "column = { side = \"Way\" }")
        .fails_with(&[r#"portfolio.words = { "Way" = { "Buy" = "..." } }"#]);
    with_trades(trades, "words = { sides = { Buy = \"payer\" } }")
        .fails_with(&["portfolio.words names \"sides\"", "\"Way\""]);
}

#[test]
fn a_default_fills_only_the_gaps_of_types_that_take_it() {
    let trades =
        "id,type,notional,end,coupon,Cpn Freq\nA,bond,1,5Y,3%,\nB,bond,1,5Y,3%,1Y\nZ,zero_bond,1,5Y,,\nTotal,,3,,,\n";
    let edited = "id,type,notional,end,coupon,frequency\nA,bond,1,5Y,3%,6M\nB,bond,1,5Y,3%,1Y\nZ,zero_bond,1,5Y,,\n";
    assert_same_trades(&with_trades(trades, "defaults = { frequency = \"6M\" }"), edited);
    with_trades(trades, "defaults = { frequency = \"often\" }").fails_with(&["from portfolio.defaults", "\"often\""]);
    with_trades(trades, "defaults = { frequncy = \"6M\" }").fails_with(&["did you mean `frequency`"]);
    let idle = with_trades(edited, "defaults = { exercises = 3 }").load();
    assert!(warnings_of(&idle).contains("portfolio.defaults.exercises is not used"));
}

#[test]
fn a_default_has_a_decimal_point_in_a_file_of_decimal_commas() {
    let trades = "id;type;notional;end;coupon\nA;bond;1.000.000,5;5Y;2,5%\nB;bond;;5Y;\n";
    let edited = "id,type,notional,end,coupon\nA,bond,1000000.5,5Y,2.5%\nB,bond,1.125,5Y,3.125%\n";
    assert_same_trades(&with_trades(trades, "defaults = { coupon = \"3.125%\", notional = 1.125 }"), edited);
}

#[test]
fn a_default_does_not_hide_cells_beyond_the_header() {
    let trades = "id,notional,end\nA,1,000,5Y\n";
    with_trades(trades, "defaults = { type = \"zero_bond\" }").fails_with(&["row 2", "lies beyond the header"]);
}

const LEGS: &str = "id,day,book,type,side,index,notional,start,end,strike
X,2024-01-15,rates,leg,pay,,1,0D,5Y,3%
X,2024-01-15,,leg,receive,USD-SOFR,1,0D,5Y,
X,2024-01-12,rates,leg,pay,,1,0D,5Y,2%
";

#[test]
fn where_never_cuts_a_trade_in_two() {
    let today = "where = { day = 2024-01-15";
    let whole = with_trades(LEGS, &format!("{today} }}\ndefaults = {{ book = \"other\" }}")).load();
    assert_eq!((whole.spec.trades[0].terms().count(), &*whole.spec.trades[0].book), (2, "rates"));
    for cut in ["book = \"rates\"", "side = \"pay\""] {
        with_trades(LEGS, &format!("{today}, {cut} }}")).fails_with(&["row 3", "trade \"X\"", "would lack a part"]);
    }
}

#[test]
fn a_condition_that_nothing_meets_is_refused_or_named() {
    let with =
        |condition: &str| with_trades(HOLDINGS, &format!("{COLUMNS}\ndefaults = {{ type = \"bond\" }}\n{condition}"));
    with("where = { \"Asset Class\" = \"Bonds\" }").fails_with(&["no row has", "\"Cash\", \"Fixed Income\""]);
    with("where = { Class = \"Bonds\" }").fails_with(&["portfolio.where names \"Class\"", "\"Asset Class\""]);
    let inputs = with("where = { Name = [\"NOTE A\", \"NOTE 8\"] }").load();
    assert!(warnings_of(&inputs).contains("no row has \"NOTE 8\""), "{}", warnings_of(&inputs));
    assert_eq!(with("where = { Name = \"note *\" }").load().spec.trades.len(), 2);
}

#[test]
fn the_keys_hold_for_market_files_in_every_layout() {
    let plain = Folder::new().load().digest;
    let curve = "Ccy,Term,Mid,Source\n,,%,\nEUR,6M,0.57,a\nUSD,6M,5,a\nEUR,1Y,1.125,b\nEUR,5Y,2.25,a\nEUR,long,3.5,a\n";
    let keys = r#"kind = "par", where = { Ccy = "EUR" }, words = { tenor = { long = "30Y" } }, ignore = "Source""#;
    let inputs = Folder::new().with("curve.csv", curve).edit("kind = \"par\", unit = \"percent\"", keys).load();
    assert_eq!((inputs.digest, warnings_of(&inputs)), (plain, String::new()));

    let across = "date,desk,6M,1Y,2Y,5Y,30Y\n2024-01-15,a,0.57,1.125,77,2.25,3.5\n2024-01-15,b,1,2,3,4,5\n";
    let keys = r#"kind = "par", where = { desk = "a" }, ignore = ["2Y"]"#;
    assert_eq!(Folder::new().with("curve.csv", across).edit("kind = \"par\"", keys).load().digest, plain);

    let caps = "tenor,vol,kind\n1Y,40,cap\n1Y,9,floor\n5Y,,cap\n";
    let keys = r#"quote = "lognormal", where = { kind = "cap" }, defaults = { vol = 30.5 }"#;
    assert_eq!(Folder::new().with("caps.csv", caps).edit("quote = \"lognormal\"", keys).load().digest, plain);
}

#[test]
fn a_column_of_a_market_file_that_is_not_understood_is_named_with_its_key() {
    let curve =
        "tenor,rate,zero rate,shift,comment\n6M,0.57,0.5,10,a\n1Y,1.125,1,10,b\n5Y,2.25,2,10,c\n30Y,3.5,3,10,d\n";
    let caps = "tenor,vol,scale\n1Y,40,2\n5Y,30.5,2\n";
    let found = warnings_of(&Folder::new().with("curve.csv", curve).with("caps.csv", caps).load());
    assert!(
        found.contains(r#"market.curve.ignore = ["shift"]"#) && found.contains(r#"market.caps.ignore = ["scale"]"#),
        "{found}"
    );
    let history = "date,1Y,long bond,5Y\n2024-01-12,1,3,2\n2024-01-15,1,3,2\n";
    let key = "history = { file = \"history.csv\", kind = \"zero\", unit = \"percent\" }";
    let found = warnings_of(&Folder::new().with("history.csv", history).append(key).load());
    assert!(found.contains(r#"market.history.ignore = ["long bond"]"#), "{found}");
}

#[test]
fn a_footer_that_counts_the_rows_is_passed_over_if_it_counts_right() {
    let curve = "Date,Tenor,Market rate (%)\n2025-01-15,1Y,2.3\n2026-01-15,2Y,2.2\n,,\n2 pillars,,\n";
    let inputs = Folder::new().with("curve.csv", curve).load();
    assert_eq!(inputs.spec.market.curves[0].quotes.as_ref().unwrap().quotes.len(), 2);
    Folder::new().with("curve.csv", curve.replace("2 pillars", "3 pillars")).fails_with(&["row 5"]);
}

#[test]
fn counterparties_and_scenarios_take_ignore_and_any_spelling_of_a_name() {
    let trades = "id,counterparty,type,notional,end\nZ,Alder Bank,zero_bond,100,1Y\n";
    let run = |more: &str| {
        let exposure = "[[exposure]]\nmodel = \"lmm\"\ncounterparties = { file = \"parties.csv\"";
        let parties = "counterparty,threshold,Remarks,Desk\nALDER\u{a0} Bank,250,signed,x\n";
        let folder = Folder::new().with("trades.csv", trades).with("parties.csv", parties);
        let folder = folder.with("stress.csv", "scenario,move,Desk\nup,1%,x\n");
        folder.append(&format!("{exposure}{more} }}\n[[stress]]\nfile = {{ file = \"stress.csv\"{more} }}"))
    };
    run("").fails_with(&["set exposure.counterparties.ignore = [\"Desk\"]", "set stress.file.ignore = [\"Desk\"]"]);
    let request = run(", ignore = \"desk\"").load().request;
    let (exposures, stress) = (request.settings::<Exposures>().unwrap(), request.settings::<StressTests>().unwrap());
    assert_eq!(
        exposures.exposures[0].counterparties["Alder Bank"].agreements[&None].collateral.unwrap().threshold,
        250.0
    );
    assert_eq!(stress.scenarios.len(), 1);
}

#[test]
fn vols_are_found_beside_swap_rates_and_by_series() {
    let load = |vols: &str, more: &str| {
        let key = format!("swaptions = {{ file = \"vols.csv\", quote = \"normal\", unit = \"bp\"{more} }}");
        Folder::new().with("vols.csv", vols).append(&key).load().digest
    };
    let plain = load("date,expiry,tenor,vol\n2024-01-15,1Y,2Y,100\n2024-01-15,1Y,5Y,98\n", "");
    assert_eq!(load("date,USSW2 Curncy,USSN012 Curncy,USSN015 Curncy\n2024-01-15,4.1,100,98\n", ""), plain);
    assert_eq!(load("date,EUR 1Yx2Y,USD 1Yx2Y,USD 1Yx5Y\n2024-01-15,70,100,98\n", ", series = \"USD\""), plain);
    let long =
        "date,ccy,expiry,tenor,vol\n2024-01-15,EUR,1Y,2Y,70\n2024-01-15,USD,1Y,2Y,100\n2024-01-15,USD,1Y,5Y,98\n";
    assert_eq!(load(long, ", series = \"USD\""), plain);
}
