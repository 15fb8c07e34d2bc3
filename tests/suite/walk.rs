//! A run on each day of the samples' life, with P&L explain from the day before and a forecast for the next.

use std::sync::LazyLock;

use jiff::civil::Date;
use rayon::prelude::*;

use crate::calendar::{advance, day, steps, walk};
use crate::night::{Night, PATHS};
use crate::samples::DATED;
use crate::tables::{Figures, Prices, Tables};
use crate::trade::{Sample, book, with};

pub(crate) struct Visit {
    pub(crate) date: Date,
    /// Every other night all trades change their books, whose names end in this.
    desk: &'static str,
    pub(crate) tables: Tables,
    pub(crate) prices: Prices,
    /// P&L explain says that each trade has paid this since the visit before.
    pub(crate) cash: Figures,
}

impl Visit {
    pub(crate) fn book_of(&self, id: &str) -> String {
        format!("{id} in {}", self.desk)
    }
}

/// Asks for a risk and its backtest up to the `next` visit. Its sixteen or so scenarios are all the trend.
fn with_forecast(night: Night, next: Date) -> (Night, String) {
    let (today, days) = (night.date, steps(night.date, next));
    let risk = format!(
        "[[risk]]\nmodel = 'historical'\nhorizon = '{days}D'\nconfidence = [0.9]\nbins = 1\nkeep_scenarios = 'none'
        inner_paths = {PATHS}\n[backtest]\nfrom = {today}\nto = {today}"
    );
    (Night { history: [advance(today, -i32::max(days as i32 + 15, 20)), next], ..night }, risk)
}

pub(crate) static VISITS: LazyLock<Vec<Visit>> = LazyLock::new(|| {
    let dates = walk();
    let desk = |step: usize| ["flow", "hedge"][step / 2 % 2];
    let night = |step: usize| {
        let trades = with(book(&*DATED, dates[step]), "book", |row| format!("{} in {}", row["id"], desk(step)));
        // Early in the walk, runs are made before the day's fixings are out.
        Night { is_fixed: dates[step] >= day("FIRST"), ..Night::new(dates[step], trades) }
    };
    let visit = |step: usize| {
        let (today, risk) = match dates.get(step + 1) {
            Some(&next) => with_forecast(night(step), next),
            None => (night(step), String::new()),
        };
        let tables = if step == 0 { today.run(&risk) } else { today.run_after(&night(step - 1), &risk) };
        let cash = if step == 0 { Figures::default() } else { tables.cash() };
        Visit { date: dates[step], desk: desk(step), prices: tables.prices(), cash, tables }
    };
    (0..dates.len()).into_par_iter().map(visit).collect()
});

/// These are the samples that are not simulated on the day of dealing.
pub(crate) static CLOSED_FORMS: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let prices = Night::new(day("DEALT"), book(&*DATED, day("DEALT"))).run("").prices();
    DATED.iter().filter(|sample| !prices.is_simulated(&sample.id)).cloned().collect()
});
