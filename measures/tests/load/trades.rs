//! The trades file.

use std::num::NonZeroU16;

use jiff::civil::date;
use ratefan_quant::basics::{DateRules, DayCount, Frequency, Roll, Stub, Tenor, When};
use ratefan_quant::products::catalogue::{PuttableDeposit, Swap};
use ratefan_quant::products::{Position, Product, Side, Strike, Terms, Trade};

use crate::{Folder, dropped};

const HEADER: &str = "id,book,type,position,side,notional,start,end,strike,frequency,spread\n";

fn rows(rows: &str) -> Folder {
    Folder::new().with("trades.csv", format!("{HEADER}{rows}"))
}

fn file(content: impl AsRef<[u8]>) -> Folder {
    Folder::new().with("trades.csv", content)
}

fn months(months: u16) -> When {
    When::In(Tenor::from_months(months))
}

#[test]
fn a_row_becomes_the_terms_that_it_states() {
    let content =
        "id,book,type,position,side,notional,start,end,strike,frequency,spread,day_count,roll,stub,end_of_month
S1,Zürich,swap,short,receiver,2500000.5,2024-03-20,10Y,3.5%,6M,-25bp,ACT/365F,following,long-back,false\n";
    let rules = DateRules {
        frequency: NonZeroU16::new(6).map(Frequency::Months),
        day_count: Some(DayCount::Actual365),
        roll: Roll::Following,
        stub: Stub::LongBack,
        end_of_month: Some(false),
        ..DateRules::default()
    };
    let terms = Terms { rules, ..Terms::new(2_500_000.5, When::On(date(2024, 3, 20)), months(120)) };
    let product = Swap { side: Side::Receiver, strike: Strike::At(0.035), spread: -0.0025 };
    let expected = Trade { position: Position::Short, ..Trade::plain("S1".into(), "Zürich".into(), terms, product) };
    assert_eq!(*file(content).load().spec.trades, std::slice::from_ref(&expected));

    let ordinary = "Trades\n\nTrade ID;Book;Product;Position;Side;Notional (EUR);Start Date;Maturity;Fixed Rate (%);Frequency;Spread;Day Count;Roll;Stub;EOM;Trader
S1;Zürich;SWAP;Sell;Receive;2.500.000,50;20.03.2024;10 Years;3,5;Semi-annual;(25 bp);Actual/365;Following;Long back;No;Ann\n;;;\n";
    let inputs = file(encoding_rs::WINDOWS_1252.encode(ordinary).0).load();
    assert_eq!(*inputs.spec.trades, [expected]);
    assert!(dropped(&inputs).contains("column \"Trader\": not used"));
}

#[test]
fn every_type_is_read_and_booked() {
    let content =
        "id,type,side,notional,start,end,strike,spread,coupon,exercises,long_tenor,short_tenor,put_dates,notice
1,zero_bond,,1,,5Y,,0,,,,,,
2,bond,,1,,5Y,,,3%,,,,,
3,fra,payer,1,6M,1Y,atm,,,,,,,
4,swap,payer,1,0D,5Y,atm,,,,,,,
5,cap,,1,1Y,5Y,0.03,,,,,,,
6,floor,,1,1Y,5Y,-10bp,,,,,,,
7,swaption,payer,1,1Y,5Y,3%,,,,,,,2
8,bond_option,put,1,1Y,5Y,98.5%,,3%,,,,,
9,ratchet_cap,,1,1Y,5Y,,25bp,,,,,,
10,sticky_cap,,1,1Y,5Y,2%,25bp,,,,,,
11,flexi_cap,,1,1Y,5Y,2%,,,3,,,,
12,cms_spread_cap,,1,1Y,5Y,50bp,,,,10Y,2Y,,
13,bermudan_swaption,receiver,1,1Y,5Y,2%,,,,,,,
14,rolling_deposit,,1,,1Y,,,,,,,,
15,puttable_deposit,,1,,1Y,1%,,,,,,6M;8M 10M,
";
    let trades = file(content).load().spec.trades;
    let types: Vec<_> = content.lines().skip(1).map(|line| line.split(',').nth(1).unwrap()).collect();
    assert_eq!(trades.iter().map(|trade| trade.type_name()).collect::<Vec<_>>(), types);
    let put_dates = vec![months(6), months(8), months(10)];
    assert_eq!(
        trades[14].product().unwrap().clone(),
        Product::PuttableDeposit(PuttableDeposit { rate: Strike::At(0.01), put_dates })
    );
}

#[test]
fn semicolons_in_most_rows_do_not_hide_the_commas() {
    let deposits: String = (0..5).map(|id| format!("{id},puttable_deposit,1,1Y,1%,6M;8M;10M\n")).collect();
    assert_eq!(file(format!("id,type,notional,end,strike,put_dates\n{deposits}")).load().spec.trades.len(), 5);
}

#[test]
fn all_bad_rows_are_listed_at_once() {
    let message = rows(
        "A,rates,swap,,payer,1e6,0D,5Y,3%,,
B,rates,swpa,,payer,1e6,0D,5Y,3%,,
A,rates,zero_bond,,,1e6,,5Y,,,
D,All,zero_bond,,,1e6,,5Y,,,
E,rates,cap,,payer,1e6,1Y,5Y,3%,,
F,rates,zero_bond,,,1e6,,45Y,,,
G,rates,swap,,payer,1e6,2023-10-15,2028-10-15,3%,,
H,rates,swap,,call,-5,0D,5Y,3.5,2,
I,Rates,swaption,,payer,1e6,,5Y,3%,,
J,rates,zero_bond,,,1,000,000,,5Y,,,1
",
    )
    .fails_with(&[
        "row 3, column \"type\": unknown trade type \"swpa\" (did you mean `swap`?)",
        "row 4, column \"id\": duplicate trade id \"A\", first used in row 2",
        "row 5, column \"book\": the book \"All\"",
        "row 6, column \"side\": a cap has no use for \"payer\"",
        "row 7: trade \"F\" cannot be valued",
        "the curve ends",
        "row 8: trade \"G\" cannot be valued, because it needs the fixing of 2023-10-15",
        "row 9, column \"side\"",
        "row 9, column \"notional\"",
        "row 9, column \"strike\": \"3.5\" as a decimal is 350%",
        "row 9, column \"frequency\"",
        "row 10, column \"book\": the book \"Rates\" is written \"rates\" in row 2",
        "row 10, column \"start\": the cell is empty",
        "row 11: \"1\" lies beyond the header",
    ]);
    assert!(message.starts_with("13 problems"), "{message}");
}

#[test]
fn an_amount_with_two_readings_names_its_key() {
    let content = "id;type;notional;end\nZ;zero_bond;250.000;1Y\n";
    file(content).fails_with(&["\"250.000\"", "portfolio.decimal_mark"]);
    let stated = file(content).edit("\"trades.csv\"", r#"{ file = "trades.csv", decimal_mark = "comma" }"#);
    assert_eq!(stated.load().spec.trades[0].terms().next().unwrap().notional.first(), 250_000.0);
    assert_eq!(
        file("id,type,notional,end\nZ,zero_bond,\"250,000\",1Y\n").load().spec.trades[0]
            .terms()
            .next()
            .unwrap()
            .notional
            .first(),
        250_000.0
    );
}

#[test]
fn a_misspelt_column_is_not_passed_over() {
    file("id,type,postion,notional,end\nZ,zero_bond,short,1,1Y\n").fails_with(&["row 1", "\"postion\"", "`position`"]);
}

#[test]
fn an_open_quote_does_not_swallow_the_trades_below_it() {
    file("id,type,notional,end,remark\nY,zero_bond,1,1Y,\"big\nZ,zero_bond,1,1Y,\n")
        .fails_with(&["row 2", "quotation mark"]);
}

#[test]
fn names_stay_text() {
    let trades = file("id,book,type,notional,end\n007,<b>A&B</b>,zero_bond,1,1Y\nNA,\"x, y\",zero_bond,1,1Y\n#3,-,zero_bond,1,1Y\nTotal,t,zero_bond,1,1Y\n").load().spec.trades;
    let names: Vec<_> = trades.iter().map(|trade| (trade.id.as_str(), trade.book.as_str())).collect();
    assert_eq!(names, [("007", "<b>A&B</b>"), ("NA", "x, y"), ("#3", "-"), ("Total", "t")]);
}

#[test]
fn another_code_page_is_named_in_the_run_file() {
    let content = encoding_rs::WINDOWS_1251.encode("id,book,type,notional,end\nZ,Ставки,zero_bond,1,1Y\n").0;
    file(&content).fails_with(&["garbled", "portfolio.encoding"]);
    let stated = file(&content).edit("\"trades.csv\"", r#"{ file = "trades.csv", encoding = "windows-1251" }"#);
    assert_eq!(stated.load().spec.trades[0].book, "Ставки");
}

#[test]
fn a_portfolio_has_one_currency() {
    file("id,type,notional,end,ccy\nY,zero_bond,1,1Y,EUR\nZ,zero_bond,1,1Y,USD\n").fails_with(&[
        "row 3",
        "\"USD\"",
        "one currency",
    ]);
}

#[test]
fn an_option_without_vols_is_reported_once() {
    let folder = rows("C,b,cap,,,1,1Y,5Y,3%,,\nD,b,cap,,,1,1Y,5Y,3%,,\n").edit("caps =", "# caps =");
    assert_eq!(folder.fails_with(&["rows 2, 3", "cap \"C\"", "market.caps"]).lines().count(), 1);
}
