//! The quantities that a portfolio's value at the horizon is made of, each worked out once a scenario.

use std::ops::Range;

use super::evaluator::Payoff;
use super::proxy::Proxy;
use super::restripping::RestrippedCap;
pub(super) use super::slot::Slot;
use super::smile_move::SmileMove;
use crate::market::{ByShape, FactorPath, Notch};
use crate::math::QuoteKind;
use crate::math::simd::{Maths, Pack, Vector, vectorised};
use crate::products::HeldOption;

/// Every tape starts with the constant one.
pub(super) const ONE: Slot = 0;

/// A quantity, from the scenario and from earlier slots.
pub(super) enum Node {
    Constant(f64),
    /// exp(−exponent − Σ weight × change), over two columns of one of the path's days: a discount factor between two
    /// tenors, or the move of an exchange rate.
    Exponential {
        day: u32,
        columns: [u16; 2],
        weights: [f64; 2],
        exponent: f64,
    },
    /// The change on one of the path's days between two expiries and two tenors. The columns are by expiry and then by
    /// tenor, and each axis has its share of the way to the second.
    Change {
        day: u32,
        columns: [u16; 4],
        shares: [f64; 2],
    },
    /// One of the tape's overnight accounts so many days `beyond` one of the path's: exp(exponent + day_length × Σ changes).
    Account {
        account: u16,
        day: u32,
        beyond: f64,
        exponent: f64,
    },
    Ratio(Slot, Slot),
    Product(Slot, Slot),
    /// scale × slot + offset
    Affine {
        slot: Slot,
        scale: f64,
        offset: f64,
    },
    /// The sum of these of the tape's terms.
    Sum(Range<u32>),
    Ln(Slot),
    /// The mean payoff of one of the tape's options, `times` a discount factor or an annuity.
    Option {
        number: u32,
        forward: Slot,
        times: Slot,
    },
    /// The volatility of the caplets that a quoted cap adds to the one before.
    Restripped(Box<RestrippedCap>),
    /// The units that an event of a script delivers. The next slot gets the script's new state.
    Act {
        script: u32,
        event: u32,
        seen: Box<[Slot]>,
        state: Slot,
    },
    /// The normal deviation of the `option` in that slot. If its forward is another slot than `rate`, it stays at the money.
    Deviation {
        option: Slot,
        rate: Slot,
    },
    /// What is left of an exotic option on one of the path's days.
    Proxy {
        proxy: Box<Proxy>,
        day: u32,
    },
    /// One where a right is still unused, and what it delivers is worth more than waiting. The next slot gets the new state.
    Exercise {
        delivered: Slot,
        waiting: Slot,
        state: Slot,
    },
    /// Written from elsewhere.
    Open,
}

pub(super) struct OptionNode {
    pub(super) kind: QuoteKind,
    pub(super) payoff: Payoff,
    /// The deviation at today's forward and volatilities.
    pub(super) deviation: f64,
    pub(super) smile: Option<SmileMove>,
    pub(super) vol_move: Slot,
    /// It is absent if nothing but the level of its smile can move.
    pub(super) reshaping: Option<Box<Reshaping>>,
}

/// What moves an option's deviation beside the level of its smile.
pub(super) struct Reshaping {
    /// The change in each [`crate::market::SmileShape`], and the notch that gives their loadings.
    pub(super) shapes: Option<(ByShape<Slot>, Notch)>,
    /// This is added last.
    pub(super) shift: Slot,
}

impl OptionNode {
    /// Its deviation in each scenario.
    #[inline(always)]
    fn moved_deviation<V: Vector>(&self, forward: V, slots: &[Pack]) -> V {
        let deviation = match &self.smile {
            Some(smile) => smile.deviation(forward),
            None => V::splat(self.deviation),
        };
        let mut deviation = deviation * V::load(&slots[self.vol_move as usize]);
        let Some(reshaping) = &self.reshaping else { return deviation };
        if let Some((changes, notch)) = &reshaping.shapes {
            let (loadings, mut exponent) = (notch.loadings(V::splat(self.payoff.strike) - forward), V::splat(0.0));
            for (&change, loading) in changes.iter().zip(loadings) {
                exponent = V::load(&slots[change as usize]).mul_add(loading, exponent);
            }
            deviation = deviation * exponent.exp();
        }
        deviation + V::load(&slots[reshaping.shift as usize])
    }
}

#[derive(Default)]
pub(super) struct Tape {
    pub(super) nodes: Vec<Node>,
    pub(super) terms: Vec<(Slot, f64)>,
    /// They lie side by side in the order in which they are read, so that the CPU fetches them ahead.
    pub(super) options: Vec<OptionNode>,
    /// The business days that the scenario shows, up to the horizon.
    pub(super) days: Vec<u32>,
    /// Each overnight account has the column of its curve's shortest tenor.
    pub(super) accounts: Vec<usize>,
    /// The years that a business day stands for.
    pub(super) day_length: f64,
    /// These slots are read from the memory that the tapes of one path share, each from the cell with this index.
    pub(super) recalled: Vec<(Slot, usize)>,
    /// These are written to it.
    pub kept: Vec<(Slot, usize)>,
}

/// The values of a tape for sixteen scenarios.
pub struct Values {
    pub(super) slots: Vec<Pack>,
    /// For each account and each day, this is the sum of its changes before that day.
    summed_changes: Vec<Pack>,
    seen: Vec<Pack>,
    /// What earlier dates of the path have left for later ones.
    memory: Vec<Pack>,
}

impl Values {
    pub(super) fn new(slots: usize, memory: usize) -> Values {
        let [slots, memory] = [slots, memory].map(|count| vec![Pack::ZERO; count]);
        Values { slots, summed_changes: Vec::new(), seen: Vec::new(), memory }
    }

    pub(super) fn get(&self, slot: Slot) -> Pack {
        self.slots[slot as usize]
    }

    pub(super) fn sum(&self, terms: &[(Slot, f64)]) -> Pack {
        vectorised!(V => weighted_sum::<V>(terms, &self.slots).pack())
    }
}

#[inline(always)]
fn weighted_sum<V: Vector>(terms: &[(Slot, f64)], slots: &[Pack]) -> V {
    let mut sum = V::splat(0.0);
    for &(slot, weight) in terms {
        sum = V::load(&slots[slot as usize]).mul_add(V::splat(weight), sum);
    }
    sum
}

impl Tape {
    /// Returns the index of each day that an exponential or a change reads, with a column that it reads.
    pub(super) fn readings(&self) -> impl Iterator<Item = (usize, usize)> {
        let of_node = |node: &Node| match *node {
            Node::Exponential { day, columns: [a, b], .. } => Some((day, [a, b, a, b])),
            Node::Change { day, columns, .. } => Some((day, columns)),
            _ => None,
        };
        let nodes = self.nodes.iter().filter_map(of_node);
        nodes.flat_map(|(day, columns)| columns.map(|column| (day as usize, column.into())))
    }

    /// Returns, for each slot, a bit for each lane in which it rests on a lognormal rate that is not above its bound.
    pub(super) fn beyond_model(&self, values: &Values) -> Vec<u16> {
        let mut lanes: Vec<u16> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let of = |slot: &Slot| lanes[*slot as usize];
            lanes.push(match node {
                Node::Ratio(a, b) | Node::Product(a, b) => of(a) | of(b),
                Node::Affine { slot, .. } | Node::Ln(slot) | Node::Deviation { option: slot, .. } => of(slot),
                Node::Proxy { proxy, .. } => proxy.marginals.iter().flatten().fold(0, |all, slot| all | of(slot)),
                Node::Sum(terms) => {
                    self.terms[terms.start as usize..terms.end as usize].iter().fold(0, |all, term| all | of(&term.0))
                }
                Node::Option { number, forward, .. } => match self.options[*number as usize] {
                    OptionNode { kind: QuoteKind::Lognormal { shift }, deviation, .. } if deviation > 0.0 => values
                        .get(*forward)
                        .0
                        .iter()
                        .rfold(0, |all, forward| all << 1 | u16::from(forward + shift <= 0.0)),
                    _ => 0,
                },
                _ => 0,
            });
        }
        lanes
    }

    /// Fills every slot but the open ones.
    pub(super) fn evaluate(&self, path: &FactorPath, scripts: &[HeldOption], values: &mut Values) {
        values.summed_changes.clear();
        for &column in &self.accounts {
            let mut sum = Pack::ZERO;
            values.summed_changes.extend((0..self.days.len()).map(|day| {
                let length = self.days.get(day + 1).map_or(0, |next| next - self.days[day]);
                let next = sum + path.changes(day)[column] * f64::from(length);
                std::mem::replace(&mut sum, next)
            }));
        }
        self.recalled.iter().for_each(|&(slot, cell)| values.slots[slot as usize] = values.memory[cell]);
        vectorised!(V => self.evaluate_with::<V>(path, scripts, values));
        self.kept.iter().for_each(|&(slot, cell)| values.memory[cell] = values.slots[slot as usize]);
    }

    #[inline(always)]
    fn evaluate_with<V: Vector>(&self, path: &FactorPath, scripts: &[HeldOption], values: &mut Values) {
        let Values { slots, summed_changes, seen, .. } = values;
        for (here, node) in self.nodes.iter().enumerate() {
            let value = match *node {
                Node::Constant(value) => V::splat(value),
                Node::Exponential { day, columns, weights, exponent } => {
                    let changes = path.changes(day as usize);
                    let left =
                        V::load(&changes[usize::from(columns[0])]).mul_add(V::splat(-weights[0]), V::splat(-exponent));
                    V::load(&changes[usize::from(columns[1])]).mul_add(V::splat(-weights[1]), left).exp()
                }
                Node::Change { day, columns, shares: [later, longer] } => {
                    let (changes, mut sum) = (path.changes(day as usize), V::splat(0.0));
                    let weights = [1.0 - later, later].map(|row| [row * (1.0 - longer), row * longer]);
                    for (column, &weight) in columns.into_iter().zip(weights.as_flattened()) {
                        sum = V::load(&changes[usize::from(column)]).mul_add(V::splat(weight), sum);
                    }
                    sum
                }
                Node::Account { account, day, beyond, exponent } => {
                    let (account, day) = (usize::from(account), day as usize);
                    let before = V::load(&summed_changes[account * self.days.len() + day]);
                    let change = V::load(&path.changes(day)[self.accounts[account]]).mul_add(V::splat(beyond), before);
                    change.mul_add(V::splat(self.day_length), V::splat(exponent)).exp()
                }
                Node::Ratio(top, bottom) => V::load(&slots[top as usize]) / V::load(&slots[bottom as usize]),
                Node::Product(a, b) => V::load(&slots[a as usize]) * V::load(&slots[b as usize]),
                Node::Affine { slot, scale, offset } => {
                    V::load(&slots[slot as usize]).mul_add(V::splat(scale), V::splat(offset))
                }
                Node::Sum(ref terms) => weighted_sum(&self.terms[terms.start as usize..terms.end as usize], slots),
                Node::Ln(slot) => V::load(&slots[slot as usize]).ln(),
                Node::Option { number, forward, times } => {
                    let (option, forward) = (&self.options[number as usize], V::load(&slots[forward as usize]));
                    let Payoff { strike, sign, is_squared } = option.payoff;
                    option.kind.mean_payoff(forward, strike, option.moved_deviation(forward, slots), sign, is_squared)
                        * V::load(&slots[times as usize])
                }
                Node::Restripped(ref cap) => cap.stripped(slots),
                Node::Deviation { option, rate } => {
                    let Node::Option { number, forward, .. } = self.nodes[option as usize] else { continue };
                    let (option, level) = (&self.options[number as usize], V::load(&slots[rate as usize]));
                    let strike = if forward == rate { V::splat(option.payoff.strike) } else { level };
                    option.kind.normal_deviation(
                        level,
                        strike,
                        option.moved_deviation(V::load(&slots[forward as usize]), slots),
                    )
                }
                Node::Proxy { ref proxy, day } => V::load(&proxy.value(scripts, slots, path.changes(day as usize))),
                Node::Exercise { delivered, waiting, state } => {
                    let (unused, delivered) = (V::load(&slots[state as usize]), V::load(&slots[delivered as usize]));
                    let exercised = V::load(&slots[waiting as usize]).if_less(delivered, unused, V::splat(0.0));
                    slots[here + 1] = (unused - exercised).pack();
                    exercised
                }
                Node::Act { script, event, seen: ref observed, state } => {
                    seen.clear();
                    seen.extend(observed.iter().map(|&slot| slots[slot as usize]));
                    slots[here + 1] = slots[state as usize];
                    V::load(&scripts[script as usize].script().act(event as usize, seen, &mut slots[here + 1]))
                }
                Node::Open => continue,
            };
            slots[here] = value.pack();
        }
    }
}
