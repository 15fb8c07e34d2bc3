//! Files that say, somewhere, that they are not what they would be read as. Each is refused or named.

use super::{Folder, warnings_of};

const ZEROS: &str = "curve = { file = 'curve.csv', kind = 'zero', unit = 'percent' }";

fn run(keys: &str, file: &str) -> Folder {
    Folder::new().with("run.toml", format!("as_of = 2024-01-15\n{keys}\n")).with("file.csv", file)
}

fn trades(file: &str, keys: &str) -> Folder {
    run(&format!("market.EUR-EURIBOR-6M.{ZEROS}\n[portfolio]\nfile = 'file.csv'\n{keys}"), file)
}

fn curve(index: &str, file: &str, keys: &str) -> Folder {
    let keys = format!("file = 'file.csv', unit = 'percent', kind = {keys}");
    run(&format!("[market.{index}]\nfutures_vol = '0bp'\ncurve = {{ {keys} }}"), file)
}

fn rates(file: &str, keys: &str) -> Folder {
    let curves = format!("market.EUR-ESTR.{ZEROS}\nmarket.CHF-SARON.{ZEROS}");
    run(&format!("currency = 'EUR'\n{curves}\nmarket.fx = {{ file = 'file.csv'{keys} }}"), file)
}

#[track_caller]
fn warns(folder: &Folder, words: &str) {
    let warnings = warnings_of(&folder.load());
    assert!(warnings.contains(words), "`{words}` is not in:\n{warnings}");
}

#[track_caller]
fn is_quiet(folder: &Folder) {
    assert_eq!(warnings_of(&folder.load()), "");
}

const TYPED: &str = "defaults = { type = 'zero_bond', end = '5Y' }";

#[test]
fn a_default_type_makes_no_trade_of_a_total() {
    for total in ["Total,300,3Y", "Subtotal,1,", "Rates Total,300,", "Total of bonds,300,", "Gesamt,300,"] {
        trades(&format!("id,notional,end\nA,100,1Y\nB,200,2Y\n{total}\n"), TYPED).fails_with(&["row 4", "a total"]);
    }
    is_quiet(&trades("id,notional\nA,100\nB,200\nTotal Capital 2029,200\nC,500\n", TYPED));
}

#[test]
fn a_default_covers_neither_a_failed_look_up_nor_a_row_that_is_cut_short() {
    let failed = "id,notional,end\nA,100,#N/A\n";
    trades(failed, TYPED).fails_with(&["row 2", "look-up"]);
    is_quiet(&trades(failed, &format!("{TYPED}\nwords.end = {{ '#N/A' = '' }}")));
    trades("id,notional,end\nA,100,1Y\nB,10", TYPED).fails_with(&["row 3", "cut short"]);
}

#[test]
fn a_failed_formula_takes_no_columns_default() {
    let bond = |heading: &str, cell: &str, keys: &str| {
        trades(&format!("id,type,notional,end,coupon,{heading}\nA,bond,100,5Y,3%,{cell}\n"), keys)
    };
    for heading in ["position", "Buy/Sell", "z_spread", "start", "frequency", "currency", "index", "pool factor"] {
        for error in ["#N/A", "#N/A Invalid Security"] {
            let remedy = format!("portfolio.words = {{ {heading:?} = {{ {error:?} = \"\" }} }}");
            bond(heading, error, "").fails_with(&["row 2", "look-up", &remedy]);
        }
        is_quiet(&bond(heading, "#N/A", &format!("words.{heading:?} = {{ '#N/A' = '' }}")));
        is_quiet(&bond(heading, "N/A", ""));
    }
    bond("currency", "#REF!", "").fails_with(&["look-up"]);
    bond("position", "#N/A", "words.position = { '' = 'long' }").fails_with(&["look-up"]);
    is_quiet(&bond("z_spread", "#N/A Field Not Applicable", ""));
    is_quiet(&bond("call_price", "#N/A", ""));
    warns(&bond("counterparty", "#N/A", ""), "netting set");
}

#[test]
fn pence_and_cents_are_not_taken_for_their_currency() {
    for code in ["GBp", "GBX", "ZAc", "ILa", "EUr"] {
        trades(&format!("id,notional,currency\nA,100,{code}\n"), TYPED).fails_with(&["pence or cents"]);
        trades(&format!("id,notional ({code})\nA,100\n"), TYPED).fails_with(&["scaled amounts"]);
    }
    trades("id,notional,fee,fee_date,fee_currency\nA,100,5,1M,EUr\n", TYPED).fails_with(&["pence or cents"]);
    is_quiet(&trades("id,notional,currency\nA,100,eur\nB,100,Eur\n", TYPED));
}

#[test]
fn a_bare_call_price_far_from_par_is_doubted() {
    let callable = |price: &str| {
        let file = format!("id,type,notional,end,coupon,call_price\nA,callable_bond,100,5Y,3%,{price}\n");
        let market = format!("[market.EUR-EURIBOR-6M]\n{ZEROS}\ncaps = {{ file = 'vols.csv', quote = 'normal' }}");
        let folder = run(&format!("portfolio = 'file.csv'\n{market}"), &file).with("vols.csv", "tenor,vol\n5Y,80bp\n");
        warnings_of(&folder.load()).contains("far from par")
    };
    assert_eq!(["25", "25%", "103"].map(callable), [true, false, false]);
}

#[test]
fn where_hides_neither_a_second_header_nor_a_section_nor_a_column_that_still_differs() {
    let (first, keys) = ("id,class,notional\nA,FI,100\n", format!("{TYPED}\nwhere.class = ['FI', 'USD']"));
    for header in ["id,class,market value", "id,notional,class"] {
        trades(&format!("{first}{header}\nB,FI,103\n"), &keys).fails_with(&["row 3", "second header"]);
    }
    warns(&trades(&format!("{first}Short positions,,\nB,FI,100\n"), &keys), "left out: 3");
    warns(&trades(&format!("{first}B,USD,100\n"), &keys), "column \"class\" is not used beyond `where`");
}

#[test]
fn a_trade_in_another_currency_is_not_valued_in_the_markets() {
    let in_words = |word: &str| trades(&format!("id,notional,currency\nA,100,{word}\n"), TYPED);
    in_words("£").fails_with(&["GBP"]);
    warns(&in_words("Pound Sterling"), "portfolio.words = { currency = { \"Pound Sterling\" = \"EUR\" } }");
    is_quiet(&in_words("Euro"));
    trades("id,notional (USD)\nA,100\n", TYPED).fails_with(&["notional (USD)", "not in EUR"]);
    is_quiet(&trades("id,notional (EUR)\nA,100\n", TYPED));
}

#[test]
fn titles_and_headings_of_a_position_list_are_heeded() {
    warns(&trades("Amounts in thousands\nid,notional\nA,100\n", TYPED), "scaled amounts");
    for keys in [TYPED, &format!("{TYPED}\nwhere.notional = '100'")] {
        warns(&trades("id,notional\nA,100\nAll notionals are in millions\n", keys), "scaled amounts");
    }
    warns(&trades("Holdings as of,\"Jun 28, 2023\"\nid,notional\nA,100\n", TYPED), "another day");
    is_quiet(&trades("Holdings as of 15/01/2024\nid,notional\nA,100\n", TYPED));
    let dirty = format!("{TYPED}\ncolumn.clean_price = 'Dirty Price'");
    trades("id,notional,Dirty Price\nA,100,90\n", &dirty).fails_with(&["accrued interest"]);
    let fra = "id,type,side,notional,start,end,strike,index\nF,fra,payer,100,1Y,15M,3%,EURIBOR\n";
    warns(&trades(fra, ""), "without its tenor");
}

#[test]
fn an_exchange_rate_that_may_be_turned_or_scaled_needs_its_pair() {
    for (file, keys) in [
        ("currency,rate (EUR per unit)\nCHF,1.05\n", ""),
        ("Euros per unit of foreign currency\nDate,CHF\n2024-01-15,1.05\n", ""),
        ("pair,rate (per 100)\nEURCHF,94\n", ""),
        ("Price of 100 units\nDate,EURCHF\n2024-01-15,94\n", ""),
        ("Date,Unit,EURCHF\n2024-01-15,100,94\n", ""),
        ("from,to,rate\nCHF,EUR,1.05\n", ", column.pair = 'from'"),
    ] {
        rates(file, &format!(", base = 'EUR'{keys}")).fails_with(&["turn or scale", "market.fx.pairs"]);
    }
    is_quiet(&rates("Units per euro\nDate,CHF,Volume\n2024-01-15,0.94,0\n", ", base = 'EUR'"));
    is_quiet(&rates("Price of 100 units\nDate,EURCHF\n2024-01-15,94\n", ", pairs.EURCHF = '100 EURCHF'"));
    warns(&rates("Date,EURCHF\n2024-01-12,0.94\n2024-01-15,94\n", ""), "leaps from 0.94 to 94");
}

#[test]
fn a_vendors_field_is_no_currency() {
    for header in ["Date,EUR= (BID),CHF= (BID)", ",EUR Curncy,CHF Curncy\nDates,PX_LAST,PX_LAST"] {
        let inputs = rates(&format!("{header}\n2024-01-15,1.25,0.75\n"), ", base = 'USD'").load();
        let [euro, franc] = ["EUR", "CHF"].map(|code| code.parse().unwrap());
        let rate = inputs.spec.market.exchange_rates.rate(euro, franc, inputs.spec.as_of()).unwrap();
        assert!((rate - 1.25 * 0.75).abs() < 1e-12, "{rate}");
    }
}

#[test]
fn a_later_start_or_another_index_is_refused_in_every_layout() {
    for (file, words) in [
        ("date,start,1Y,2Y\n2024-01-15,5Y,2.6,2.7\n", "start at spot"),
        ("date,index,1Y,2Y\n2024-01-15,EURIBOR 3M,2.1,2.2\n", "another rate"),
        ("instrument,tenor,rate,against\nswap,2Y,2.4,EUR-EURIBOR-3M\n", "another rate"),
        ("instrument,tenor,rate,index\nFRA,6x12,2.2,EURIBOR 3M\nswap,2Y,2.2,\n", "another rate"),
        ("tenor,3s6s\n1Y,6.1\n2Y,5.0\n", "basis spreads"),
    ] {
        curve("EUR-EURIBOR-6M", file, "'par'").fails_with(&[words]);
    }
    let history = "market.EUR-ESTR.history = { file = 'file.csv', kind = 'zero', unit = 'percent' }";
    let long = "date,start,tenor,rate\n2024-01-15,5Y,1Y,2.6\n2024-01-15,5Y,2Y,2.7\n";
    run(history, long).fails_with(&["start at spot"]);
    is_quiet(&run(history, &long.replace("5Y", "2024-01-17")));
}

#[test]
fn a_par_curve_whose_labels_are_not_its_own_is_named() {
    let euribor = |file: &str| curve("EUR-EURIBOR-6M", file, "'par'");
    for file in [
        "date,OIS 1Y,OIS 2Y\n2024-01-15,2.1,2.0\n",
        "ticker,rate\nUSOSFR1 Curncy,4.1\nUSOSFR2 Curncy,4.0\n",
        "tenor,ESTR\n1Y,2.1\n2Y,2.0\n",
    ] {
        warns(&euribor(file), "another rate than EUR-EURIBOR-6M");
    }
    let beside = |ticker: &str| euribor(&format!("tenor,ticker,rate\n1Y,{ticker},2.1\n2Y,EUSA2 Curncy,2.2\n"));
    for ticker in ["EUFR0F1 Curncy", "EUR6X12F=", "EUSA0101 Curncy", "EUBSV1 Curncy"] {
        warns(&beside(ticker), "column \"ticker\" is not used");
    }
    is_quiet(&beside("EUSA1 Curncy"));
    warns(&euribor("Curve as of 2023-06-28\ntenor,rate\n1Y,2.1\n2Y,2.0\n"), "another day");
    warns(&euribor("curve,tenor,rate\nEUR forward curve,1Y,2.3\nEUR forward curve,2Y,2.2\n"), "\"curve\" is not used");
}

#[test]
fn labels_that_contradict_a_default_are_heeded() {
    let annual = "tenor,Zero rate (annually compounded)\n1Y,4\n10Y,4\n";
    warns(&curve("USD-SOFR", annual, "'zero'"), "compounding = \"annual\"");
    is_quiet(&curve("USD-SOFR", annual, "'zero', compounding = 'annual'"));
    let monthly = "instrument,tenor,quote,description\nfuture,H24,95.7,One-Month SOFR\nswap,2Y,4.0,\n";
    curve("USD-SOFR", monthly, "'par'").fails_with(&["futures to \"1M\""]);

    let beside = |key: &str, file: &str| run(&format!("[market.EUR-EURIBOR-6M]\n{ZEROS}\n{key}"), file);
    let vols = "swaptions = { file = 'file.csv', quote = 'normal', unit = 'bp' }";
    beside(vols, "expiry,tenor,vol (bp/day)\n1Y,5Y,6.3\n").fails_with(&["vols of one day"]);
    warns(&beside(vols, "Swaption premiums\nExpiry,2Y,5Y\n1Y,150,350\n2Y,210,480\n"), "premiums");
    warns(&beside("fixings = 'file.csv'", "Value Date,rate\n2024-01-12,2.9%\n"), "value date");
    beside("fixings = 'file.csv'", "date,ccy,rate\n2024-01-12,USD,2.9%\n").fails_with(&["\"USD\" names another rate"]);
}

#[test]
fn outright_rates_are_no_points() {
    let keys = format!(
        "currency = 'USD'\nmarket.fx = 'fx.csv'\nmarket.USD-SOFR.{ZEROS}\nmarket.EUR-ESTR.{ZEROS}
        market.EUR-IN-USD.curve = {{ file = 'file.csv', kind = 'par', fx_swaps = 'points' }}"
    );
    let swaps = |short: f64, long: f64| {
        let file = format!("instrument,tenor,quote\nFX swap,1M,{short}\nFX swap,1Y,{long}\n");
        run(&keys, &file).with("fx.csv", "pair,rate\nEURUSD,1.04\n")
    };
    swaps(1.0415, 1.06).fails_with(&["fx_swaps = \"outright\""]);
    is_quiet(&swaps(1.04, 12.5));
}

#[test]
fn keys_of_ores_that_cannot_be_read_are_named() {
    let lines = |key: &str| format!("20240115 IR_SWAP/RATE/EUR/2D/6M/2Y 0.012\n20240115 {key} 0.011\n");
    let keys = "market.EUR-EURIBOR-6M.curve = { file = 'file.csv', kind = 'par' }";
    for key in ["IMM_FRA/RATE/EUR/2/4", "IR_SWAP/RATE/EUR/2D/6M", "IRSWAP/RATE/EUR/2D/6M/9Y"] {
        warns(&run(keys, &lines(key)), key);
    }
    is_quiet(&run(keys, &lines("IR_SWAP/RATE/USD/2D/3M/9Y")));
}
