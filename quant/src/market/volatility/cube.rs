//! Swaption volatilities by expiry, tenor and distance from the money.
//!
//! A volatility is that at the money, plus the smile's spread. Both are straight in tenor. In expiry, variance at the
//! money is straight, and so is the spread. All is level beyond the quotes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::arbitrage::{self, Arbitrage};
use super::smile::Smile;
use crate::basics::Tenor;
use crate::market::{MarketError, Notch, Projection, QuotedStrike, SwaptionQuotes, current};
use crate::math::QuoteKind;
use crate::math::spline::between;

/// Spreads from other expiries never take a volatility below this share of that at the money.
const LOWEST_SHARE: f64 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Cube {
    pub(crate) kind: QuoteKind,
    nodes: Vec<Arc<Node>>,
    all: Arc<Grid>,
    /// The nodes that have more than one strike.
    with_smiles: Arc<Grid>,
    /// Whether other curves would give other volatilities at the same distance from the money.
    pub(super) follows_curves: bool,
}

/// Two nodes of one expiry, each with its weight.
type Neighbours = [(usize, f64); 2];
/// A quote's index among those of the day, its strike and its volatility.
type NumberedQuote<Strike> = (usize, Strike, f64);

/// The quotes of one expiry and tenor.
#[derive(Clone, Debug)]
struct Node {
    /// The expiry and the tenor in years, as they are quoted.
    label: [f64; 2],
    time: f64,
    quotes: Vec<NumberedQuote<f64>>,
    smile: Smile,
    at_the_money: f64,
}

/// Nodes by expiry, and within each by tenor. Expiries need not have the same tenors.
#[derive(Debug, Default)]
struct Grid {
    times: Vec<f64>,
    rows: Vec<(Vec<f64>, Vec<usize>)>,
}

/// The nodes that one swaption's volatility is made of, each with its weight.
#[derive(Clone, Copy, Debug)]
pub struct Stencil {
    /// Each of the two expiries around the point has the weight of its variance, and two nodes.
    at_the_money: [(f64, Neighbours); 2],
    smiles: Option<[(usize, f64); 4]>,
}

impl Node {
    fn new(kind: QuoteKind, label: [f64; 2], time: f64, forward: f64, quotes: Vec<NumberedQuote<f64>>) -> Node {
        let smile =
            Smile::through(kind, forward, &quotes.iter().map(|&(_, strike, vol)| (strike, vol)).collect::<Vec<_>>());
        Node { label, time, quotes, at_the_money: smile.vol(forward), smile }
    }
}

impl Grid {
    /// The nodes are in order of expiry and tenor.
    fn of(nodes: &[Arc<Node>], wanted: impl Fn(&Node) -> bool) -> Grid {
        let numbers: Vec<usize> = (0..nodes.len()).filter(|&number| wanted(&nodes[number])).collect();
        let rows = numbers.chunk_by(|&a, &b| nodes[a].time == nodes[b].time);
        let row = |row: &[usize]| {
            (nodes[row[0]].time, (row.iter().map(|&node| nodes[node].label[1]).collect(), row.to_vec()))
        };
        let (times, rows) = rows.map(row).unzip();
        Grid { times, rows }
    }

    fn around(&self, time: f64, tenor: f64) -> [(f64, f64, Neighbours); 2] {
        let ([before, after], share) = between(&self.times, time);
        [(before, 1.0 - share), (after, share)].map(|(row, weight)| {
            let (tenors, nodes) = &self.rows[row];
            let ([shorter, longer], share) = between(tenors, tenor);
            (self.times[row], weight, [(nodes[shorter], 1.0 - share), (nodes[longer], share)])
        })
    }
}

/// The expiry and the forward rate of the market's usual swaption.
pub(super) fn forward_swap(projection: &Projection, expiry: Tenor, tenor: Tenor) -> Result<(f64, f64), MarketError> {
    let (index, discount, dates) = (projection.index, projection.discount(), projection.quoted_dates(expiry, tenor));
    let fixed_months = index.fixed_months.get();
    let mut floating = 0.0;
    for period in dates.floating_periods(Some(index.months_or(fixed_months))) {
        floating += projection.rate(&period)?.forward(discount) * period.accrual * discount.discount(period.pay.time);
    }
    let fixed = dates.fixed_periods(Some(fixed_months));
    let annuity: f64 = fixed.iter().map(|period| period.accrual * discount.discount(period.pay.time)).sum();
    Ok((dates.timeline.advance(dates.start_point(), -i32::from(index.spot_lag)).time, floating / annuity))
}

impl Cube {
    /// Returns `None` if no quote is current and usable.
    pub(super) fn new(projection: &Projection, file: &SwaptionQuotes) -> Option<Cube> {
        let mut groups: BTreeMap<(Tenor, Tenor), Vec<NumberedQuote<QuotedStrike>>> = BTreeMap::new();
        let quotes = current(&file.quotes, projection.market.as_of(), projection.market.data.quoted_on);
        for (number, quote) in quotes.into_iter().enumerate().filter(|(_, quote)| quote.instrument.tenor.months() > 0) {
            let key = (quote.instrument.expiry, quote.instrument.tenor);
            groups.entry(key).or_default().push((number, quote.instrument.strike, quote.vol));
        }
        let is_by_offset = |quote: &NumberedQuote<QuotedStrike>| matches!(quote.1, QuotedStrike::Offset(_));
        let follows_curves = groups
            .values()
            .any(|quotes| quotes.len() > 1 && (file.kind != QuoteKind::Normal || !quotes.iter().all(is_by_offset)));
        let node = |((expiry, tenor), quotes): ((Tenor, Tenor), Vec<NumberedQuote<QuotedStrike>>)| {
            let (time, forward) = forward_swap(projection, expiry, tenor).ok().filter(|&(time, _)| time > 0.0)?;
            let quotes = quotes.into_iter().map(|(number, strike, vol)| (number, strike.at(forward), vol)).collect();
            Some(Arc::new(Node::new(file.kind, [expiry.years(), tenor.years()], time, forward, quotes)))
        };
        let mut nodes: Vec<Arc<Node>> = groups.into_iter().filter_map(node).collect();
        nodes.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.label[1].total_cmp(&b.label[1])));
        nodes.dedup_by_key(|node| [node.time, node.label[1]]);
        let (all, with_smiles) =
            (Grid::of(&nodes, |_| true).into(), Grid::of(&nodes, |node| node.quotes.len() > 1).into());
        (!nodes.is_empty()).then_some(Cube { kind: file.kind, nodes, all, with_smiles, follows_curves })
    }

    /// Returns the cube with the quote of this number higher `by` so much.
    pub(super) fn nudged(&self, number: usize, by: f64) -> Cube {
        let mut cube = self.clone();
        for node in cube.nodes.iter_mut().filter(|node| node.quotes.iter().any(|quote| quote.0 == number)) {
            let quotes =
                node.quotes.iter().map(|&(own, strike, vol)| (own, strike, vol + by * f64::from(own == number)));
            *node = Arc::new(Node::new(self.kind, node.label, node.time, node.smile.forward, quotes.collect()));
        }
        cube
    }

    /// The numbers of the quotes that a swaption's volatility is made of.
    pub(super) fn quotes_behind(&self, Stencil { at_the_money, smiles }: &Stencil) -> Vec<usize> {
        let levels = at_the_money.iter().filter(|(weight, _)| *weight > 0.0).flat_map(|(_, nodes)| nodes);
        let nodes = levels.chain(smiles.iter().flatten()).filter(|(_, weight)| *weight > 0.0);
        nodes.flat_map(|&(node, _)| self.nodes[node].quotes.iter().map(|quote| quote.0)).collect()
    }

    /// Locates an expiry in years from today, and a tenor in years.
    pub(crate) fn stencil(&self, time: f64, tenor: f64) -> Stencil {
        let quoted_time = time.clamp(self.all.times[0], self.all.times[self.all.times.len() - 1]);
        let smiles = (!self.with_smiles.times.is_empty()).then(|| {
            let [a, b] = self
                .with_smiles
                .around(time, tenor)
                .map(|(_, row, nodes)| nodes.map(|(node, weight)| (node, row * weight)));
            [a[0], a[1], b[0], b[1]]
        });
        Stencil {
            at_the_money: self.all.around(time, tenor).map(|(own, row, nodes)| (row * own / quoted_time, nodes)),
            smiles,
        }
    }

    pub(crate) fn is_flat(&self, stencil: &Stencil) -> bool {
        stencil.smiles.iter().flatten().all(|&(node, _)| self.nodes[node].smile.is_flat())
    }

    /// Returns the notch of the nearest smile, by the distance from the money. There is none if no option is quoted at
    /// several strikes.
    pub(crate) fn notch(&self, stencil: &Stencil) -> Option<Notch> {
        let (nearest, _) = stencil.smiles?.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let Node { quotes, smile, .. } = &*self.nodes[nearest];
        let offsets = quotes.iter().map(|quote| quote.1 - smile.forward);
        Some(if offsets.clone().any(|offset| offset == 0.0) { Notch::among(0.0, offsets) } else { Notch::NONE })
    }

    /// Returns the volatility at a strike that is `offset` above the forward.
    pub(crate) fn vol(&self, stencil: &Stencil, offset: f64) -> f64 {
        let variance = |&(weight, nodes): &(f64, Neighbours)| {
            weight * nodes.iter().map(|&(node, weight)| weight * self.nodes[node].at_the_money).sum::<f64>().powi(2)
        };
        let at_the_money = stencil.at_the_money.iter().map(variance).sum::<f64>().sqrt();
        let spread = |&(node, weight): &(usize, f64)| {
            let Node { smile, at_the_money, .. } = &*self.nodes[node];
            weight * (smile.vol(smile.forward + offset) - at_the_money)
        };
        let spread: f64 = stencil.smiles.iter().flatten().filter(|(_, weight)| *weight > 0.0).map(spread).sum();
        (at_the_money + spread).max(LOWEST_SHARE * at_the_money)
    }

    pub(super) fn arbitrage(&self) -> Vec<Arbitrage> {
        let of_node = |node: &Arc<Node>| {
            let forward = node.smile.forward;
            let call = |&(_, strike, vol): &(usize, f64, f64)| {
                (strike, (forward - strike).max(0.0) + self.kind.time_value(forward, strike, vol * node.time.sqrt()))
            };
            arbitrage::by_strike(node.label, node.quotes.iter().map(call).collect())
        };
        self.nodes.iter().flat_map(of_node).collect()
    }
}
