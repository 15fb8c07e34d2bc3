//! Histories as terminals and R write them, and histories of discount factors.

use std::path::PathBuf;

use jiff::civil::date;
use ratefan_quant::market::Interpolation;

use crate::Folder;

const PAR: &str = "kind = 'par', unit = 'percent'";
const ROWS: &str = "2024-01-12,4,3.5,3\n2024-01-15,4.25,3.75,3.25\n";

pub(crate) fn history(content: impl AsRef<[u8]>, keys: &str) -> Folder {
    Folder::new().with("h.csv", content).append(&format!("history = {{ file = 'h.csv', {keys} }}"))
}

/// Asserts that the file holds [`ROWS`] at 3M, 18M and 10Y.
#[track_caller]
fn assert_usual(content: &str, keys: &str) {
    let usual = history(format!("date,3M,18M,10Y\n{ROWS}"), PAR).load().digest;
    assert_eq!(history(content, &format!("{PAR}{keys}")).load().digest, usual, "{content}");
}

#[test]
fn tenors_are_found_in_tickers_and_in_the_headings_of_r() {
    let headers = [
        "X3.Mo,X1.5.Yr,X10.Yr",
        "X3M,X18M,X10Y",
        "x3_mo,x18_mo,x10_yr",
        "X0.25,X1.5,X10",
        "Yield.3.month,Yield.18.month,Yield.10.year",
        "USOSFRC BGN Curncy,USOSFR1F BGN Curncy,USOSFR10 BGN Curncy",
        "EESWEC.CMPN.Curncy,EESWE1F.CMPN.Curncy,EESWE10.CMPN.Curncy",
        "EUR003M Index,EUSA1F BLC3 Curncy PX_LAST,EUSA10 BLC3 Curncy PX_LAST",
        "USDSROIS3M=ICAP,USDSROIS18M=ICAP,USDSROIS10Y=ICAP",
        "G7 Govt 3M,G7 Govt 18M,G7 Govt 10Y",
    ];
    for header in headers {
        assert_usual(&format!("date,{header}\n{ROWS}"), "");
    }
    history(format!("date,X1,X2,X3\n{ROWS}"), PAR).fails_with(&["market.history.columns"]);
}

#[test]
fn dates_may_run_across_the_top() {
    let file = "Rates\n,12/01/2024,15/01/2024\n3m,4,4.25\n18m,3.5,3.75\n10y,3,3.25\n";
    assert_usual(file, "");
    assert_usual(&file.replace("12/01/2024,15/01/2024", "X2024.01.12,X2024.01.15"), "");
    history(file.replace("3.75", "3.7x"), PAR).fails_with(&["row 4, column 3", "\"3.7x\""]);
}

#[test]
fn bids_and_asks_give_their_mids() {
    let zero = |content: &str| {
        let history =
            history(content, "kind = 'zero', unit = 'percent'").load().spec.market.curves[0].history.clone().unwrap();
        let curve = history.curve(date(2024, 1, 15), Interpolation::LinearZero).unwrap();
        [1.0, 5.0].map(|years| curve.zero_rate(years))
    };
    let files = [
        "date,1Y Bid,1Y Ask,5Y Bid,5Y Ask\n2024-01-15,3.9,4.1,2.8,3.2\n",
        ",1Y,,5Y,\ndate,PX_BID,PX_ASK,PX_BID,PX_ASK\n2024-01-15,3.9,4.1,2.8,3.2\n",
        "date,1Y Bid,1Y Mid,1Y Ask,5Y Mid\n2024-01-15,3,4,4.1,3\n",
        "date,tenor,bid,offer\n2024-01-15,1Y,3.9,4.1\n2024-01-15,5Y,2.8,3.2\n",
        "date,tenor,bid,mid,ask\n2024-01-15,1Y,3,4,4.1\n2024-01-15,5Y,2,3,3.2\n",
        "date,tenor,rate,zero rate\n2024-01-15,1Y,4.1,4\n2024-01-15,5Y,3.1,3\n",
    ];
    for file in files {
        let [one, five] = zero(file);
        assert!((one - 0.04).abs() < 1e-15 && (five - 0.03).abs() < 1e-15, "{file}");
    }
    history("date,tenor,open,high\n2024-01-15,1Y,3,4\n2024-01-15,5Y,2,3\n", PAR)
        .fails_with(&["market.history.column "]);
}

#[test]
fn columns_that_clash_are_named_and_matter_only_if_they_are_wanted() {
    let rows = ROWS.replace('\n', ",5,5\n");
    let file = format!("date,Bill,Note,Bond,Long,Ultra\nmaturity,0.25,1.501,10.002,30.001,30.001\n{rows}");
    history(&file, PAR).fails_with(&["\"Long\" and \"Ultra\""]);
    assert_usual(&file, ", tenors = ['3M', '18M', '10Y']");
}

#[test]
fn discount_factors_of_the_curve_that_series_names_come_back() {
    let file = "date,curve,6M,2Y\n2024-01-15,OIS,1.001,0.95\n2024-01-15,OIS-6M,0.98,0.9\n";
    history(file, "kind = 'discount'").fails_with(&["\"OIS\" and \"OIS-6M\"", "market.history.series"]);
    let read = history(file, "kind = 'discount', series = 'OIS'").load().spec.market.curves[0].history.clone().unwrap();
    let curve = read.curve(date(2024, 1, 15), Interpolation::default()).unwrap();
    assert!((curve.discount(0.5) - 1.001).abs() < 1e-14 && (curve.discount(2.0) - 0.95).abs() < 1e-14);
    history(format!("date,3M,18M,10Y\n{ROWS}"), "kind = 'discount'")
        .fails_with(&["no discount factor", "market.history.kind"]);
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn the_real_history_of_five_curves_is_read_one_curve_at_a_time() {
    let data = PathBuf::from(std::env::var_os("RATEFAN_DATA").expect("RATEFAN_DATA names the real market files"));
    let file = std::fs::read(data.join("histories/five_curves_discount_factors_2016_2019.csv")).unwrap();
    let read = history(file, "kind = 'discount', series = 'EUR-EURIBOR-3M'").load().spec.market.curves[0]
        .history
        .clone()
        .unwrap();
    // The count of that curve's rows, and the last cell of its first.
    assert_eq!(read.dates().len(), 817);
    let curve = read.curve(date(2016, 9, 1), Interpolation::default()).unwrap();
    assert!((curve.discount(30.0) - 0.810_734_22).abs() < 1e-14);
}
