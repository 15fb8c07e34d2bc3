//! The tables of each `[[risk]]`.

use jiff::civil::Date;
use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// One row a scenario and book.
    "pnl": PnlRow {
        risk: String,
        scenario: u64,
        /// A book, or `ALL`.
        book: String,
        /// Value at the horizon, plus cash paid on the way, less value today.
        pnl: f64,
    }
}

table! {
    /// One row a risk, book and confidence c. With n scenarios, k is n (1 − c) rounded up.
    ///
    /// The interval's ends are two of the losses, chosen by the binomial distribution. It covers the error from having
    /// only n scenarios, and neither that of the history (see `var_intervals`) nor that of the model. It takes
    /// scenarios to be independent, so it is too narrow for `historical` over more than one day, whose scenarios
    /// overlap. An end is null when n is too small to give it: at 99% the upper end needs 368 scenarios.
    "var": VarRow {
        risk: String,
        /// The scenario model.
        model: String,
        /// A book, or `ALL`.
        book: String,
        /// Such as `10D` or `1Y`.
        horizon: String,
        /// The confidence c.
        confidence: f64,
        /// The k-th largest loss; negative if even that scenario gains.
        var: f64,
        /// The mean of the k largest losses.
        es: f64,
        /// The lower end of a 95% interval for VaR.
        var_low: Option<f64>,
        /// Its upper end.
        var_high: Option<f64>,
        /// The number n.
        scenarios: u64,
        /// The mean P&L.
        mean: f64,
        /// The deviation of the P&L, with n − 1 as the divisor.
        std_dev: f64,
        /// The share of scenarios with a P&L below zero.
        loss_probability: f64,
    }
}

table! {
    /// For a risk with `breakdown`: one row a book, group of factors and confidence. [Only that group
    /// moves](risk.md#by-class-of-factor-and-by-currency), so the rows do not add up.
    "var_breakdown": VarBreakdownRow {
        risk: String,
        /// A book, or `ALL`.
        book: String,
        /// `class` or `currency`.
        grouping: String,
        /// `rates`, `spreads`, `fx` or `vols`; or the currency.
        factors: String,
        confidence: f64,
        /// The VaR of the P&L less that on a market that does not move.
        var: f64,
        /// The ES of the same.
        es: f64,
        /// How many of the risk's scenarios it took.
        scenarios: u64,
    }
}

table! {
    /// For a risk with `resamples`: one row a book and confidence, with the middle 95% of the figures of [resampled
    /// histories](risk.md#two-intervals).
    "var_intervals": VarIntervalRow {
        risk: String,
        /// A book, or `ALL`.
        book: String,
        confidence: f64,
        var_low: f64,
        var_high: f64,
        es_low: f64,
        es_high: f64,
        /// The number of histories.
        resamples: u32,
    }
}

table! {
    /// For a risk with `worst_window`: two rows a book and confidence.
    "worst_windows": WorstWindowRow {
        risk: String,
        /// A book, or `ALL`.
        book: String,
        confidence: f64,
        /// `var` or `es`: the figure that is largest on this window.
        worst_by: String,
        /// Its first day.
        window_from: Date,
        /// Its last day.
        window_to: Date,
        /// On this window.
        var: f64,
        /// On this window.
        es: f64,
    }
}

table! {
    /// Bins of equal width from a book's least P&L to its greatest. A constant P&L has one bin.
    "histogram": HistogramRow {
        risk: String,
        /// A book, or `ALL`.
        book: String,
        /// From 0, the worst.
        bin: u32,
        /// The least P&L that the bin takes.
        low: f64,
        /// The P&L at which the next bin starts; the last bin includes it.
        high: f64,
        /// Scenarios.
        count: u64,
    }
}

table! {
    /// One row a risk, confidence and trade: the trade's share of the portfolio's ES.
    ///
    /// The contributions of all trades add up to the ES of `ALL`. Those of one book do not add up to that book's own
    /// ES. Of scenarios with equal P&L, the one with the lower number counts as the worse.
    "contributions": ContributionRow {
        risk: String,
        confidence: f64,
        trade_id: String,
        /// The trade's book.
        book: String,
        /// The trade's mean loss in the k worst scenarios of `ALL`; negative for a hedge.
        es_contribution: f64,
    }
}

table! {
    /// The hundred scenarios in which `ALL` loses most.
    "worst_scenarios": WorstScenarioRow {
        risk: String,
        /// 1 is the worst.
        rank: u32,
        scenario: u64,
        /// The P&L of `ALL`.
        pnl: f64,
    }
}

table! {
    /// The days of history that a scenario is made of. `historical` has one row for every scenario. `rmjbn` has one for each
    /// run of days in the scenarios of `worst_scenarios` and `scenario_moves`. Other models draw no days.
    "scenario_days": ScenarioDayRow {
        risk: String,
        scenario: u64,
        /// The runs of a scenario are numbered from 0, in the order in which it takes them.
        run: u32,
        /// The move starts from this day's close.
        first_day: Date,
        /// It ends with this day's.
        last_day: Date,
    }
}

table! {
    /// The [worst scenarios of `ALL`, and that of each VaR](morning.md#from-a-var-to-its-causes), by factor. A scenario's rows
    /// add up to its P&L.
    "scenario_moves": ScenarioMoveRow {
        risk: String,
        scenario: u64,
        /// 1 is the worst.
        rank: u64,
        /// A curve, bonds' spreads, a currency pair or a file of volatilities; or else `time` or `remainder`.
        factor: String,
        /// The expiry of a volatility.
        expiry_years: Option<f64>,
        tenor_years: Option<f64>,
        /// The change up to the horizon: in a continuous zero rate or a spread, or in the logarithm of an exchange rate or a
        /// volatility.
        r#move: Option<f64>,
        /// The factor's part of the P&L of `ALL`.
        pnl: f64,
    }
}

table! {
    /// The ten trades that gain or lose most in each of those scenarios.
    "scenario_trades": ScenarioTradeRow {
        risk: String,
        scenario: u64,
        /// The scenario's: 1 is the worst.
        rank: u64,
        trade_id: String,
        book: String,
        pnl: f64,
    }
}

table! {
    /// The curves of the scenarios that `keep_scenarios` asks for; by default those of `worst_scenarios`.
    "scenarios": ScenarioRow {
        risk: String,
        scenario: u64,
        /// Business days from `as_of`.
        day: u32,
        tenor_years: f64,
        /// The continuously compounded zero rate: its level, not its change.
        rate: f64,
    }
}

table! {
    /// Quantiles of each zero rate at the horizon, for drawing: they are taken from the first few thousand scenarios.
    "fan": FanRow {
        risk: String,
        tenor_years: f64,
        /// Today's continuously compounded zero rate.
        today: f64,
        /// A probability.
        quantile: f64,
        /// The zero rate that this share of the scenarios lies below.
        rate: f64,
    }
}

table! {
    /// Statistics of the history beside those of the model's paths, in the model's own terms: decimal rates, or the
    /// logarithms of shifted rates. [Scenarios](scenarios.md) defines them.
    "diagnostics": DiagnosticRow {
        risk: String,
        /// Such as `curvature_sd`.
        statistic: String,
        /// Null for a statistic of the whole curve.
        tenor_years: Option<f64>,
        /// The days of a change, or the number of an eigenvalue.
        lag: Option<u32>,
        /// Null where the history cannot give it.
        historical: Option<f64>,
        /// Null where the model cannot.
        simulated: Option<f64>,
    }
}

table! {
    /// The scenarios that were [revalued in full](risk.md#the-audit): one row for each of them and each book.
    "audit": AuditRow {
        /// `var`.
        measure: String,
        /// The risk's name.
        name: String,
        /// A book, or `ALL`.
        book: String,
        scenario: u64,
        /// The P&L that the run's figures rest on.
        pnl: f64,
        /// The P&L by full revaluation.
        full_pnl: f64,
    }
}

table! {
    /// A summary of `audit`, for each book in which it found a difference.
    "proxy_errors": ProxyErrorRow {
        risk: String,
        book: String,
        /// How many scenarios were audited.
        states: u64,
        /// The root of the mean squared error, an amount.
        rms_error: f64,
        /// The size of the largest error, an amount.
        max_error: f64,
        /// The standard deviation of the P&L, to judge the errors by.
        pnl_std_dev: f64,
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "Risk",
    introduction: "In these tables `risk` is the `name` of a `[[risk]]`, and scenarios are numbered from 0 within each risk.",
    tables: &[
        PnlRow::TABLE,
        VarRow::TABLE,
        VarBreakdownRow::TABLE,
        VarIntervalRow::TABLE,
        WorstWindowRow::TABLE,
        HistogramRow::TABLE,
        ContributionRow::TABLE,
        WorstScenarioRow::TABLE,
        ScenarioDayRow::TABLE,
        ScenarioMoveRow::TABLE,
        ScenarioTradeRow::TABLE,
        ScenarioRow::TABLE,
        FanRow::TABLE,
        DiagnosticRow::TABLE,
        AuditRow::TABLE,
        ProxyErrorRow::TABLE,
    ],
};
