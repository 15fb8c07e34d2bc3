//! One small history in the layouts of several publishers, and the real files where they are at hand.

use std::path::PathBuf;

use jiff::civil::date;
use ratefan_inputs::NoteKind;
use ratefan_quant::market::{Compounding, RateHistory, RateKind};

use crate::{Folder, dropped, utf16};

const CLEAN: &str = "date,6M,2Y,10Y\n2024-01-02,0.57,1.25,2.5\n2024-01-03,-0.1,,2.51\n2024-01-15,0.59,1.3,2.52\n";

fn with_history(content: impl AsRef<[u8]>, keys: &str) -> Folder {
    Folder::new().with("history", content).append(&format!("history = {{ file = \"history\", kind = \"zero\"{keys} }}"))
}

fn percent(content: impl AsRef<[u8]>) -> Folder {
    with_history(content, ", unit = \"percent\"")
}

/// Asserts that the history is that of [`CLEAN`], to the bit.
#[track_caller]
fn assert_clean(folder: &Folder) {
    let dates = vec![date(2024, 1, 2), date(2024, 1, 3), date(2024, 1, 15)];
    let rates = [0.0057, 0.0125, 0.025, -0.001, f64::NAN, 0.0251, 0.0059, 0.013, 0.0252];
    let rates = rates.into_iter().map(|rate| Some(rate).filter(|rate| !rate.is_nan())).collect();
    let expected = RateHistory::new(dates, vec![0.5, 2.0, 10.0], rates, RateKind::Zero(Compounding::Continuous));
    assert_eq!(
        format!("{:?}", folder.load().spec.market.curves[0].history.clone().unwrap()),
        format!("{:?}", expected.unwrap())
    );
}

/// The rates of [`CLEAN`] under other headings.
fn headed(header: &str) -> String {
    CLEAN.replacen("date,6M,2Y,10Y", header, 1)
}

/// The rates of [`CLEAN`] with a row each, made by `row` from date, label and rate.
fn long(header: &str, labels: [&str; 3], row: impl Fn(&str, &str, &str) -> String) -> String {
    let mut text = format!("{header}\n");
    for (at, label) in labels.into_iter().enumerate() {
        for line in CLEAN.lines().skip(1) {
            let cells: Vec<&str> = line.split(',').collect();
            text += &(row(cells[0], label, cells[at + 1]) + "\n");
        }
    }
    text
}

#[test]
fn a_file_is_the_same_however_it_was_saved() {
    assert_clean(&percent(CLEAN));
    assert_clean(&percent(format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"))));
    assert_clean(&percent(CLEAN.replace('\n', "\r")));
    assert_clean(&percent(utf16(&CLEAN.replace(',', "\t"))));
    assert_clean(&percent(format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ","))));
    assert_clean(&percent(CLEAN.replace(',', ", ").replace('\n', ",\n,,,\n")));
    assert_clean(&percent("Date,6 Mo,2 Yr,10 Yr\n1/15/24,0.59,1.3,2.52\n1/3/24,-0.1,N/A,2.51\n1/2/24,0.57,1.25,2.5\n"));
    assert_clean(&percent("10Y,2Y,6M,\n2.5,1.25,0.57,45293\n2.51,ND,(0.1),45294\n2.52,1.3,0.59,45306\n"));
}

#[test]
fn a_workbook_gives_its_sheet_of_figures_with_the_percentages_it_shows() {
    // Saved by openpyxl: a sheet of notes, then the table at B4, with date cells and percent formats.
    let workbook = include_bytes!("fixtures/history.xlsx");
    assert_clean(&percent(workbook));
    assert_clean(&with_history(workbook, ", sheet = \"rates\""));
    with_history(workbook, ", sheet = \"Spot\"").fails_with(&["no sheet \"Spot\"", "\"Read me\", \"Rates\""]);
}

#[test]
fn parquet_is_read_whatever_its_column_types() {
    // Saved by pyarrow: float32, float64 with NaN, decimal, a dictionary, and nanosecond timestamps last.
    let file = include_bytes!("fixtures/history.parquet");
    assert_clean(&percent(file));
    percent(&file[..file.len() / 2]).fails_with(&["damaged"]);
    percent(include_bytes!("fixtures/negative-offset.parquet")).fails_with(&["a column lies outside it"]);
}

#[test]
fn tenors_are_found_in_series_codes_and_in_rows_above_the_header() {
    let headers = [
        "observation_date,DGS6MO,DGS2,DGS10",
        "Date, ZC050YR, ZC200YR, ZC1000YR,",
        "Interest Rate,,,(Unit : %)\nDate,0.5,2,10",
        ",Spot curve\nmonths:,6,24,120\nyears:,0.50,2.00,10.00",
        "Title,Yield - 0.5 yrs,Yield - 2 yrs,Yield - 10 yrs\nPublication date,05-Feb-2024,05-Feb-2024,05-Feb-2024\nSeries ID,FZCY50D,FZCY200D,FZCY1000D",
        "\"SERIES\"\n\"id\",\"label\"\n\"BD.CDN.2YR.DQ.YLD\",\"2 year\"\n\n\"OBSERVATIONS\"\ndate,TB.CDN.6M.MID,BD.CDN.2YR.DQ.YLD,BD.CDN.10YR.DQ.YLD",
    ];
    for header in headers {
        assert_clean(&percent(headed(header)));
    }
}

#[test]
fn flag_columns_weekends_and_footnotes_are_dropped_and_noted() {
    let file = "\"\";X.R005X.A;X.R005X.A_FLAGS;X.R02XX.A;X.R02XX.A_FLAGS;X.R10XX.A;X.R10XX.A_FLAGS
Einheit;PROZENT;;PROZENT;;PROZENT;
Dezimalstellen;2;;2;;2;
Stand vom;01.02.2024 12:00:00;;01.02.2024 12:00:00;;01.02.2024 12:00:00;
02.01.2024;0,57;;1,25;;2,50;
03.01.2024;-0,10;;.;Kein Wert vorhanden;2,51;
06.01.2024;.;Kein Wert vorhanden;.;Kein Wert vorhanden;.;Kein Wert vorhanden
15.01.2024;0,59;;1,30;;2,52;
\"\";Bemerkung: Schätzwerte;;;;;
";
    let folder = with_history(encoding_rs::WINDOWS_1252.encode(file).0, "");
    assert_clean(&folder);
    let dropped = dropped(&folder.load());
    for part in ["row 9: a remark", "date 2024-01-06: no rates", "X.R02XX.A_FLAGS"] {
        assert!(dropped.contains(part), "{dropped}");
    }
}

#[test]
fn of_several_curves_in_a_file_the_stated_kind_is_taken() {
    let mut file = "Date,BETA1,SVENF02,SVENPY02,SVENY0.5,SVENY02,SVENY10,TAU2\n".to_owned();
    for line in CLEAN.lines().skip(1) {
        file += &format!("{},-1.1,3.1,3.2{},-999.99\n", &line[..10], &line[10..]);
    }
    assert_clean(&percent(&file));
    let unclear = file.replace("SVENPY02", "REALY02");
    percent(&unclear).fails_with(&["\"REALY02\" and \"SVENY02\"", "market.history.series"]);
    assert_clean(&with_history(&unclear, ", unit = \"percent\", series = \"SVENY\""));
}

#[test]
fn long_files_give_the_same_history() {
    assert_clean(&percent(long("date,tenor,rate", ["0.5", "2", "10"], |date, tenor, rate| {
        format!("{date},{tenor},{rate}")
    })));
    let sdmx = |date: &str, code: &str, rate: &str| {
        format!("YC.B.U2.EUR.4F.SV_C_YM.{code},B,{code},{date},{rate},6,\"Spot rate, AAA\"")
    };
    assert_clean(&percent(long(
        "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,DECIMALS,TITLE",
        ["SR_6M", "SR_2Y", "SR_10Y"],
        sdmx,
    )));
    let swedish =
        |date: &str, series: &str, rate: &str| format!("{date};Statspapper;{series};{}", rate.replace('.', ","));
    assert_clean(&percent(long(
        "Datum;Grupp;Serie;Värde",
        ["SE TB 6 Månader", "SE GVB 2 År", "SE GVB 10 År"],
        swedish,
    )));
}

#[test]
fn a_long_file_of_two_currencies_asks_for_one() {
    let row = |date: &str, tenor: &str, rate: &str| format!("{date};CHF;{tenor};{rate}\n{date};EUR;{tenor};4.5");
    let file = long("CubeId;yields\nPublishingDate;2024-02-01 14:30\n\nDate;D0;D1;Value", ["6M", "2J", "10J"], row);
    percent(&file).fails_with(&["\"CHF\" and \"EUR\"", "market.history.series"]);
    assert_clean(&with_history(&file, ", unit = \"percent\", series = \"CHF\""));
}

#[test]
fn headings_without_a_tenor_are_given_one_in_the_run_file() {
    let file = headed("DATE,SHORT,MEDIUM,LONG");
    percent(&file).fails_with(&["\"SHORT\"", "market.history.columns"]);
    assert_clean(&with_history(
        &file,
        r#", unit = "percent", columns = { SHORT = "6M", MEDIUM = "2Y", LONG = "10Y" }"#,
    ));
    percent(headed("date,6,24,120")).fails_with(&["\"120\"", "120M"]);
}

#[test]
fn an_unknown_order_of_day_and_month_names_its_key() {
    let file = "date,1Y,5Y\n01/02/2023,1,2\n02/02/2023,1,2\n03/02/2023,1,2\n";
    percent(file).fails_with(&["row 2", "\"01/02/2023\"", "market.history.date_format"]);
    let first = |format: &str| {
        let folder = with_history(file, &format!(", unit = \"percent\", date_format = \"{format}\""));
        folder.load().spec.market.curves[0].history.clone().unwrap().dates()[0]
    };
    assert_eq!([first("day-first"), first("%m/%d/%Y")], [date(2023, 2, 1), date(2023, 1, 2)]);
}

#[test]
fn a_missing_or_implausible_unit_names_its_key() {
    with_history(CLEAN, "").fails_with(&["\"0.57\"", "market.history.unit"]);
    with_history(CLEAN, ", unit = \"decimal\"").fails_with(&["implausible", "set market.history.unit to \"percent\""]);
    with_history(CLEAN, ", unit = \"bp\"").fails_with(&["implausible", "to \"percent\""]);
    percent("date,1Y,5Y\n2024-01-02,0.041,0.045\n").fails_with(&["implausible", "to \"decimal\""]);
    percent(headed("date,6M,2Y,10Y\nunit,bp,bp,bp")).fails_with(&["unit as bp", "\"percent\""]);
}

#[test]
fn bad_cells_and_conflicting_dates_are_errors_not_gaps() {
    percent(CLEAN.replace("1.25", "#DIV/0!").replace("2.51", "251"))
        .fails_with(&["row 2, column \"2Y\"", "row 3, column \"10Y\""]);
    percent(CLEAN.replace("2024-01-02", "2024-01-0x")).fails_with(&["row 2", "2024-01-0x"]);
    percent(CLEAN.replace("2024-01-03", "2024-02-30")).fails_with(&["row 3", "2024-02-30"]);
    percent(CLEAN.replace("2024-01-03", "2024-01-02")).fails_with(&["6M on 2024-01-02", "row 2"]);
    percent(CLEAN.replace("1.25", "1,25")).fails_with(&["row 2", "beyond the header"]);
    assert_clean(&percent(format!("{CLEAN}2024-01-02,0.57,1.25,2.5\nTotal,1.63,3.8,10.03\n")));
}

#[test]
fn a_column_of_spreadsheet_errors_is_not_dropped() {
    percent("date,1Y,5Y\n2024-01-02,1,#REF!\n2024-01-03,1,#REF!\n").fails_with(&["row 2, column \"5Y\"", "#REF!"]);
    let empty = percent("date,1Y,5Y\n2024-01-02,1,#N/A Invalid Security\n2024-01-03,1,\n").load();
    assert!(dropped(&empty).contains("column \"5Y\": empty"));
}

#[test]
fn a_mistyped_first_date_is_no_heading() {
    percent(headed(",6M,2Y,10Y").replace("2024-01-02", "2024-0102")).fails_with(&["row 2", "2024-0102"]);
}

#[test]
fn weekends_filled_with_fridays_rates_are_dropped() {
    let file = "date,1Y,5Y\n2024-01-12,1,2\n2024-01-13,1,2\n2024-01-14,1,2\n2024-01-15,1,2\n";
    assert_eq!(
        percent(file).load().spec.market.curves[0].history.clone().unwrap().dates(),
        [date(2024, 1, 12), date(2024, 1, 15)]
    );
}

#[test]
fn tenors_without_a_unit_are_warned_of_and_counters_are_none() {
    let warns = |header| {
        percent(headed(header))
            .load()
            .notes
            .iter()
            .any(|note| note.kind == NoteKind::Warning && note.text.contains("no unit of time"))
    };
    assert!(warns("date,EUR1,EUR3,EUR6") && !warns("date,DGS6MO,DGS2,DGS10"));
    percent(headed("V1,V2,V3,V4")).fails_with(&["market.history.columns"]);
}

#[test]
fn what_follows_the_valuation_date_does_not_change_the_run() {
    assert_eq!(percent(format!("{CLEAN}2024-01-16,9,9,9\n")).load().digest, percent(CLEAN).load().digest);
}

#[test]
fn from_and_tenors_narrow_the_history() {
    let file = "date,6M,1Y,2Y,10Y\n2023-12-29,1,1,1,1\n2024-01-02,0.57,1,1.25,2.5\n2024-01-03,-0.1,1,,2.51\n2024-01-15,0.59,1,1.3,2.52\n";
    assert_clean(&with_history(file, r#", unit = "percent", from = 2024-01-01, tenors = ["6M", "2Y", 10]"#));
    with_history(file, r#", unit = "percent", tenors = ["7Y"]"#).fails_with(&["no tenor 7Y", "6M, 1Y, 2Y, 10Y"]);
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn the_real_histories_are_read_as_they_are() {
    let data = PathBuf::from(std::env::var_os("RATEFAN_DATA").expect("RATEFAN_DATA names the real market files"));
    // Dates with any rate, counted by Python's csv module.
    let files = [
        ("us_treasury_par_1990_2024.csv", "8756 dates from 1990-01-02 to 2024-12-31, month first; 13 tenors"),
        ("us_fed_h15_1962_2024.csv", "15505 dates from 1962-01-02 to 2024-01-30; 11 tenors"),
        ("eur_ecb_spot_3m30y_2005_2020.csv", "3958 dates from 2005-01-03 to 2020-06-30; 22 tenors"),
        ("uk_boe_ois_spot_2009_2014.csv", "1365 dates from 2009-01-02 to 2014-05-30; 60 tenors (1M, 2M, 3M,"),
    ];
    for (name, expected) in files {
        let folder =
            percent(std::fs::read(data.join("histories").join(name)).unwrap()).edit("2024-01-15", "2024-12-31");
        let notes = folder.load().notes.clone();
        assert!(notes.iter().any(|note| note.text.starts_with(expected)), "{notes:#?}");
    }
}
