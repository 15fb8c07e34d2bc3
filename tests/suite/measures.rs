//! The measures whose figures must turn with a trade's sign, and owe nothing to other trades. A new measure joins the
//! suite with an entry here, and with a test against full revaluation.

use crate::calendar::{advance, day};
use crate::market::{NOISY_DAYS, TREND_DAYS};

pub(crate) struct Measure {
    pub(crate) name: &'static str,
    /// This asks for it in the run file of the day `TODAY`. P&L explain is asked for in every such run.
    settings: &'static str,
    /// Each is a table, its columns that identify a figure, and the figure. The first column holds a sample's id.
    pub(crate) figures: &'static [(&'static str, &'static [&'static str], &'static str)],
}

pub(crate) const MEASURES: [Measure; 7] = [
    Measure {
        name: "prices",
        settings: "",
        figures: &[
            ("prices", &["trade_id"], "pv"),
            ("book_prices", &["book"], "pv"),
            ("trades", &["trade_id"], "local_pv"),
        ],
    },
    Measure {
        name: "var",
        settings: "[[risk]]\nmodel = 'historical'\nhorizon = '5D'\nconfidence = [0.9]\nNOISE\nEXOTICS\nbins = 1",
        figures: &[("pnl", &["book", "scenario"], "pnl"), ("var", &["book"], "mean")],
    },
    Measure {
        name: "backtest",
        settings: "[backtest]\nfrom = TODAY\nto = TODAY",
        figures: &[("backtest_days", &["book"], "pnl")],
    },
    Measure {
        name: "sensitivities",
        settings: "[sensitivities]\nzero_rates = true\npaths = 2048",
        figures: &[
            ("sensitivities", &["trade_id", "measure", "factor", "tenor_years"], "value"),
            ("sensitivity_totals", &["book", "measure", "factor"], "value"),
        ],
    },
    Measure {
        name: "stress",
        settings: "[[stress]]\nname = 'all'\nrates = { 6M = '-80bp', 2Y = '50bp' }\nvols = '30%'\nfx = { USD = '10%' }",
        figures: &[("stress", &["trade_id"], "pnl"), ("book_stress", &["book"], "pnl")],
    },
    Measure {
        name: "explain",
        settings: "",
        figures: &[("explain", &["trade_id", "cause"], "pnl"), ("book_explain", &["book", "cause"], "pnl")],
    },
    Measure {
        name: "exposure",
        settings: "[[exposure]]\nmodel = 'historical'\nstep = '4D'\nhorizon = '8D'\nconfidence = 0.9\nNOISE\nEXOTICS
            [[exposure]]\nmodel = 'lmm'\nstep = '3M'\nhorizon = '6M'\nscenarios = 64\nEXOTICS",
        figures: &[
            ("exposure", &["counterparty", "name", "date"], "ee - ene"),
            ("exposure", &["counterparty", "name", "date"], "discounted_cash"),
        ],
    },
];

impl Measure {
    pub(crate) fn settings(&self, today: jiff::civil::Date) -> String {
        let noise = format!("window_to = {}", advance(day("DEALT"), -(TREND_DAYS as i32)));
        let with_window = self.settings.replace("NOISE", &format!("{noise}\nwindow = {NOISY_DAYS}"));
        with_window.replace("EXOTICS", "inner_paths = 16").replace("TODAY", &today.to_string())
    }
}
