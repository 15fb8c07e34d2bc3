//! The run file's `[backtest]`.

use jiff::civil::Date;
use ratefan_inputs::Place;
use ratefan_inputs::keys;
use ratefan_inputs::keywords;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::{Key, Table};

use super::{BacktestSettings, Refit};

pub(super) const SECTION: Key<Table> = Key::new("backtest", "Asks for a backtest of each risk.").of(&[&BACKTEST]);

keys! {
    /// A backtest repeats each risk on every date of the history in the range. Options and the `lmm` model then need
    /// quotes with a `date` column, or `lmm.loadings`.
    BACKTEST "`[backtest]`" {
        /// The first date.
        from: Date => required();
        /// The last date.
        to: Date => required();
        /// How often the springs of RMJBN's published versions and the LMM are fitted anew.
        refit: Refit = Refit::default();
        /// Writes each date's P&L by scenario to `backtest_pnl`.
        keep_pnl: bool = false;
    }
}

keywords! {
    Refit {
        "daily" => Self::Daily,
        "weekly" => Self::Weekly,
        "monthly" => Self::Monthly,
        "quarterly" => Self::Quarterly,
        "yearly" | "annual" => Self::Yearly,
    }
}

pub(crate) struct BacktestKeys {
    pub(super) settings: BacktestSettings,
    pub(super) place: Place,
}

pub(super) fn read(top: &Section<'_>) -> Option<BacktestKeys> {
    top.within(SECTION, backtest).map(|settings| BacktestKeys { settings, place: top.place(SECTION) })
}

fn backtest(keys: &Section<'_>) -> Option<BacktestSettings> {
    let (from, to) = (keys.get(BACKTEST.from), keys.get(BACKTEST.to));
    let (refit, keep_pnl) = (keys.value(BACKTEST.refit), keys.value(BACKTEST.keep_pnl));
    let (from, to) = (from?, to?);
    if to < from {
        keys.reject(BACKTEST.to, format!("a date on or after `from`, which is {from}"));
    }
    Some(BacktestSettings { from, to, refit, keep_pnl })
}
