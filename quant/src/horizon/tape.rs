//! The quantities that a portfolio's value at the horizon is made of, each worked out once a scenario.

use std::ops::Range;

use crate::black::black;
use crate::products::Optionality;
use crate::scenarios::CurvePath;
use crate::simd::{Maths, Pack, Vector, vectorised};

/// A place on the tape.
pub(super) type Slot = u32;

/// A quantity, from the scenario and from earlier slots.
pub(super) enum Node {
    Constant(f64),
    /// exp(−exponent − Σ weight × change), over two neighbouring tenors of one of the path's days.
    Discount {
        day: u32,
        tenors: [u16; 2],
        weights: [f64; 2],
        exponent: f64,
    },
    /// The overnight account after `days` and a part of the next: exp(exponent + day_length × Σ shortest changes).
    Account {
        days: u32,
        part: f64,
        exponent: f64,
    },
    /// scale × top/bottom + offset.
    Ratio {
        top: Slot,
        bottom: Slot,
        scale: f64,
        offset: f64,
    },
    Product(Slot, Slot),
    /// Of these of the tape's terms.
    Sum(Range<u32>),
    /// annuity × Black's price. The strike includes the shift.
    Black {
        rate: Slot,
        annuity: Slot,
        shift: f64,
        strike: f64,
        deviation: f64,
        sign: f64,
    },
    /// The units that an event of a script delivers. The next slot gets the script's new state.
    Act {
        script: u32,
        event: u32,
        seen: Box<[Slot]>,
        state: Slot,
    },
    /// Written from elsewhere.
    Open,
}

pub(super) struct Tape {
    pub(super) nodes: Vec<Node>,
    pub(super) terms: Vec<(Slot, f64)>,
    /// The business days that the scenario must show. All up to the horizon if there is an account.
    pub(super) days: Vec<u32>,
    /// The years that a business day stands for, if there is an account.
    pub(super) account_day: Option<f64>,
}

/// The values of a tape for sixteen scenarios.
pub(super) struct Values {
    pub(super) slots: Vec<Pack>,
    /// For each day, the sum of the shortest tenor's changes before it.
    summed_changes: Vec<Pack>,
    seen: Vec<Pack>,
}

impl Values {
    pub(super) fn new(tape: &Tape) -> Values {
        Values { slots: vec![Pack::ZERO; tape.nodes.len()], summed_changes: Vec::new(), seen: Vec::new() }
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
    /// Fills every slot but the open ones.
    pub(super) fn evaluate(&self, path: &CurvePath, scripts: &[Optionality], values: &mut Values) {
        if self.account_day.is_some() {
            let mut sum = Pack::ZERO;
            values.summed_changes.clear();
            values.summed_changes.extend((0..self.days.len()).map(|day| {
                let next = sum + path.changes(day)[0];
                std::mem::replace(&mut sum, next)
            }));
        }
        vectorised!(V => self.evaluate_with::<V>(path, scripts, values));
    }

    #[inline(always)]
    fn evaluate_with<V: Vector>(&self, path: &CurvePath, scripts: &[Optionality], values: &mut Values) {
        let Values { slots, summed_changes, seen } = values;
        for (here, node) in self.nodes.iter().enumerate() {
            let value = match *node {
                Node::Constant(value) => V::splat(value),
                Node::Discount { day, tenors, weights, exponent } => {
                    let changes = path.changes(day as usize);
                    let left =
                        V::load(&changes[usize::from(tenors[0])]).mul_add(V::splat(-weights[0]), V::splat(-exponent));
                    V::load(&changes[usize::from(tenors[1])]).mul_add(V::splat(-weights[1]), left).exp()
                }
                Node::Account { days, part, exponent } => {
                    let change = V::load(&path.changes(days as usize)[0])
                        .mul_add(V::splat(part), V::load(&summed_changes[days as usize]));
                    change.mul_add(V::splat(self.account_day.unwrap_or(0.0)), V::splat(exponent)).exp()
                }
                Node::Ratio { top, bottom, scale, offset } => (V::load(&slots[top as usize])
                    / V::load(&slots[bottom as usize]))
                .mul_add(V::splat(scale), V::splat(offset)),
                Node::Product(a, b) => V::load(&slots[a as usize]) * V::load(&slots[b as usize]),
                Node::Sum(ref terms) => weighted_sum(&self.terms[terms.start as usize..terms.end as usize], slots),
                Node::Black { rate, annuity, shift, strike, deviation, sign } => {
                    V::load(&slots[annuity as usize])
                        * black(V::load(&slots[rate as usize]) + V::splat(shift), strike, deviation, sign)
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
