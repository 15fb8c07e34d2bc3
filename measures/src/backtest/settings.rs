//! The keys of `[backtest]`.

use ratefan_quant::basics::Date;
use ratefan_quant::market::MarketData;
use serde::{Deserialize, Serialize};

/// Repeats each risk on every date of the history from `from` to `to`. Options and the `lmm` model then need
/// dated quotes or `loadings`, because undated quotes are those of `as_of`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BacktestSettings {
    pub from: Date,
    pub to: Date,
    /// `refit`: springs and the LMM are fitted anew on the range's first date and the first of each such period.
    pub refit: Refit,
    /// `keep_pnl`: whether each date's P&L by scenario is written to `backtest_pnl`.
    pub keep_pnl: bool,
    /// Exposures are tested on the first date of each such period. It is absent under `exposure = false`.
    pub exposure_dates: Option<Refit>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refit {
    Daily,
    Weekly,
    #[default]
    Monthly,
    Quarterly,
    Yearly,
}

impl BacktestSettings {
    /// The main history's dates in the range.
    pub fn dates<'a>(&self, market: &'a MarketData) -> &'a [Date] {
        let Some((_, history)) = market.main_history() else { return &[] };
        let from_first = &history.dates()[history.dates().partition_point(|&date| date < self.from)..];
        &from_first[..from_first.partition_point(|&date| date <= self.to)]
    }
}
