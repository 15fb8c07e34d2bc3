//! The report of tables that are made up here.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use ratefan_nights::night_before;
use ratefan_report::terminal::{Detail, Text};
use ratefan_store::tables::{self, ALL, FORMAT_VERSION, Row, RunRow, WarningRow};
use ratefan_store::{RunKey, Store};

use super::results::Results;
use crate::backtest::tables::{BacktestDayRow, BacktestTestRow};
use crate::calibration::tables::CalibrationRow;
use crate::prices::tables::{BookPriceRow, PriceRow};
use crate::var::tables::{ContributionRow, HistogramRow, VarRow};

const MARKUP: &str = "<script>alert('x')</script></svg>\"><img src=x>";

struct Fixture {
    store: Store,
    run: RunKey,
    _folder: tempfile::TempDir,
}

impl Fixture {
    fn new() -> Fixture {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path().to_str().unwrap()).unwrap();
        Fixture { store, run: RunKey { run_id: "abc".into(), as_of: date(2024, 3, 19) }, _folder: folder }
    }

    async fn put<R: Row>(&self, rows: impl IntoIterator<Item = R>) {
        let file = tables::table_file(&self.run, &Vec::from_iter(rows)).unwrap();
        self.store.put(&file).await.unwrap();
    }

    async fn finish(&self, time: &str) {
        self.put([RunRow {
            engine_version: "0.1.0".into(),
            format_version: FORMAT_VERSION,
            seed: 7,
            finished_at: time.parse().unwrap(),
            conventions: "textbook".into(),
            trades: 1,
            inputs_digest: String::new(),
            input_digests: "{}".into(),
            inputs_read: "{}".into(),
            run_file: MARKUP.into(),
        }])
        .await;
    }

    /// A run in which the risk, the one book and every trade has `name` in its name. `scale` is the size of its P&L.
    async fn fill(&self, name: &str, trades: u32, days: i32, scale: f64) {
        let books = || [name, ALL].map(String::from);
        let id = |trade| format!("{name}-{trade}");
        self.put((0..trades).map(|trade| PriceRow {
            trade_id: id(trade),
            book: name.into(),
            r#type: "swap".into(),
            method: "closed-form".into(),
            pv: f64::from(trade),
            std_error: 0.0,
        }))
        .await;
        self.put(books().map(|book| BookPriceRow { book, trades: trades.into(), pv: 1e6, std_error: 0.0 })).await;
        self.put((0..trades).map(|trade| ContributionRow {
            risk: name.into(),
            confidence: 0.99,
            trade_id: id(trade),
            book: name.into(),
            es_contribution: if trade == 3 { -1e6 } else { f64::from(trade) },
        }))
        .await;
        self.put(books().map(|book| VarRow {
            risk: name.into(),
            model: "rmjbn".into(),
            book,
            horizon: "1D".into(),
            confidence: 0.99,
            var: 2.0 * scale,
            es: 2.5 * scale,
            var_low: Some(1.9 * scale),
            var_high: None,
            scenarios: 600,
            mean: 0.0,
            std_dev: scale,
            loss_probability: 0.5,
        }))
        .await;
        self.put((0..6).map(|bin| {
            let low = scale * (f64::from(bin) - 3.0);
            HistogramRow { risk: name.into(), book: ALL.into(), bin, low, high: low + scale, count: 100 }
        }))
        .await;
        self.put([WarningRow { topic: name.into(), message: name.into() }]).await;
        self.backtest(name, days, scale).await;
        self.finish("2024-03-20T01:00Z").await;
    }

    /// Every hundredth date is an exception.
    async fn backtest(&self, risk: &str, days: i32, scale: f64) {
        let day = |day: i32| BacktestDayRow {
            risk: risk.into(),
            book: ALL.into(),
            confidence: 0.99,
            var_date: date(1990, 1, 1) + day.days(),
            pnl_date: date(1990, 1, 2) + day.days(),
            var: 2.0 * scale,
            es: 2.5 * scale,
            pnl: scale * if day % 100 == 99 { -3.0 } else { f64::from(day % 7 - 3) / 2.0 },
            exception: day % 100 == 99,
            tested: true,
        };
        let file = tables::block_file(&self.run, 4, &Vec::from_iter((0..days).map(day))).unwrap();
        self.store.put(&file).await.unwrap();
        self.put([("kupiec", "reject"), ("traffic_light", "yellow")].map(|(test, verdict)| BacktestTestRow {
            risk: risk.into(),
            book: ALL.into(),
            confidence: 0.99,
            test: test.into(),
            statistic: Some(1.0),
            p_value: Some(0.01),
            verdict: verdict.into(),
            days: days as u64,
            exceptions: days as u64 / 100,
            expected: f64::from(days) / 100.0,
        }))
        .await;
    }

    async fn results(&self) -> Results {
        Results::of_run(&self.store, &self.run).await.unwrap()
    }

    async fn html(&self) -> String {
        String::from_utf8(self.results().await.draw(&self.store).await.unwrap().bytes.into()).unwrap()
    }
}

/// The cells under a heading of the terminal's full summary, without the columns' headings.
fn texts(results: &Results, heading: &str) -> Vec<Vec<String>> {
    let mut text = Text::default();
    results.summarise(&mut text, Detail { rows: 5, is_full: true, is_cut: false });
    let text = text.to_string();
    let lines = text.lines().skip_while(|line| !line.starts_with(heading)).skip(2).take_while(|line| !line.is_empty());
    let cells =
        |line: &str| line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).map(String::from).collect();
    lines.map(cells).collect()
}

#[tokio::test]
async fn markup_in_names_stays_text_and_the_page_loads_nothing() {
    let fixture = Fixture::new();
    fixture.fill(MARKUP, 5, 300, 1e4).await;
    let html = fixture.html().await;
    assert!(html.contains("&lt;script&gt;alert("));
    assert_eq!(
        (html.matches("<svg").count(), html.matches("</svg>").count()),
        (4, 4),
        "two charts, each wide and narrow"
    );
    assert_eq!(html.matches("<script").count(), 1, "the page's own");
    for fetches in ["<img", "<link", "url(", "@import", "href=\"http"] {
        assert!(!html.contains(fetches), "{fetches}");
    }
}

#[tokio::test]
async fn the_page_stays_light_with_many_trades_and_decades_of_dates() {
    let fixture = Fixture::new();
    fixture.fill("rates", 100_000, 12_000, 1e4).await;
    let html = fixture.html().await;
    assert!(html.len() < 200_000, "{} bytes", html.len());
    assert!(html.contains("Shown: 250 of 100,000 trades") && html.contains("rates-99999"));
    assert_eq!(html.matches("<circle").count(), 2 * 120, "each exception has its dot, wide and narrow");
}

#[tokio::test]
async fn a_pnl_of_nothing_on_a_single_date_can_be_drawn() {
    let fixture = Fixture::new();
    fixture.fill("matured", 1, 1, 0.0).await;
    let html = fixture.html().await;
    assert!(html.contains("<svg") && !html.contains("inf%"));
    assert!(!html[..html.rfind("<script>").unwrap()].contains("NaN"));
}

#[tokio::test]
async fn tables_show_the_stored_figures_and_keep_a_large_hedge() {
    let fixture = Fixture::new();
    fixture.fill("rates", 50, 300, 1e4).await;
    let results = fixture.results().await;
    assert_eq!(
        texts(&results, "Risk rates")[1],
        ["ALL", "99%", "20,000", "25,000", "19,000 to open", "0", "10,000", "50.0%"]
    );
    let contributors = texts(&results, "Largest contributors");
    assert_eq!((contributors[0][0].as_str(), contributors[4][2].as_str()), ("rates-49", "-1,000,000"));
    assert_eq!(texts(&results, "Backtest"), [["rates", "ALL", "99%", "300", "3", "3.0", "yellow", "Kupiec"]]);
}

#[tokio::test]
async fn the_fit_is_over_the_quotes_used_and_the_rest_are_counted_by_reason() {
    let fixture = Fixture::new();
    let quotes = [(1.0, 0.0101, true), (2.0, 0.0097, true), (30.0, 0.02, false), (40.0, 0.02, false)];
    fixture
        .put(quotes.map(|(expiry_years, model_vol, used)| CalibrationRow {
            instrument: "swaption".into(),
            expiry_years,
            tenor_years: 5.0,
            strike: None,
            quote: "normal".into(),
            market_vol: 0.01,
            model_vol: Some(model_vol),
            weight: 1.0,
            used,
            reason: (!used).then(|| "too long".into()),
        }))
        .await;
    fixture.finish("2024-03-20T03:00Z").await;
    let results = fixture.results().await;
    assert_eq!(
        texts(&results, "Calibration"),
        [["swaption", "normal", "4", "2", "2.00 bp", "3.00 bp", "2.00%", "3.00%"]]
    );
    assert_eq!(texts(&results, "Quotes left out"), [["swaption", "2", "too long"]]);
    let html = fixture.html().await;
    assert!(html.contains("under-2\">-3.0<") && html.contains("unused\">100.0<"));
}

#[tokio::test]
async fn the_night_before_is_the_last_run_to_finish_of_the_latest_date() {
    let mut fixture = Fixture::new();
    let key = |run_id: &str, as_of: Date| RunKey { run_id: run_id.into(), as_of };
    let (monday, tuesday) = (date(2024, 3, 18), date(2024, 3, 19));
    for (id, as_of, time) in [("a", tuesday, "03:00"), ("b", tuesday, "02:00"), ("c", monday, "09:00")] {
        fixture.run = key(id, as_of);
        fixture.finish(&format!("2024-03-20T{time}Z")).await;
    }
    fixture.run = key("unfinished", date(2024, 3, 20));
    fixture.put::<PriceRow>([]).await;
    assert_eq!(night_before(&fixture.store, date(2024, 3, 21)).await.unwrap(), Some(key("a", tuesday)));
}
