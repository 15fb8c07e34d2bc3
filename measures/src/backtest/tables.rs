//! The tables of a backtest.

use jiff::civil::Date;
use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// One row a risk, book, confidence and date.
    "backtest_days": BacktestDayRow {
        risk: String,
        /// A book, `ALL`, or any other node of a hierarchy.
        book: String,
        confidence: f64,
        /// The date of the forecast.
        var_date: Date,
        /// The end of its horizon.
        pnl_date: Date,
        /// The forecast, from data up to `var_date`.
        var: f64,
        /// The forecast of ES.
        es: f64,
        /// The P&L of the unchanged portfolio on the curves that followed.
        pnl: f64,
        /// Whether the loss is greater than `var` by more than [rounding](risk.md#backtests).
        exception: bool,
        /// Whether it is one of the dates, with horizons that do not overlap and a P&L beyond rounding in the outcome
        /// or any scenario, that the tests use.
        tested: bool,
    }
}

table! {
    /// One row a risk, book, confidence and test.
    ///
    /// | test | statistic | rejects |
    /// |---|---|---|
    /// | kupiec | a likelihood ratio, χ² with one degree of freedom | too many exceptions, or too few |
    /// | independence | Christoffersen's likelihood ratio, χ² with one | exceptions that follow each other |
    /// | conditional_coverage | the sum of those two, χ² with two | either |
    /// | traffic_light | the binomial chance of no more exceptions than these; the p-value is that of no fewer | yellow from 0.95 and red from 0.9999: Basel's 5 and 10 exceptions in 250 days at 99%. No exception is always green |
    /// | acerbi_szekely | Z2: 0 on average if ES is right, negative if it is too small | too small an ES |
    ///
    /// With no dates every verdict is `inconclusive`. So is `independence` with no exception, or nothing else, and
    /// `acerbi_szekely` if an exception's ES is not a loss. Dates on either side of a skipped one are not taken as
    /// neighbours. The p-value of Z2 is an approximation, which takes the count of exceptions as binomial and their
    /// sizes from a Gaussian tail.
    "backtest_tests": BacktestTestRow {
        risk: String,
        /// A book, `ALL`, or any other node of a hierarchy.
        book: String,
        confidence: f64,
        /// See below.
        test: String,
        /// Null if the dates cannot give it.
        statistic: Option<f64>,
        /// Null if the dates cannot give it.
        p_value: Option<f64>,
        /// `pass`, `reject` (a p-value below 0.05) or `inconclusive`; for the light `green`, `yellow` or `red`.
        verdict: String,
        /// The dates tested.
        days: u64,
        /// Among them.
        exceptions: u64,
        /// The exceptions that a right VaR has on average.
        expected: f64,
    }
}

table! {
    /// Basel's traffic light over 250 days, where that of `backtest_tests` pools all dates. Two rows a risk, book and
    /// confidence, and none if no date was tested.
    "backtest_lights": BacktestLightRow {
        risk: String,
        /// A book, `ALL`, or any other node of a hierarchy.
        book: String,
        confidence: f64,
        /// `latest`, or `worst`: the one with most exceptions, and the latest of those that tie.
        period: String,
        /// The `var_date` of its first tested date.
        first_date: Date,
        /// That of its last.
        last_date: Date,
        /// The dates tested: 250 divided by the horizon's days and rounded up, or all if there are fewer.
        days: u64,
        /// Among them.
        exceptions: u64,
        /// The exceptions that a right VaR has on average.
        expected: f64,
        /// `green`, `yellow` or `red`.
        verdict: String,
    }
}

table! {
    /// Dates that could not be valued. They count in no test.
    "backtest_skipped": BacktestSkippedRow {
        risk: String,
        var_date: Date,
        reason: String,
    }
}

table! {
    /// Every date's P&L by scenario, if `keep_pnl` asks for it.
    "backtest_pnl": BacktestPnlRow {
        risk: String,
        var_date: Date,
        /// From 0 on each date.
        scenario: u64,
        /// A book, or `ALL`.
        book: String,
        /// As in `pnl`.
        pnl: f64,
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "Backtests",
    introduction: "",
    tables: &[
        BacktestDayRow::TABLE,
        BacktestTestRow::TABLE,
        BacktestLightRow::TABLE,
        BacktestSkippedRow::TABLE,
        BacktestPnlRow::TABLE,
    ],
};
