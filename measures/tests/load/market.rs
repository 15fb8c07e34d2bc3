//! Curves, vol quotes, fixings, holidays and matrices.

use jiff::civil::date;
use ratefan_inputs::NoteKind;
use ratefan_quant::basics::{Tenor, When};
use ratefan_quant::math::QuoteKind;
use ratefan_quant::models::lmm::{CorrelationSettings, Volatility};

use crate::{CURVE, Folder, dropped};

const SWAPTIONS: &str = "expiry,1Y,5Y\n6M,40.5,35\n2Y,38,\n";

fn months(months: u16) -> Tenor {
    Tenor::from_months(months)
}

fn with_swaptions(content: &str) -> Folder {
    Folder::new()
        .with("swaptions.csv", content)
        .append(r#"swaptions = { file = "swaptions.csv", quote = "lognormal", unit = "percent" }"#)
}

fn with_fixings(content: &str) -> Folder {
    Folder::new()
        .with("fixings.csv", content)
        .edit("[market]", "fixings = { file = \"fixings.csv\", unit = \"percent\" }\n[market]")
}

#[test]
fn a_curve_gives_one_digest_in_every_spelling() {
    let clean = Folder::new().load();
    let rates = [(months(6), 0.0057), (months(12), 0.01125), (months(60), 0.0225), (months(360), 0.035)];
    assert_eq!(
        crate::points(clean.spec.market.curves[0].quotes.as_ref().unwrap()),
        rates.map(|(tenor, rate)| (When::In(tenor), rate))
    );
    let spellings = [
        (
            "Swap curve, close\n\nMaturity;Swap Rate;Remarks\nyears;%;\n30;3,5;x\n5;2,25;\n1;1,125;\n0,5;0,57;\nTotal;7,445;\nSource: a desk\n",
            "",
        ),
        ("Tenor (months),rate_bp\n6,57\n12,112.5\n60,225\n360,350\n", ""),
        ("TENOR,RATE\n6 Mo,0.57%\n12M,112.5bp\n5 Years,2.25 %\n10Y,N/A\n30y,3.5%\n", ""),
        ("tenor,rate\n6M,0.0057\n1Y,1.125e-2\n5Y,.0225\n30Y,0.035\n", ", unit = \"decimal\""),
    ];
    for (curve, unit) in spellings {
        let folder = Folder::new().with("curve.csv", curve).edit(", unit = \"percent\"", unit);
        assert_eq!(folder.load().digest, clean.digest, "{curve}");
    }
    assert_ne!(Folder::new().with("curve.csv", CURVE.replace("2.25", "2.26")).load().digest, clean.digest);
}

#[test]
fn a_bad_curve_names_row_and_value() {
    let curve = |text: &str| Folder::new().with("curve.csv", text);
    curve(&CURVE.replace("5Y", "5Q").replace("3.5", "3.5x"))
        .fails_with(&["row 4, column \"tenor\": \"5Q\"", "row 5, column \"rate\": \"3.5x\""]);
    curve(&format!("{CURVE}\n12M,1.2\n")).fails_with(&["row 7", "the tenor 1Y is also given in row 3"]);
    curve("6M,0.57\n1Y,1.125\n").fails_with(&["no column is named tenor or rate"]);
    curve("tenor,rate\n").fails_with(&["no rows"]);
    curve("").fails_with(&["curve.csv: the file is empty"]);
    curve("<html><body>Not found</body></html>").fails_with(&["no table"]);
    curve("date,tenor,rate\n2024-01-12,1Y,1\n2024-01-12,5Y,2\n").fails_with(&["2024-01-12", "include 2024-01-15"]);
}

#[test]
fn a_swaption_matrix_equals_its_rows() {
    let matrix = with_swaptions(SWAPTIONS).load();
    let quotes = &matrix.spec.market.curves[0].swaptions.as_ref().unwrap().quotes;
    let quotes: Vec<_> =
        quotes.iter().map(|quote| (quote.instrument.expiry, quote.instrument.tenor, quote.vol)).collect();
    assert_eq!(quotes, [(months(6), months(12), 0.405), (months(6), months(60), 0.35), (months(24), months(12), 0.38)]);
    assert!(matrix.notes.iter().any(|note| note.kind == NoteKind::Warning && note.text.contains("2Y x 5Y swaption")));
    for other in
        ["vol,tenor,expiry\n38,1Y,2Y\n35,5Y,6M\n40.5,1Y,6M\n", "Vols\n5,1,Expiry \\ Tenor\n35,40.5,6M\n-,38,2Y\n"]
    {
        assert_eq!(with_swaptions(other).load().digest, matrix.digest, "{other}");
    }
    with_swaptions("tenor,1Y,5Y\n1Y,40.5,35\n").fails_with(&["transpose"]);
    with_swaptions(&SWAPTIONS.replace("5Y", "5Z")).fails_with(&["row 1", "\"5Z\""]);
}

#[test]
fn caps_by_strike_may_have_another_unit_for_their_strikes() {
    let caps = |content: &str, keys: &str| {
        Folder::new().with("caps.csv", content).edit(r#""lognormal", unit = "percent""#, keys)
    };
    let rows =
        caps("maturity,strike,vol\n2Y,-0.005,0.006\n2Y,atm,0.0055\n2Y,0.02,0.007\n", r#""normal", unit = "decimal""#)
            .load();
    let read = rows.spec.market.curves[0].caps.as_ref().unwrap();
    assert_eq!(read.kind, QuoteKind::Normal);
    let quotes: Vec<_> = read.quotes.iter().map(|quote| (quote.instrument.strike, quote.vol)).collect();
    assert_eq!(quotes, [(None, 0.0055), (Some(-0.005), 0.006), (Some(0.02), 0.007)]);
    let matrix = "maturity,ATM,-0.5,2\n2Y,55,60,70\n";
    assert_eq!(caps(matrix, r#""normal", unit = "bp", strike_unit = "percent""#).load().digest, rows.digest);
    caps(matrix, r#""normal", unit = "bp""#).fails_with(&["set market.caps.strike_unit to \"percent\""]);
}

#[test]
fn vols_of_the_other_kind_are_caught() {
    Folder::new().with("caps.csv", "tenor,vol\n1Y,0.6\n5Y,0.7\n").fails_with(&["implausible", "quote = \"normal\""]);
    Folder::new().edit("lognormal", "normal").fails_with(&["implausible", "quote = \"lognormal\""]);
    Folder::new().with("caps.csv", "tenor,vol\n1Y,40\n2Y,-3\n5Y,30\n").fails_with(&["row 3", "\"-3\""]);
}

#[test]
fn dated_quotes_keep_date_and_weight_and_end_at_the_valuation_date() {
    let inputs = with_swaptions(
        "date,expiry,tenor,vol,weight\n16/01/2024,1Y,1Y,50,1\n15/01/2024,1Y,1Y,41,\n12/01/2024,1Y,1Y,40,0.5\n",
    )
    .load();
    let quotes = inputs.spec.market.curves[0].swaptions.clone().unwrap().quotes;
    let quotes: Vec<_> = quotes.iter().map(|quote| (quote.date, quote.vol, quote.weight)).collect();
    assert_eq!(quotes, [(Some(date(2024, 1, 12)), 0.4, 0.5), (Some(date(2024, 1, 15)), 0.41, 1.0)]);
}

#[test]
fn fixings_are_the_index_or_swap_rates_by_their_tenor() {
    let inputs =
        with_fixings("date,tenor,rate\n2023-12-15,,0.5\n2023-12-18,6M,0.51\n2023-12-18,3M,0.4\n2023-12-18,10Y,2.6\n")
            .load();
    let fixings = &inputs.spec.market.curves[0].fixings.clone();
    assert_eq!(fixings.index, [(date(2023, 12, 15), 0.005), (date(2023, 12, 18), 0.0051)].into());
    assert_eq!(fixings.swap_rates, [((months(120), date(2023, 12, 18)), 0.026)].into());
    assert!(dropped(&inputs).contains("row 4: neither the 6M index nor a swap rate"));
}

#[test]
fn fixings_are_found_in_a_download_with_other_columns() {
    let files = [
        "observation_date,SOFR\n2023-12-15,5.32\n",
        "Effective Date,Rate Type,Rate (%),1st Percentile (%),Volume\n12/15/2023,SOFR,5.32,5.28,1650\n",
    ];
    for file in files {
        assert_eq!(
            with_fixings(file).load().spec.market.curves[0].fixings.clone().index,
            [(date(2023, 12, 15), 0.0532)].into()
        );
    }
    with_fixings("date,bid,ask\n2023-12-15,5.3,5.4\n").fails_with(&["\"bid\", \"ask\"", "fixings.column"]);
    with_fixings("date,rate\n2023-12-15,0.0532\n")
        .with("curve.csv", "tenor,rate\n1D,5.3\n2Y,4.5\n")
        .fails_with(&["fixings.unit"]);
}

#[test]
fn holidays_need_no_header_but_do_need_a_calendar() {
    let holidays = |content: &str| {
        Folder::new().with("holidays.csv", content).edit("[market]", "holidays = \"holidays.csv\"\n[market]")
    };
    let sofr = |content: &str| holidays(content).edit("[market]", "conventions = \"USD-SOFR\"\n[market]");
    for content in ["2025-01-09\n2024-12-24\n", "Name,Date\nEve,24 Dec 24\nMourning,9 Jan 25\n"] {
        let market = sofr(content).load().spec.market;
        let calendar = market.conventions.index("USD-SOFR").unwrap().calendar.as_ref().unwrap();
        let days = [date(2024, 12, 23), date(2024, 12, 24), date(2025, 1, 9)];
        assert_eq!(days.map(|day| calendar.is_business_day(day)), [true, false, false]);
    }
    sofr("date\n2024-12-24\n2025-1\n").fails_with(&["row 3", "\"2025-1\""]);
    holidays("2024-12-24\n").fails_with(&["line 3", "`holidays` has no effect"]);
}

#[test]
fn loadings_are_ordered_by_period_and_factor_and_may_skip_none() {
    let loadings = |content: &str| {
        Folder::new().with("l.csv", content).append("[lmm]\nloadings = { file = \"l.csv\", unit = \"percent\" }")
    };
    let expected = Volatility::Loadings(vec![vec![0.1365, -0.0662], vec![0.19, 0.0]]);
    assert_eq!(loadings("f2,f1,periods\n0,19,2\n-6.62,13.65,1\n").load().spec.lmm.default.volatility, expected);
    loadings("periods,f1\n1,15\n3,16\n").fails_with(&["no row with `periods` 2"]);
    loadings("periods,f1\n1,0.15\n").fails_with(&["lmm.loadings.unit to \"decimal\""]);
}

#[test]
fn a_correlation_matrix_may_have_labels_and_must_be_symmetric() {
    let matrix =
        |content: &str| Folder::new().with("c.csv", content).append("[lmm]\ncorrelation = { file = \"c.csv\" }");
    let expected = CorrelationSettings::Matrix(vec![vec![1.0, 0.9], vec![0.9, 1.0]]);
    for content in [
        "1,0.9\n0.9,1\n",
        "L1;L2\n1;0,9\n0,9;1\n",
        ",1Y,2Y\n1Y,100%,90%\n2Y,90%,100%\n",
        ",1,2\n1,1,0.9\n2,0.9,1\n",
        "1,2\n1,0.9\n0.9,1\n",
    ] {
        assert_eq!(matrix(content).load().spec.lmm.default.correlation, expected, "{content}");
    }
    matrix("n/a,0.9,0.8\n0.9,1,0.9\n0.8,0.9,1\n").fails_with(&["row 1, column 1"]);
    matrix("1,0.9\n0.8,1\n").fails_with(&["row 2, column 1", "symmetric"]);
    matrix("1,1.2\n1.2,0.9\n").fails_with(&["\"1.2\"", "1 on the diagonal"]);
    matrix("1,0.9,0.8\n0.9,1,0.9\n").fails_with(&["2 rows and 3 columns"]);
}
