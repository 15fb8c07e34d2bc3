//! ORE's market and fixings files give what the same quotes give in ratefan's own columns.

use super::{Folder, warnings_of};

const MARKET: &str = "# Made up, for tests
20250210 FX/RATE/EUR/USD 1.04
20250210 MM/RATE/EUR/0D/1D 0.029
20250210 MM/RATE/EUR/0D/2D 0.0291
20250210 MM/RATE/EUR/2D/3M 0.0255
20250210 MM/RATE/EUR/2D/6M 0.025
20250210 FRA/RATE/EUR/6M/6M 0.021
20250210 FRA/RATE/EUR/6M/3M 0.0205
20250210 MM_FUTURE/PRICE/EUR/2025-12/XICE:FEI/3M 97.9
20250210 IR_SWAP/RATE/EUR/2D/6M/2Y 0.0215
20250210 IR_SWAP/RATE/EUR/2D/6M/10Y 0.0235
20250207 IR_SWAP/RATE/EUR/2D/6M/10Y 0.03
20250210 IR_SWAP/RATE/EUR/ESTER/2D/1D/2Y 0.02
20250210 IR_SWAP/RATE/EUR/ESTER/2D/1D/10Y 0.022
20250210 IR_SWAP/RATE/EUR/EONIA/2D/1D/10Y 0.023
20250210 IR_SWAP/RATE/EUR/2D/1D/5Y 0.5
20250210 BASIS_SWAP/BASIS_SPREAD/6M/3M/EUR/10Y 0.0006
20250210 ZERO/RATE/USD/USD-SOFR/A365/1Y 0.042
20250210 ZERO/RATE/USD/USD-SOFR/A365/2035-02-12 0.04
20250210 FXFWD/RATE/EUR/USD/1D 0.5
20250210 FXFWD/RATE/EUR/USD/6M 100
20250210 FXFWD/RATE/USD/EUR/6M -91
20250210 FXFWD/RATE/EUR/USD/5Y 1000
20250210 CC_BASIS_SWAP/BASIS_SPREAD/USD/1D/EUR/1D/2Y -0.0005
20250210 SWAPTION/RATE_NVOL/EUR/1Y/2Y/ATM 0.008
20250210 SWAPTION/RATE_NVOL/EUR/1Y/2Y/Smile/0.005 0.0083
20250210 SWAPTION/RATE_LNVOL/EUR/1Y/2Y/ATM 0.35
20250210 CAPFLOOR/RATE_NVOL/EUR/2Y/6M/0/0/0.02 0.0075
20250210 CAPFLOOR/RATE_NVOL/EUR/2Y/3M/0/0/0.02 0.0079
20250210 EQUITY/PRICE/SX5E/EUR 5300
";
const FIXINGS: &str = "2025-02-06 EUR-EURIBOR-6M 0.0249\n2025-02-06 EUR-EURIBOR-3M 0.0252\n2025-02-06 EUR-ESTER 0.0266\n\
    2025-02-06 EUR-CMS-10Y 0.023\n2025-02-06 EQ-SP5 6000\n";

const OWN: [(&str, &str); 10] = [
    ("fx", "pair,rate\nEURUSD,1.04\n"),
    ("estr", "instrument,tenor,quote\ndeposit,1D,2.9%\nswap,2Y,2%\nswap,10Y,2.2%\n"),
    ("6m", "instrument,tenor,quote\ndeposit,6M,2.5%\nFRA,6x12,2.1%\nswap,2Y,2.15%\nswap,10Y,2.35%\n"),
    (
        "3m",
        "instrument,tenor,quote,against\ndeposit,3M,2.55%,\nFRA,6x9,2.05%,\nfuture,Z25,97.9,\nbasis swap,10Y,6bp,EUR-EURIBOR-6M\n",
    ),
    ("sofr", "tenor,rate\n1Y,4.2%\n2035-02-12,4%\n"),
    ("across", "instrument,tenor,quote\nFX swap,6M,100\ncross-currency swap,2Y,-5bp\n"),
    ("swaptions", "date,expiry,tenor,offset,vol\n2025-02-10,1Y,2Y,0bp,80bp\n2025-02-10,1Y,2Y,50bp,83bp\n"),
    ("caps", "date,maturity,strike,vol\n2025-02-10,2Y,2%,75bp\n"),
    ("6m-fixings", "date,tenor,rate\n2025-02-06,,2.49%\n2025-02-06,10Y,2.3%\n"),
    ("estr-fixings", "date,tenor,rate\n2025-02-06,,2.66%\n2025-02-06,10Y,2.3%\n"),
];

fn run_file(file: impl Fn(&str) -> String) -> String {
    let key = |key: &str, name: &str, more: &str| format!("market.{key} = {{ file = \"{}\"{more} }}\n", file(name));
    let (par, normal) = (", kind = \"par\"", ", quote = \"normal\"");
    let keys = [
        key("fx", "fx", ""),
        key("EUR-ESTR.curve", "estr", par),
        key("EUR-ESTR.fixings", "estr-fixings", ""),
        key("EUR-EURIBOR-6M.curve", "6m", par),
        key("EUR-EURIBOR-6M.fixings", "6m-fixings", ""),
        key("EUR-EURIBOR-6M.swaptions", "swaptions", normal),
        key("EUR-EURIBOR-6M.caps", "caps", normal),
        key("EUR-EURIBOR-3M.curve", "3m", par),
        key("USD-SOFR.curve", "sofr", ", kind = \"zero\""),
        key("EUR-IN-USD.curve", "across", ", kind = \"par\", fx_swaps = \"points\""),
    ];
    format!("as_of = 2025-02-10\ncurrency = \"EUR\"\nmarket.EUR-EURIBOR-3M.futures_vol = 0\n{}", keys.concat())
}

fn of_ore(market: &str) -> Folder {
    let run = run_file(|name| if name.ends_with("fixings") { "fixings.txt" } else { "market.txt" }.to_owned());
    Folder::new().with("run.toml", run).with("market.txt", market).with("fixings.txt", FIXINGS)
}

#[test]
fn one_file_gives_every_curve_vol_and_exchange_rate() {
    let own = Folder::new().with("run.toml", run_file(str::to_owned));
    let own = OWN.iter().fold(own, |folder, (name, text)| folder.with(name, text)).load();
    for market in [MARKET.to_owned(), format!("#datumDate,datumId,datumValue\n{}", MARKET.replace(' ', ","))] {
        let inputs = of_ore(&market).load();
        assert_eq!(format!("{:#?}", inputs.spec.market.curves), format!("{:#?}", own.spec.market.curves));
        assert_eq!((inputs.digest, warnings_of(&inputs)), (own.digest, String::new()));
    }
}

#[test]
fn a_key_that_is_given_twice_keeps_its_first_value_and_is_named() {
    let inputs = of_ore(&format!("{MARKET}20250210 IR_SWAP/RATE/EUR/2D/6M/24M 0.03\n")).load();
    assert_eq!(inputs.digest, of_ore(MARKET).load().digest);
    assert!(warnings_of(&inputs).contains("are left out: 31"), "{}", warnings_of(&inputs));
}

#[test]
fn where_chooses_the_keys_of_a_curve() {
    let chosen = r#"EUR-EURIBOR-6M.curve = { where = { key = ["MM/RATE/EUR/2D/*M", "IR_SWAP/*/10Y"] }, "#;
    let inputs = of_ore(MARKET).edit("EUR-EURIBOR-6M.curve = { ", chosen).load();
    let curve = inputs.spec.market.curves.iter().find(|curve| curve.name == "EUR-EURIBOR-6M").unwrap();
    let values: Vec<f64> = curve.quotes.iter().flat_map(|own| &own.quotes).map(|quote| quote.value).collect();
    assert_eq!(values, [0.0255, 0.025, 0.0235]);
}

#[test]
fn what_cannot_be_read_as_it_is_stops_the_run() {
    of_ore(&MARKET.replace("6M/2Y 0.0215", "6M/2Y")).fails_with(&["row 10", "no line of ORE's"]);
    of_ore(&MARKET.replace("A365", "A360")).fails_with(&["row 18", "another day count"]);
    of_ore(&MARKET.replace("USD-SOFR/A365/1Y", "USD-BANK/A365/1Y")).fails_with(&["\"USD-BANK\" and \"USD-SOFR\""]);
    of_ore(MARKET).edit("2025-02-10", "2025-02-11").fails_with(&["has no quote of 2025-02-11 for EUR-ESTR"]);
    of_ore(MARKET).edit("kind = \"par\"", "kind = \"par\", unit = \"percent\"").fails_with(&["decimal", "percent"]);
    let shifted = format!("{}20250210 SWAPTION/SHIFT/EUR/2Y 0.02\n", MARKET.replace("RATE_LNVOL", "RATE_SLNVOL"));
    let quote = "quote = \"shifted-lognormal\", shift = 0.03";
    of_ore(&shifted).edit("quote = \"normal\"", quote).fails_with(&["row 31", "shifts these vols by \"0.02\""]);
}
