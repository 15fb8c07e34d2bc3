//! Which way round exchange rates are quoted. In each file a euro is 1.25 dollars, and a dollar 125 yen.

use ratefan_quant::basics::Currency;

use super::{Folder, warnings_of};

fn with(rates: &str, keys: &str) -> Folder {
    let curve =
        |index| format!("market.{index}.curve = {{ file = \"curve.csv\", kind = \"zero\", unit = \"percent\" }}\n");
    let curves = ["USD-SOFR", "EUR-ESTR", "JPY-TONA"].map(curve).concat();
    let run = format!("as_of = 2024-01-15\ncurrency = \"USD\"\n{curves}market.fx = {{ file = \"fx.csv\"{keys} }}\n");
    Folder::new().with("run.toml", run).with("fx.csv", rates)
}

#[track_caller]
fn right(rates: &str, keys: &str) -> crate::Loaded {
    let inputs = with(rates, keys).load();
    let rate = |base, quote| inputs.spec.market.exchange_rates.rate(base, quote, inputs.spec.as_of()).unwrap();
    let found = [rate(Currency::EUR, Currency::USD), rate(Currency::USD, Currency::JPY)];
    assert!((found[0] - 1.25).abs() + (found[1] - 125.0).abs() < 1e-12, "{found:?} in {rates}");
    inputs
}

#[test]
fn a_vendors_code_says_which_way_round_it_is() {
    for (euro, rate, yen) in [("EUR=", 1.25, "JPY="), ("EUR BGN Curncy", 1.25, "JPY Curncy"), ("EUR=X", 0.8, "JPY=X")] {
        for base in ["", ", base = \"USD\""] {
            assert_eq!(warnings_of(&right(&format!("Date,{euro},{yen}\n2024-01-15,{rate},125\n"), base)), "");
            right(&format!("ticker,rate\n{euro},{rate}\n{yen},125\n"), base);
        }
    }
    with("Date,EUR=,JPY=\n2024-01-15,1.25,125\n", ", base = \"EUR\"").fails_with(&["\"EUR=\"", "market.fx.pairs"]);
}

#[test]
fn the_feds_h10_is_read_by_its_series_codes_in_both_its_forms() {
    for (units, currencies) in [("Currency:_Per_EUR,Currency:_Per_USD", "USD,JPY"), ("Currency,Currency", "EUR,JPY")] {
        let rates = format!(
            "Series Description,Euro spot,Yen spot,Broad index\nUnit:,{units},Index\nMultiplier:,1,1,1\nCurrency:,{currencies},NA\n\
             Time Period,RXI$US_N.B.EU,RXI_N.B.JA,JRXWTFB_N.B\n2024-01-12,ND,ND,ND\n2024-01-15,1.25,125,120\n"
        );
        right(&rates, ", base = \"USD\"");
        right(&rates, "");
    }
}

#[test]
fn pairs_say_what_a_column_or_a_label_holds() {
    let fred = "observation_date,DEXUSEU,DEXJPUS\n2024-01-15,1.25,125\n";
    with(fred, "").fails_with(&["market.fx.pairs = { DEXUSEU = \"EURUSD\" }"]);
    let pairs = ", pairs = { DEXUSEU = \"EURUSD\", DEXJPUS = \"USD/JPY\" }";
    right(fred, pairs);
    right("symbol,value\nDEXUSEU,1.25\nDEXJPUS,125\n", pairs);
    with(fred, &pairs.replace("DEXJPUS", "DEXJP")).fails_with(&["market.fx.pairs names \"DEXJP\"", "\"DEXJPUS\""]);
    with(fred, ", pairs = { DEXUSEU = \"euro\" }").fails_with(&["market.fx.pairs", "EURUSD"]);
}

#[test]
fn a_plain_code_against_the_markets_order_is_named_until_pairs_confirms_it() {
    for rates in ["date,EUR,JPY\n2024-01-15,0.8,125\n", "currency,rate\nEUR,0.8\nJPY,125\n"] {
        assert!(warnings_of(&right(rates, ", base = \"USD\"")).contains("market.fx.pairs = { \"EUR\" = \"USDEUR\" }"));
        assert_eq!(warnings_of(&right(rates, ", base = \"USD\", pairs = { EUR = \"USDEUR\" }")), "");
        right(&rates.replace("0.8", "1.25"), ", base = \"USD\", pairs = { EUR = \"EURUSD\" }");
    }
}

#[test]
fn a_price_for_a_hundred_units_or_in_another_currency_needs_its_pair() {
    let pairs = ", pairs = { EUR = \"EURUSD\", JPY = \"100 JPYUSD\" }";
    let rates = "currency,amount,rate\nEUR,1,1.25\nJPY,100,0.8\n";
    with(rates, ", base = \"USD\"").fails_with(&["row 3", "\"100\"", "market.fx.pairs"]);
    right(rates, pairs);
    let rates = "currency,currency_denom,rate\nUSD,EUR,1.25\nJPY,EUR,156.25\n";
    with(rates, ", base = \"USD\"").fails_with(&["row 3", "\"EUR\""]);
    right(rates, ", base = \"EUR\"");
    let rates = "unit,per 1,per 100\ndate,EUR,JPY\n2024-01-15,1.25,0.8\n";
    with(rates, ", base = \"USD\"").fails_with(&["market.fx.pairs"]);
    right(rates, pairs);
}
