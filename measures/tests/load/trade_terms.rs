//! Columns beyond ratefan's own: each is honoured, or refuses the trade, or is named in a warning.

use ratefan_inputs::NoteKind;
use ratefan_quant::products::Product;
use ratefan_quant::products::catalogue::Swap;

use crate::Folder;

const SWAP: &str = "swap,payer,2024-06-17,2029-06-17,3%";
const SWAPTION: &str = "swaption,payer,2025-06-17,2030-06-17,3%";
const BOND: &str = "bond,,2023-06-17,2029-06-17,3%";
const CAP: &str = "cap,,1Y,5Y,3%";
const EURIBOR: &str = "EUR-EURIBOR-6M";

/// One trade for each of the `cells`, which stand under `headings`.
fn book(conventions: &str, trade: &str, headings: &str, cells: &[&str]) -> Folder {
    let rows: String = cells.iter().enumerate().map(|(id, cell)| format!("T{id},100,{trade},{cell}\n")).collect();
    Folder::new()
        .with("trades.csv", format!("id,notional,type,side,start,end,strike,{headings}\n{rows}"))
        .edit("[market]", &format!("conventions = '{conventions}'\n[market]"))
}

fn warnings(folder: &Folder) -> String {
    let notes = folder.load().notes.clone().into_iter().filter(|note| note.kind == NoteKind::Warning);
    notes.map(|note| note.text + "\n").collect()
}

/// The `good` cells pass without a word. Among them, each `bad` one is refused by its row, and no other.
#[track_caller]
fn assert_sorts(conventions: &str, trade: &str, heading: &str, good: &[&str], bad: &[&str]) {
    assert_eq!(warnings(&book(conventions, trade, heading, good)), "", "{heading}");
    for cell in bad {
        let place = format!("row {}, column {heading:?}: trade \"T{}\" has {cell:?}", good.len() + 2, good.len());
        let folder = book(conventions, trade, heading, &[good, &[cell]].concat());
        assert_eq!(folder.fails_with(&[&place, "portfolio.ignore"]).matches("valued otherwise").count(), 1);
    }
}

#[test]
fn an_index_is_read_in_any_usual_spelling_and_needs_its_curve() {
    let euribor = ["Euribor 6M", "EURIBOR6M", "EUR-EURIBOR-Reuters 6M", "6 month Euribor", "EUR006M Index", "6M", ""];
    let estr = ["€STR", "ESTER", "EUR-EuroSTR-OIS Compound", "ESTRON Index", "EUR-ESTR-1D"];
    let sofr = ["SOFR", "USD-SOFR-COMPOUND", "SOFRRATE Index", "USD SOFR O/N"];
    for heading in ["index", "Float Index", "ReferenceRate", "floating_rate_option"] {
        assert_sorts(EURIBOR, SWAP, heading, &euribor, &[]);
        book(EURIBOR, SWAP, heading, &["EURIBOR3M"]).fails_with(&["row 2", "under [market.EUR-EURIBOR-3M]"]);
    }
    assert_sorts(EURIBOR, SWAP, "Rec Leg Index", &euribor, &["EURIBOR3M", "Euribor 12M", "3M", "€STR", "USD-LIBOR-6M"]);
    assert_sorts("EUR-ESTR", SWAP, "index", &estr, &[]);
    assert_sorts("USD-SOFR", CAP, "index", &sofr, &[]);
    for name in ["Term SOFR", "SOFR 3M", "SOFR Average", "USD-ESTR"] {
        book("USD-SOFR", CAP, "index", &[name]).fails_with(&["column \"index\"", "names no index"]);
    }
    book("textbook", SWAP, "index", &["Euribor 6M"]).fails_with(&["[market.EUR-EURIBOR-6M]"]);
}

#[test]
fn a_term_passes_only_if_it_says_what_ratefan_does() {
    let terms: &[(&str, &str, &[&str], &[&str])] = &[
        (SWAPTION, "Delivery Type", &["physical", "Physically settled"], &["cash", "Cash (par yield)"]),
        (CAP, "Settlement Type", &["cash"], &[]),
        (SWAPTION, "Cash Settled?", &["no"], &["yes"]),
        (SWAPTION, "Option Premium (EUR)", &["0", "0.00", ""], &["125000", "-0.5%"]),
        (SWAPTION, "Exercise Style", &["European"], &["Bermudan", "American"]),
        (SWAPTION, "Expiry Date", &["2025-06-17"], &["2025-05-17"]),
        (SWAP, "upfront_fee", &["0"], &["900"]),
        (SWAP, "Fixed Leg Payment Lag (days)", &["0", "0D", "T+0"], &["2", "2BD"]),
        (SWAP, "FixingDays", &["2", "-2D"], &["0"]),
        (SWAP, "Notional Profile", &["none", "Bullet"], &["linear", "10%"]),
        (SWAP, "Current Notional", &["100"], &["80"]),
        (SWAP, "gearing", &["1", "100%"], &["2", "0", "-1"]),
        (SWAP, "Cap Rate", &["0"], &["5%"]),
        (CAP, "Cap Rate", &["0.03"], &["5%"]),
        (SWAP, "floor", &["no"], &["0", "0%"]),
        (SWAP, "IsInArrears", &["false"], &["true"]),
        (SWAP, "Float Frequency", &["6M", "Semi-annual"], &["3M"]),
        (SWAP, "Index Tenor", &["6M"], &["1Y"]),
        (SWAP, "Float Day Count", &["Act/360"], &["ACT/365F"]),
        (SWAP, "Receive Currency", &["EUR"], &["USD"]),
        (SWAP, "Business Centers", &["TARGET"], &["GBLO"]),
        (SWAP, "Status", &["Live", "VERIFIED"], &["Cancelled", "Early terminated"]),
        (SWAP, "Direction", &["Pay"], &["Receive"]),
        (BOND, "Next Call Date", &["", "n/a"], &["2026-06-17"]),
        (BOND, "Coupon Type", &["FIXED"], &["Floating", "Step-up"]),
        (BOND, "Redemption", &["100", "par"], &["102"]),
        (BOND, "First Coupon Date", &["2024-06-17"], &["2025-06-17", "2024-03-01"]),
    ];
    for &(trade, heading, good, bad) in terms {
        assert_sorts(EURIBOR, trade, heading, good, bad);
    }
    assert_sorts("USD-SOFR", SWAP, "float payment delay", &["2"], &["0"]);
    assert_sorts("USD-SOFR", SWAP, "Lookback Days", &["0"], &["5"]);
    assert_sorts("USD-SOFR", SWAP, "Compounding Method", &["Compounded"], &["Average"]);
}

#[test]
fn a_cell_that_can_be_neither_confirmed_nor_refused_is_warned_of() {
    for (trade, heading, cell) in [(SWAP, "index", "17"), (SWAP, "status", "X7")] {
        assert!(warnings(&book(EURIBOR, trade, heading, &[cell])).contains(&format!("{heading:?} is not used")));
    }
    assert!(warnings(&book(EURIBOR, BOND, "index", &["Euribor 6M"])).contains("valued with fixed coupons: \"T0\""));
    book(EURIBOR, SWAPTION, "premium", &["500"]).fails_with(&["needs `premium_date`"]);
}

#[test]
fn the_key_that_a_warning_gives_declares_its_columns_harmless() {
    let ignoring = |names: &str| {
        book(EURIBOR, SWAP, "Trader,Limit (EUR),,index,note,positron", &["Ann,5,x,ESTR,,y"])
            .edit("\"trades.csv\"", &format!("{{ file = 'trades.csv', ignore = {names} }}"))
    };
    let all = r#"["INDEX", "positron", "Trader", "Limit (EUR)", "10"]"#;
    let warned = warnings(&ignoring("['INDEX', 'positron']"));
    assert!(warned.contains(&format!("portfolio.ignore = {all}")), "{warned}");
    assert_eq!(warnings(&ignoring(all)), "");
}

#[test]
fn two_columns_of_one_term_fill_each_others_gaps_and_must_agree() {
    let trades = book(EURIBOR, SWAP, "spread,Float Margin (bp)", &["10bp,", ",10", "0.1%,10"]).load().spec.trades;
    assert!(
        trades
            .iter()
            .all(|trade| matches!(trade.product().unwrap().clone(), Product::Swap(Swap { spread: 0.001, .. })))
    );
    book(EURIBOR, SWAP, "spread,margin", &["10bp,15bp"]).fails_with(&["row 2", "both give `spread`"]);
}

#[test]
fn a_start_that_may_not_be_meant_is_warned_of_or_refused() {
    let trader = |trade| warnings(&book(EURIBOR, trade, "note", &[""]));
    assert!(trader("swap,payer,,2029-06-17,3%").contains("have no start, so they start at spot: \"T0\""));
    assert!(trader("swap,payer,2025-06-17,5Y,3%").contains("not from their start: \"T0\""));
    book(EURIBOR, "bond,,2025-01-10,2029-06-17,3%", "issue date", &["2019-06-17"]).fails_with(&["forward purchase"]);
    book(EURIBOR, "bond,,,2029-06-17,3%", "stub", &["short-back"]).fails_with(&["column \"start\""]);
    book(EURIBOR, "cap,,0D,6M,3%", "first_caplet", &["false"]).fails_with(&["one caplet"]);
}

#[test]
fn a_day_count_that_would_have_no_effect_is_refused_or_warned_of() {
    assert_eq!(warnings(&book(EURIBOR, CAP, "day_count", &["ACT/360"])), "");
    book(EURIBOR, CAP, "day_count", &["ACT/365F"]).fails_with(&["row 2", "ACT/360 and not \"ACT/365F\""]);
    assert!(warnings(&book("textbook", BOND, "day_count", &["30/360"])).contains("day_count"));
}

#[test]
fn the_column_key_chooses_among_columns_of_one_term() {
    let folder = book(EURIBOR, SWAP, "spread,Over", &["10bp,25bp"])
        .edit("\"trades.csv\"", "{ file = 'trades.csv', column = { spread = 'Over' } }");
    assert!(matches!(
        folder.load().spec.trades[0].product().unwrap().clone(),
        Product::Swap(Swap { spread: 0.0025, .. })
    ));
    assert!(warnings(&folder).contains("\"spread\" is not used"));
}
