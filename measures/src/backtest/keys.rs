//! The run file's `[backtest]`.

use jiff::civil::Date;
use ratefan_inputs::Place;
use ratefan_inputs::keys;
use ratefan_inputs::keywords;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::{Key, Table};

use super::{BacktestSettings, Refit};

pub(super) const SECTION: Key<Table> =
    Key::new("backtest", "Asks for a backtest of each risk and exposure.").of(&[&BACKTEST]);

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
        /// With `"held"` each date has [its own positions](morning.md#a-backtest-of-the-positions-that-were-held), and not
        /// those of the valuation date.
        positions: Positions = Positions::Constant;
        /// Writes each date's P&L by scenario to `backtest_pnl`.
        keep_pnl: bool = false;
        /// Whether each real-world exposure is [tested too](exposure.md#the-backtest).
        exposure: bool = true;
        /// It is forecast on the first date of each such period.
        exposure_dates: Refit = Refit::Monthly;
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Positions {
    Constant,
    Held,
}

keywords! {
    Positions { "constant" => Self::Constant, "held" => Self::Held }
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
    pub(super) positions: Positions,
    pub(super) place: Place,
}

pub(super) fn read(top: &Section<'_>) -> Option<BacktestKeys> {
    top.within(SECTION, backtest).map(|(settings, positions)| BacktestKeys {
        settings,
        positions,
        place: top.place(SECTION),
    })
}

fn backtest(keys: &Section<'_>) -> Option<(BacktestSettings, Positions)> {
    let (from, to) = (keys.get(BACKTEST.from), keys.get(BACKTEST.to));
    let (refit, keep_pnl) = (keys.value(BACKTEST.refit), keys.value(BACKTEST.keep_pnl));
    let positions = keys.value(BACKTEST.positions);
    let exposure_dates = Some(keys.value(BACKTEST.exposure_dates)).filter(|_| keys.value(BACKTEST.exposure));
    if exposure_dates.is_none() {
        keys.forbid(&[&BACKTEST.exposure_dates], "`exposure` is true");
    }
    let (from, to) = (from?, to?);
    if to < from {
        keys.reject(BACKTEST.to, format!("a date on or after `from`, which is {from}"));
    }
    Some((BacktestSettings { from, to, refit, keep_pnl, exposure_dates }, positions))
}
