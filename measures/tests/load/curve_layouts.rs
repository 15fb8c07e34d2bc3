//! Curves as terminals, brokers and supervisors write them. The valuation date is Monday 15 January 2024.

use jiff::civil::date;
use ratefan_quant::basics::{Tenor, When};
use ratefan_quant::market::{Compounding, CurveKind, CurveQuotes};

use crate::mislabelled::warnings;
use crate::{Folder, utf16};

const PAR: &str = "kind = 'par', unit = 'percent'";
const ZERO: &str = "kind = 'zero', unit = 'percent'";

pub(crate) fn curve(content: impl AsRef<[u8]>, keys: &str) -> Folder {
    Folder::new().with("curve.csv", content).edit("kind = \"par\", unit = \"percent\"", keys)
}

fn quotes(folder: &Folder) -> CurveQuotes {
    folder.load().spec.market.curves[0].quotes.clone().unwrap()
}

fn months(months: u16) -> When {
    When::In(Tenor::from_months(months))
}

const IGNORE: &str = "ignore = ['Shift', 'Shifted Rate', 'Source', 'Spread', 'Change', 'n']";

/// Asserts the same points however the file is saved, and no warning once the columns that hold no quotes are ignored.
#[track_caller]
fn assert_points(content: &str, keys: &str, expected: &[(When, f64)]) {
    let german = content.replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    for saved in [content.as_bytes().to_vec(), german.into_bytes(), utf16(&content.replace(',', "\t").to_uppercase())] {
        let found = crate::points(&quotes(&curve(&saved, keys)));
        let is_near = |(a, b): (&(When, f64), &(When, f64))| a.0 == b.0 && (a.1 - b.1).abs() < 1e-15;
        assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?} from {content}");
        assert_eq!(warnings(&curve(saved, &format!("{keys}, {IGNORE}"))), "", "{content}");
    }
}

const EXPORT: &str = "Maturity Date,Market Rate,Shift (bp),Shifted Rate,Zero Rate,Discount,Source
07/17/2024,4.1,0,4.1,4.05,0.9798,CASH
01/17/2025,4.2,0,4.2,4.15,0.9590,SWAP
01/17/2029,4.3,0,4.3,4.25,0.8082,SWAP
";

#[test]
fn a_terminal_export_gives_the_column_of_the_stated_kind() {
    let dates = [date(2024, 7, 17), date(2025, 1, 17), date(2029, 1, 17)].map(When::On);
    let at_dates = |figures: [f64; 3]| dates.into_iter().zip(figures).collect::<Vec<_>>();
    assert_points(EXPORT, ZERO, &at_dates([0.0405, 0.0415, 0.0425]));
    assert_points(EXPORT, "kind = 'discount'", &at_dates([0.9798, 0.959, 0.8082]));
    assert_points(EXPORT, PAR, &[(months(6), 0.041), (months(12), 0.042), (months(60), 0.043)]);
    curve(EXPORT.replace("01/17/2029", "01/31/2029"), PAR).fails_with(&["row 4", "01/31/2029", "the swap's tenor"]);
    curve(EXPORT.replace("CASH", "FUTURE"), PAR).fails_with(&[
        "row 2",
        "\"FUTURE\"",
        "column = { instrument = \"Source\" }",
    ]);
    curve(EXPORT.replace("07/17/2024", "07/17/2023"), ZERO).fails_with(&["row 2", "a date after 2024-01-15"]);
}

#[test]
fn par_curves_give_their_mids_in_every_layout() {
    let files = [
        "term,bid,ask\n6MO,3.99,4.01\n5YR,3.48,3.52\n",
        "Tenor,Offer Rate,Bid Rate,Spread\n6M,4.01,3.99,2\n5Y,3.52,3.48,4\n",
        "Tenor,Bid Yield,Mid Yield,Ask Yield\n6M,3.9,4,4.2\n5Y,3.1,3.5,3.6\n",
        "Term,Unit,Ticker,Bid,Ask,Bid Spr Val,Final Bid Rate,Final Ask Rate\n6,MO,USOSFRF,1,1,0,3.99,4.01\n5,YR,USOSFR5,1,1,0,3.48,3.52\n",
        "Term,Maturity,Swap Rate,Zero Rate\n6M,2024-07-17,4,3.9\n5Y,2029-01-17,3.5,3.4\n",
        "Tenor,End Date,PX_LAST,Change\n6M,2024-07-17,4,0.01\n5Y,2029-01-17,3.5,0.02\n",
        "n,Pt,rate\n1,6M,4\n2,5Y,3.5\n",
        "Tenor,6M,5Y\nRate,4,3.5\n",
        "6M,5Y\n4,3.5\n",
        "Tenor,2024-01-15\n6M,4\n5Y,3.5\n",
        "Ticker,PX_LAST\nUSOSFRF BGN Curncy,4\nUSOSFR5 BGN Curncy,3.5\n",
        "RIC,BID,ASK\nUSDSROIS6M=,3.99,4.01\nUSDSROIS5Y=,3.48,3.52\n",
        "date,6 Mo,5 Yr\n2024-01-12,1,1\n2024-01-15,4,3.5\n2024-01-16,2,2\n",
        "Tenor,2024-01-12,2024-01-15\n6M,1,4\n5Y,1,3.5\n",
    ];
    for file in files {
        assert_points(file, PAR, &[(months(6), 0.04), (months(60), 0.035)]);
    }
    let keyed = format!("{PAR}, column = {{ bid = 'Pay', ask = 'Rec' }}");
    assert_points("tenor,Pay,Rec\n5Y,3.48,3.52\n", &keyed, &[(months(60), 0.035)]);
    assert!(warnings(&curve("term,bid,ask\n6M,3.99,\n5Y,3.48,3.52\n", PAR)).contains("missing: 6M"));
}

#[test]
fn what_cannot_be_told_names_its_key() {
    curve("tenor,EUR,USD\n1Y,3,4\n5Y,3,4\n", PAR).fails_with(&["\"EUR\", \"USD\"", "market.curve.column"]);
    curve("tenor,vol\n1Y,3\n5Y,3\n", PAR).fails_with(&["no column is named rate", "`column`"]);
    curve("date,1Y,5Y\n2024-01-11,1,2\n2024-01-12,1,2\n", PAR).fails_with(&["include 2024-01-15"]);
    curve("Ticker,PX_LAST\nUSOSFR1 Curncy,3\nXYZ5 Curncy,3\n", PAR).fails_with(&["row 3", "names its tenor"]);
    let two = "curve,tenor,rate\nOIS,5Y,3\nOIS 3M,5Y,4\n";
    assert_points(two, &format!("{PAR}, series = 'ois'"), &[(months(60), 0.03)]);
}

#[test]
fn a_discount_factor_comes_back_at_its_date() {
    // Day and month could be exchanged in each date, and only the tenors show which comes first.
    let file = "Tenor,Date,Discount\n0D,03/01/2024,1\n6M,05/07/2024,0.98\n2Y,05/01/2026,0.93\n";
    for (conventions, years) in [("textbook", 2.0 + 2.0 / 360.0), ("EUR-ESTR", 733.0 / 365.0)] {
        for keys in ["kind = 'discount'", "kind = 'zero', unit = 'decimal'"] {
            let folder = curve(file, keys).edit("2024-01-15", &format!("2024-01-03\nconventions = '{conventions}'"));
            let market = crate::today(&folder.load());
            assert!(
                (market.curve(market.named(conventions).unwrap()).discount(years) - 0.93).abs() < 1e-14,
                "{conventions}, {keys}"
            );
        }
    }
    curve(file, PAR).fails_with(&["discount factors", "set it to \"discount\""]);
    let by_date = [(When::On(date(2025, 1, 15)), 1.004), (When::On(date(2034, 1, 16)), 0.9)];
    assert_points("Date,DF\n2024-01-15,1\n2025-01-15,1.004\n2034-01-16,0.9\n", "kind = 'discount'", &by_date);
}

#[test]
fn dates_that_do_not_suit_their_tenors_show_a_curve_of_another_day() {
    let file = "Tenor,Maturity,Zero rate,DF\n6M,2024-05-17,4,0.98\n5Y,2028-11-17,4,0.82\n";
    assert!(warnings(&curve(file, ZERO)).contains("\"2024-05-17\" is not \"6M\" from 2024-01-15"));
    curve(file, "kind = 'discount'").fails_with(&["row 2", "that of as_of"]);
    assert!(warnings(&curve("Tenor,2024-01-12\n6M,4\n5Y,3.5\n", PAR)).contains("another day than as_of"));
}

#[test]
fn a_supervisors_sheet_gives_the_country_that_the_key_names() {
    let mut file =
        ",Main menu,Euro,Norway\n,,EUR_SWP_LLP_20,NO_SWP_LLP_10\n,Coupon_freq,1,1\n,LLP,20,10\n,UFR,3.3,3.3\n,VA,,\n"
            .to_owned();
    for year in 1..=150 {
        file += &format!(",{year},0.03,0.04\n");
    }
    let keys = "kind = 'zero', unit = 'decimal', compounding = 'annual'";
    curve(&file, keys).fails_with(&["\"Euro\", \"Norway\"", "market.curve.column"]);
    let expected: Vec<_> = (1..=100).map(|year| (months(12 * year), 0.04)).collect();
    assert_points(&file, &format!("{keys}, column = 'Norway'"), &expected);
    assert_eq!(quotes(&curve(&file, &format!("{keys}, column = 'Euro'"))).kind, CurveKind::Zero(Compounding::Annual));
    assert!(warnings(&curve(&file, "kind = 'zero', unit = 'decimal', column = 'Euro'")).contains("\"annual\""));
}
