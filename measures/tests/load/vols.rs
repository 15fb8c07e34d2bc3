//! The layouts of cap and swaption vols. Each must give the run id of a plain list of the same quotes.

use ratefan_inputs::NoteKind;

use crate::workbooks::xlsx;
use crate::{Folder, dropped, utf16};

fn swaptions(content: impl AsRef<[u8]>) -> Folder {
    let keys = r#"swaptions = { file = "s.csv", quote = "lognormal", unit = "percent" }"#;
    Folder::new().with("s.csv", content).append(keys)
}

fn keyed(content: &str, keys: &str) -> Folder {
    swaptions(content).edit("\"s.csv\"", &format!("\"s.csv\", {keys}"))
}

fn caps(content: impl AsRef<[u8]>) -> Folder {
    Folder::new().with("caps.csv", content)
}

/// Each layout is tried as it is, as UTF-16 with tabs, and as a workbook.
#[track_caller]
fn assert_same(folder: fn(Vec<u8>) -> Folder, plain: &str, layouts: &[&str]) {
    let expected = folder(plain.into()).load().digest;
    for &layout in layouts {
        for file in [layout.into(), utf16(&layout.replace(',', "\t")), xlsx(layout)] {
            match folder(file).try_load() {
                Ok(inputs) => assert_eq!(inputs.digest, expected, "{layout}"),
                Err(errors) => panic!("{layout}\n{errors}"),
            }
        }
    }
}

const SWAPTIONS: &str = "expiry,tenor,vol\n3M,2Y,31\n3M,10Y,29\n1Y,2Y,27\n1Y,10Y,25";

#[test]
fn a_cube_may_have_a_row_or_a_column_for_each_offset() {
    let plain = "expiry,tenor,offset_bp,vol\n1Y,2Y,-25,33\n1Y,2Y,0,27\n1Y,2Y,25,31";
    let headers =
        ["-25bps,ATM,+25bps", "ATM-25,ATMF (%),ATM+25", "-25,0,25", "ATM - 25 bp,ATM,ATM + 25 bp", "-0.25%,0,0.25%"];
    let wide = headers.map(|strikes| format!("Vols\nExpiry,Tenor,{strikes}\n1Y,2Y,33,27,31"));
    assert_same(swaptions, plain, &wide.each_ref().map(String::as_str));
    let long = [
        "expiry,tenor,offset,vol\n1Y,2Y,0.25,31\n1Y,2Y,,27\n1Y,2Y,-0.25,33",
        "expiry,tenor,offset,vol\n1Y,2Y,0.0025,31\n1Y,2Y,0,27\n1Y,2Y,-0.0025,33",
        "expiry,tenor,strike,vol\n1Y,2Y,ATM-25,33\n1Y,2Y,ATM,27\n1Y,2Y,ATM+25,31",
    ];
    assert_same(swaptions, plain, &long);
    let read = swaptions(plain).load().notes.clone();
    assert!(read.iter().any(|note| note.text.contains("3 lognormal vols") && note.text.contains("at -25 bp")));

    let dated = "date,expiry,tenor,offset_bp,vol\n2024-01-12,1Y,2Y,0,27\n2024-01-12,1Y,2Y,50,28";
    let layouts = [
        "date,expiry,tenor,ATM,+50\n2024-01-12,1Y,2Y,27,28",
        "expiry,1Y,1Y\ntenor,2Y,2Y\noffset,0,50\n2024-01-12,27,28",
    ];
    assert_same(swaptions, dated, &layouts);
    swaptions(format!("{plain}\n1Y,2Y,25,32")).fails_with(&["1Y x 2Y swaption at +25 bp"]);
    swaptions(format!("{plain}\n1Y,2Y,wide,32")).fails_with(&["row 5", "\"wide\"", "distance from the money"]);
}

#[test]
fn a_cube_may_give_the_strikes_themselves() {
    let plain = "expiry,tenor,strike,vol\n1Y,2Y,2,33\n1Y,2Y,4,31";
    assert_same(
        swaptions,
        plain,
        &["expiry,tenor,2%,4%\n1Y,2Y,33,31", "expiry,tenor,strike_bp,vol\n1Y,2Y,400,31\n1Y,2Y,200,33"],
    );
    assert!(swaptions(plain).load().notes.iter().any(|note| note.text.contains("swaption at 4.000%")));
}

#[test]
fn figures_beside_the_vols_at_the_money_are_not_taken_for_a_smile() {
    let spreads = "expiry,tenor,-50,ATM,+50\n1Y,2Y,2.5,27,-0.5";
    let layouts = [
        "expiry,tenor,ATM,vol\n1Y,2Y,3.4,27",
        "expiry,tenor,strike,vol\n1Y,2Y,3.4,27",
        "expiry,tenor,low vol,ATM vol,high vol\n1Y,2Y,26,27,28",
        spreads,
    ];
    assert_same(swaptions, "expiry,tenor,vol\n1Y,2Y,27", &layouts);
    assert!(dropped(&swaptions(spreads).load()).contains("\"-50\", \"+50\""));
    let two = "expiry,tenor,ATM,-50,0,50\n1Y,2Y,3.4,40,27,30";
    swaptions(two).fails_with(&["\"ATM\" and \"0\"", "market.swaptions.column"]);
    assert_eq!(keyed(two, "column = '0'").load().digest, swaptions(layouts[0]).load().digest);
}

#[test]
fn caps_by_distance_from_the_money_give_those_at_it() {
    let layouts = [
        "tenor,-50,ATM,+50\n2Y,44,41,42",
        "tenor,ATM-50bp,ATM,ATM+50bp\n2Y,44,41,42",
        "tenor,offset,vol\n2Y,-50,44\n2Y,0,41",
    ];
    assert_same(caps, "tenor,vol\n2Y,41", &layouts);
}

#[test]
fn the_short_labels_of_a_matrix_are_its_expiries() {
    let down = ["Tenor", "Term", "Swap tenor", "Tenor / Expiry"]
        .map(|corner| format!("{corner},24M,120M\n3M,31,29\n12M,27,25"));
    assert_same(swaptions, SWAPTIONS, &down.each_ref().map(String::as_str));
    let across = ["Tenor", "Tenor \\ Expiry", ""].map(|corner| format!("{corner},3M,1Y\n2Y,31,27\n10Y,29,25"));
    assert_same(swaptions, SWAPTIONS, &across.each_ref().map(String::as_str));
    swaptions("Expiry,3M,1Y\n2Y,31,27").fails_with(&["market.swaptions.rows"]);
}

#[test]
fn a_matrix_that_can_lie_either_way_needs_a_key() {
    let matrix = "Tenor,5Y,10Y\n2Y,31,29";
    swaptions(matrix).fails_with(&["row 1", "\"Tenor\"", "market.swaptions.rows"]);
    swaptions(matrix.replace("Tenor", "Tenor x Expiry")).fails_with(&["market.swaptions.rows"]);
    assert_same(swaptions, "expiry,tenor,vol\n2Y,5Y,31\n2Y,10Y,29", &[&matrix.replace("Tenor", "Exp x Tenor")]);
    for (rows, quotes) in [("expiry", "2Y,5Y,31\n2Y,10Y,29"), ("tenor", "5Y,2Y,31\n10Y,2Y,29")] {
        let expected = swaptions(format!("expiry,tenor,vol\n{quotes}")).load().digest;
        assert_eq!(keyed(matrix, &format!("rows = '{rows}'")).load().digest, expected);
    }
}

#[test]
fn dated_caps_may_have_a_column_each() {
    let plain = "date,tenor,vol\n2024-01-12,18M,40\n2024-01-12,10Y,30\n2024-01-15,18M,41\n2024-01-15,10Y,31";
    let headers = [
        "date,18M,10Y",
        "Date,1.5,10",
        ",Cap 18M,10 year cap",
        "date,EUCV1F BGN Curncy,EUCV10 BGN Curncy",
        "date,first,second\nmaturity,1.503,10.008",
        "Dates,EUCV1F Curncy,EUCV10 Curncy\n,PX_LAST,PX_LAST",
    ];
    let files =
        headers.map(|header| format!("{header}\n2024-01-16,42,32\n45306,41,31\n2024-01-13,,\n2024-01-12,40,30"));
    assert_same(caps, plain, &files.each_ref().map(String::as_str));
    let notes = caps(&files[3]).load().notes.clone();
    assert!(
        notes
            .iter()
            .any(|note| note.kind == NoteKind::Warning && note.text.contains("EUCV10 BGN Curncy as the 10Y cap"))
    );
    assert_same(
        caps,
        "date,tenor,strike,vol\n2024-01-15,2Y,atm,40\n2024-01-15,2Y,3,42",
        &["maturity,2Y,2Y\nstrike,ATM,3\n2024-01-15,40,42"],
    );
}

#[test]
fn dated_swaptions_may_have_a_column_each() {
    let plain = "date,expiry,tenor,vol\n2024-01-15,3M,10Y,29\n2024-01-15,1Y,2Y,27";
    let headers = [
        "date,3Mx10Y,1Y2Y",
        "date,3m into 10y,1x2",
        "date,EUR3MX10Y=,EUR1YX2Y=",
        "date,EUSV0C10 BBIR Curncy,EUSV012 BBIR Curncy",
        "expiry,3M,1Y\ntenor,10Y,2Y",
    ];
    let files = headers.map(|header| format!("{header}\n2024-01-15,29,27"));
    assert_same(swaptions, plain, &files.each_ref().map(String::as_str));
}

#[test]
fn tickers_may_run_down_a_column() {
    assert_same(caps, "tenor,vol\n2Y,40\n10Y,30", &["Ticker,PX_LAST\nEUCV2 Curncy,40\nEUCV10 Curncy,30"]);
    assert_same(swaptions, SWAPTIONS, &["name,vol\n3Mx2Y,31\n3Mx10Y,29\n1Yx2Y,27\n1Yx10Y,25"]);
}

#[test]
fn a_column_that_cannot_be_named_is_not_dropped() {
    let dated = |header: &str| format!("date,{header}\n2024-01-12,40,30\n2024-01-15,40,30");
    caps(dated("2Y,5Y at 3%")).fails_with(&["row 1", "\"5Y at 3%\"", "maturity"]);
    caps(dated("short,long")).fails_with(&["\"short\"", "add a row `maturity`"]);
    caps(dated("2Y,24M")).fails_with(&["columns 2 and 3 are both the 2Y cap"]);
    caps(dated("2Y normal,5Y normal")).fails_with(&["normal vols"]);
    swaptions(dated("1Yx2Y,USSNA110 Curncy")).fails_with(&["\"USSNA110 Curncy\"", "1Yx5Y"]);
}

#[test]
fn bids_and_asks_give_their_mids() {
    // These figures and their mids are exact in binary.
    let sides = ["bid,ask", "Bid Vol,Offer Vol"];
    let files = sides.map(|sides| format!("tenor,{sides}\n1Y,25,50\n5Y,25,37.5"));
    assert_same(caps, "tenor,vol\n1Y,37.5\n5Y,31.25", &files.each_ref().map(String::as_str));
    let files = ["expiry,tenor,ask,bid\n1Y,2Y,50,25", "expiry,tenor,bid,mid,ask\n1Y,2Y,30,37.5,40"];
    assert_same(swaptions, "expiry,tenor,vol\n1Y,2Y,37.5", &files);
}

#[test]
fn a_row_of_vols_is_not_taken_for_a_row_of_strikes() {
    caps("tenor,Broker A,Broker B\n1Y,4,5\n5Y,30,31").fails_with(&["no column is named vol", "`column`"]);
}
