//! The step that finds the P&L of last night's positions, from last night's market to tonight's.
//!
//! The trades age by a day along the move of the curves and the exchange rates, as they do in a scenario, and keep the cash
//! that they pay. What tonight's volatilities and bond prices add to that is then found by valuing them on both.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ratefan_quant::basics::Horizon;
use ratefan_quant::market::{CurveData, FactorLayout, Market, MarketData, Moves};
use ratefan_quant::pricing::{FullPnl, anchors};
use ratefan_quant::products::{book, rebook};
use ratefan_quant::valuation::{LmmFits, Portfolio, Revaluer, ValuationError};
use serde::{Deserialize, Serialize};

use crate::explain::{Pair, Previous, carried, marked, valued};
use crate::framework::{BlockError, Output, Plan, Shared, Step, StepId, Task};

/// The proxies only decide what is exercised during the day.
const INNER_PATHS: u32 = 1024;

/// Each node has its P&L, and the most that rounding can add to that.
pub(super) type ByNode = BTreeMap<String, [f64; 2]>;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Outcomes {
    pub(super) by_node: ByNode,
    /// Tonight's market lacks something that these trades depend on. To hold it still could hide a loss.
    pub(super) unvalued: Vec<String>,
    /// So these nodes have no P&L.
    pub(super) unknown: BTreeSet<String>,
}

struct Markets {
    /// It is last night's, with the fixings that have been published since.
    before: Market,
    moves: Moves,
    layout: FactorLayout,
    /// It is tonight's, but with last night's volatilities as the move leaves them. It is absent if those had no quotes.
    unquoted: Option<Market>,
}

impl Markets {
    fn between(previous: &Previous, after: &Market) -> Result<Markets, ValuationError> {
        let mut data = MarketData::clone(&previous.portfolio.market);
        for curve in &mut data.curves {
            let Ok(later) = after.data.named(&curve.name).map(|id| &after.data.curve(id).fixings) else { continue };
            later
                .index
                .range(data.quoted_on..)
                .for_each(|(&day, &rate)| _ = curve.fixings.index.entry(day).or_insert(rate));
            later.swap_rates.iter().for_each(|(&key, &rate)| _ = curve.fixings.swap_rates.entry(key).or_insert(rate));
        }
        let (before, dates) =
            (Market::from_quotes(&Arc::new(data))?.0, [previous.portfolio.market.quoted_on, after.as_of()]);
        let years = previous.portfolio.longest_term(dates[0]);
        let moves = Moves::between(&before, after, years);
        let mut layout = moves.own_layout();
        layout.takes_fixings = before.data.has_fixings(dates);

        let unquoted = before.data.curves.iter().any(CurveData::has_volatilities).then(|| {
            let aged = carried(&before, after, after.as_of());
            let moved = Moves::between(&aged, after, years).applied_to(&aged);
            let data =
                MarketData { exchange_rates: after.data.exchange_rates.clone(), ..MarketData::clone(&moved.data) };
            Market::restore(&Arc::new(data), after.curves().clone())
        });
        Ok(Markets { before, moves, layout, unquoted })
    }
}

/// Each block has some of last night's trades, each with tonight's of the same id.
#[derive(Serialize, Deserialize)]
pub(crate) struct Hypothetical(pub(super) Shared<Previous>);

impl Hypothetical {
    fn pnl(&self, pairs: &[Pair], task: Task) -> Result<Outcomes, BlockError> {
        let (plan, previous, tonight) = (task.plan, self.0.get(task.plan)?, task.plan.portfolio()?);
        let markets = task.once(|| Ok(Markets::between(&previous, tonight.market())?))?;
        let trades = pairs.iter().filter_map(|pair| Some(previous.portfolio.trades[pair.before?].clone())).collect();
        let spec = previous.portfolio.with_trades(trades);
        let portfolio = Portfolio::on_market(&spec, markets.before.clone(), &mut LmmFits::new())?;

        let anchors = anchors(&portfolio, &previous.pricing, INNER_PATHS, &FactorLayout::default())?;
        let ageing = markets.before.timeline().until(Horizon::ONE_DAY, tonight.market().as_of());
        let revaluer = Revaluer::new(&portfolio, 0..pairs.len(), &markets.layout, ageing, (&anchors, INNER_PATHS))?;
        let mut path = revaluer.path();
        markets.moves.follow(&markets.layout, &mut path);
        let in_full = FullPnl::new((&portfolio, &revaluer), &previous.pricing, &markets.layout)?;
        let mut pnl: Vec<f64> =
            in_full.by_node((&portfolio, &revaluer), (&path, 1))?.iter().map(|own| own.0[0]).collect();

        let (nodes, mut unvalued) = (portfolio.nodes(), off_the_market(&portfolio, tonight.market())?);
        for (trade, gain) in requoted(&portfolio, (&previous, &markets), pairs, plan)? {
            nodes.of_trade(trade).iter().for_each(|&node| pnl[node] += gain.unwrap_or(0.0));
            unvalued.extend(gain.is_none().then_some(trade));
        }
        let figures = pnl.into_iter().zip(revaluer.rounding).map(Into::into);
        Ok(Outcomes {
            by_node: nodes.names.iter().cloned().zip(figures).collect(),
            unknown: unvalued
                .iter()
                .flat_map(|&own| nodes.of_trade(own))
                .map(|&node| nodes.names[node].clone())
                .collect(),
            unvalued: unvalued.into_iter().map(|own| portfolio.trades()[own].id.clone()).collect(),
        })
    }
}

/// Returns the trades that need a curve or an exchange rate which `after` lacks.
fn off_the_market(portfolio: &Portfolio, after: &Market) -> Result<BTreeSet<usize>, ValuationError> {
    let is_gone = |curve: &CurveData| after.named(&curve.name).is_err() || after.exchange_rate(curve.currency).is_err();
    let (data, mut found) = (&portfolio.market().data, BTreeSet::new());
    if data.curves.iter().any(is_gone) {
        for trade in 0..portfolio.trades().len() {
            let curves = portfolio.contract(trade)?.curves();
            found.extend(curves.into_iter().any(|id| is_gone(data.curve(id))).then_some(trade));
        }
    }
    Ok(found)
}

/// Returns what tonight's volatilities and bond prices add to each of the portfolio's trades that feels them. That is not
/// known of an option whose quotes are gone.
fn requoted(
    portfolio: &Portfolio,
    (previous, markets): (&Previous, &Markets),
    pairs: &[Pair],
    plan: &Plan,
) -> Result<Vec<(usize, Option<f64>)>, BlockError> {
    let tonight = plan.portfolio()?;
    let (after, settings) = (tonight.market(), (portfolio.spec(), &previous.pricing));
    let (held, mut contracts) = (markets.unquoted.as_ref().unwrap_or(after), [Vec::new(), Vec::new()]);
    for (number, (trade, pair)) in portfolio.trades().iter().zip(pairs).enumerate() {
        let marked = pair.after.and_then(|own| marked(trade, &plan.spec.trades[own]));
        if marked.is_none() && !(trade.is_option() && markets.unquoted.is_some()) {
            continue;
        }
        let struck = portfolio.contract(number)?.struck;
        let quoted = marked.map_or_else(|| rebook(after, trade, &struck), |own| book(after, &own));
        // A trade that can no longer be booked, such as a bond that has just been repaid, has no quote to feel.
        if let (Ok(without), Ok(with)) = (rebook(held, trade, &struck), quoted) {
            contracts.iter_mut().zip([without, with]).for_each(|(all, own)| all.push((number, own)));
        }
    }
    let [without, with] = contracts;
    let with: BTreeMap<usize, f64> = valued(settings, after, with)?.into_iter().collect();
    let gain = |(number, without): (usize, f64)| (number, with.get(&number).map(|with| with - without));
    Ok(valued(settings, held, without)?.into_iter().map(gain).collect())
}

impl Step for Hypothetical {
    const NAME: &str = "daily backtest";
    type Block = Vec<Pair>;
    type Part = Result<Outcomes, String>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, pairs: Vec<Pair>, task: Task, _: &mut Output<()>) -> Result<Self::Part, BlockError> {
        BlockError::unless_unvalued(self.pnl(&pairs, task))
    }
}
