//! Each book's number of trades and gross notional, against the night before.

use std::collections::{BTreeMap, HashSet};

use ratefan_quant::market::Market;
use ratefan_quant::products::{Trade, book};
use ratefan_quant::run::RunSpec;
use ratefan_report::format::{Money, count};
use ratefan_store::tables::{ALL, ControlRow};

use super::findings::row;
use super::keys::ControlKeys;

/// One new trade is a large share of a small book. So a change is measured against at least so many trades, and against
/// at least this share of the whole portfolio's notional.
const FEWEST_TRADES: f64 = 20.0;
const LEAST_SHARE: f64 = 0.1;

#[derive(Clone, Copy, Default)]
struct Size {
    trades: u64,
    notional: f64,
}

/// `set_aside` are the ids of both nights' rejected trades, which are counted on neither.
pub(super) fn check(
    keys: &ControlKeys,
    market: &Market,
    trades: &[Trade],
    before: &RunSpec,
    set_aside: &HashSet<&str>,
) -> Vec<ControlRow> {
    let ids: HashSet<&str> = trades.iter().map(|trade| trade.id.as_str()).collect();
    let has_run_off =
        |trade: &Trade| !ids.contains(trade.id.as_str()) && book(market, trade).is_ok_and(|own| own.is_over());
    let mut sizes: BTreeMap<(bool, &str), [Size; 2]> = BTreeMap::new();
    let all = before
        .trades
        .iter()
        .filter(|trade| !has_run_off(trade))
        .map(|trade| (0, trade))
        .chain(trades.iter().map(|trade| (1, trade)));
    for (night, trade) in all.filter(|(_, trade)| !set_aside.contains(trade.id.as_str()) && keys.covers(&trade.book)) {
        // One set of exchange rates serves both nights, so that a fault in tonight's is not found again here.
        let (notional, currency) = trade.notional([&before.market, &market.data][night]);
        let earlier = before.market.exchange_rates.rate(currency, before.market.currency, before.as_of());
        let rate = earlier.or_else(|_| market.exchange_rate(currency)).unwrap_or(0.0);
        for name in [(false, trade.book.as_str()), (true, ALL)] {
            let size = &mut sizes.entry(name).or_default()[night];
            *size = Size { trades: size.trades + 1, notional: size.notional + notional.abs() * rate };
        }
    }
    let (whole, since) = (sizes.get(&(true, ALL)).map_or(0.0, |[then, _]| then.notional), before.as_of());
    let rows = |((_, name), [then, now]): ((bool, &str), [Size; 2])| {
        if now.trades == 0 {
            let detail = format!(
                "The book {name} is missing: on {since} it had {} that had not run off",
                count(then.trades, "trade")
            );
            return vec![row("missing_book", name.into(), [then.trades as f64, 0.0], detail)];
        }
        let money = Money::fitting([then.notional, now.notional]);
        let trades = (now.trades as f64 - then.trades as f64) / FEWEST_TRADES.max(then.trades as f64);
        let notional = (now.notional - then.notional) / then.notional.max(LEAST_SHARE * whole).max(1.0);
        let details = [
            format!("The book {name} has {}, and on {since} had {}", count(now.trades, "trade"), then.trades),
            format!(
                "The book {name} has a gross notional of {}, and on {since} had {}",
                money.show(now.notional),
                money.show(then.notional)
            ),
        ];
        let found = [("trade_count", [trades, keys.trade_count]), ("notional", [notional, keys.notional])];
        found
            .into_iter()
            .zip(details)
            .map(|((control, figures), detail)| row(control, name.into(), figures, detail))
            .collect()
    };
    sizes.into_iter().flat_map(rows).collect()
}
