//! One bad year among calm ones.

use ratefan_measures::backtest::tables::{BacktestLightRow, BacktestTestRow};

use crate::support::{Finished, files_in, ratefan};
use crate::{HISTORY, Results, weekday, weekday_history};

#[test]
fn a_year_with_twelve_exceptions_is_red_in_table_terminal_and_report() {
    // Rates rise and fall by 1 bp in turn, which is the VaR. From day 300, every twentieth day has a jump that is
    // larger than any before it: twelve in all.
    let jumps = |day: usize| (0..12).filter(|jump| day >= 300 + 20 * jump).map(|jump| 5 + 2 * jump).sum::<usize>();
    let history = weekday_history(1200, &[5.0], |day, _| Some(2.0 + 0.01 * (day % 2 + jumps(day)) as f64));
    let run_file = format!(
        "portfolio = 'trades.csv'\n{HISTORY}\nbacktest = {{ from = {}, to = {}, refit = 'yearly' }}
        [[risk]]\nmodel = 'historical'\nhorizon = '1D'\nwindow = 100",
        weekday(100),
        weekday(1198)
    );
    let files = [("history.csv", &*history), ("trades.csv", "id,type,notional,end\nA,zero_bond,1000000,5Y")];
    let results = Results::of_text("run", &run_file, &files);

    let pooled = results.rows::<BacktestTestRow>().into_iter().find(|test| test.test == "traffic_light").unwrap();
    assert_eq!((pooled.days, pooled.exceptions, pooled.verdict.as_str()), (1099, 12, "green"));
    let lights: Vec<BacktestLightRow> = results.rows();
    let whole = lights.iter().filter(|row| row.book == "ALL");
    assert_eq!(
        whole
            .map(|row| (&*row.period, row.first_date, row.last_date, row.days, row.exceptions, &*row.verdict))
            .collect::<Vec<_>>(),
        [
            ("latest", weekday(949), weekday(1198), 250, 0, "green"),
            ("worst", weekday(299), weekday(548), 250, 12, "red")
        ]
    );

    let terminal = Finished::of(ratefan().arg("report").arg(results.0.path())).succeeded().stdout;
    assert!(terminal.lines().any(|line| line.contains("worst") && line.trim_end().ends_with("12  red")), "{terminal}");
    let reports = results.0.path().join("reports");
    let page = std::fs::read_to_string(reports.join(&files_in(&reports)[0])).unwrap();
    assert!(page.contains("figure red\">12<") && page.contains(&format!(">{}<", weekday(299))));
}
