//! Order statistics of a sequence that can be read several times, in fixed memory.
//!
//! Values become integer keys of the same order. Each pass counts the keys of a bracket into buckets, and the
//! bucket that holds a wanted rank is the next pass's bracket, until it is small enough to keep or holds one
//! value only. That takes three passes as a rule, and never more than seven.

use super::exact_sum::ExactSum;

const BUCKET_BITS: u32 = 12;
/// The most values that a bracket keeps in memory.
const KEPT: u64 = 8192;
const SIGN: u64 = 1 << 63;

/// Zero has one key, whatever its sign.
#[inline]
fn key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | SIGN)
}

fn value(key: u64) -> f64 {
    f64::from_bits(if key & SIGN == 0 { !key } else { key ^ SIGN })
}

/// The value of some rank, with the count and the sum of the values strictly below it.
#[derive(Clone, Debug)]
pub(super) struct OrderStatistic {
    pub(super) value: f64,
    pub(super) below: u64,
    pub(super) sum_below: ExactSum,
}

impl OrderStatistic {
    /// The value of `rank`, counted from 1 for the least. Afterwards the first `rank` values are the least.
    pub(super) fn among(values: &mut [f64], rank: usize) -> OrderStatistic {
        OrderStatistic::above(values, rank, 0, ExactSum::ZERO)
    }

    /// Selects a rank where `below` other values, whose sum is `sum_below`, lie under all of `values`.
    fn above(values: &mut [f64], rank: usize, mut below: u64, mut sum_below: ExactSum) -> OrderStatistic {
        let (lower, &mut value, _) = values.select_nth_unstable_by_key(rank - 1, |&value| key(value));
        for &other in lower.iter().filter(|&&other| other < value) {
            below += 1;
            sum_below.add(other);
        }
        OrderStatistic { value: value + 0.0, below, sum_below }
    }
}

/// The keys from `low` to `high`, both included, and what one pass learns of them.
#[derive(Debug)]
pub(super) struct Bracket {
    low: u64,
    high: u64,
    below: u64,
    sum_below: ExactSum,
    inside: Inside,
}

#[derive(Debug)]
enum Inside {
    /// The bracket is one value.
    Same,
    Kept(Vec<f64>),
    Counted {
        shift: u32,
        counts: Vec<u64>,
        least: u64,
        greatest: u64,
    },
}

/// How far the search for some ranks has come.
#[derive(Debug, Default)]
pub(super) struct Selection {
    /// Each bracket has the ranks that lie in it, in ascending order.
    brackets: Vec<(Bracket, Vec<u64>)>,
    found: Vec<(u64, OrderStatistic)>,
}

impl Bracket {
    /// Returns the bracket of the first pass, which need not know the ranks.
    pub(super) fn everything() -> Bracket {
        Bracket::new(0, u64::MAX, u64::MAX)
    }

    fn new(low: u64, high: u64, count: u64) -> Bracket {
        let inside = if low == high {
            Inside::Same
        } else if count <= KEPT {
            Inside::Kept(Vec::with_capacity(count as usize))
        } else {
            let shift = (u64::BITS - (high - low).leading_zeros()).saturating_sub(BUCKET_BITS);
            Inside::Counted { shift, counts: vec![0; 1 << BUCKET_BITS], least: high, greatest: low }
        };
        Bracket { low, high, below: 0, sum_below: ExactSum::ZERO, inside }
    }

    pub(super) fn push(&mut self, values: &[f64]) {
        for &value in values {
            let key = key(value);
            if key < self.low {
                self.below += 1;
                self.sum_below.add(value);
            } else if key <= self.high {
                match &mut self.inside {
                    Inside::Same => {}
                    Inside::Kept(values) => values.push(value),
                    Inside::Counted { shift, counts, least, greatest } => {
                        counts[((key - self.low) >> *shift) as usize] += 1;
                        (*least, *greatest) = (key.min(*least), key.max(*greatest));
                    }
                }
            }
        }
    }
}

impl Selection {
    /// Takes over from a first pass. `ranks` ascend strictly, from 1 to at most the number of values.
    pub(super) fn after(first_pass: Bracket, ranks: &[u64]) -> Selection {
        let mut selection = Selection::default();
        selection.narrow(first_pass, ranks);
        selection
    }

    pub(super) fn push(&mut self, values: &[f64]) {
        self.brackets.iter_mut().for_each(|(bracket, _)| bracket.push(values));
    }

    pub(super) fn end_pass(&mut self) {
        for (bracket, ranks) in std::mem::take(&mut self.brackets) {
            self.narrow(bracket, &ranks);
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.brackets.is_empty()
    }

    pub(super) fn get(&self, rank: u64) -> Option<&OrderStatistic> {
        self.found.iter().find(|(found, _)| *found == rank).map(|(_, statistic)| statistic)
    }

    fn narrow(&mut self, bracket: Bracket, mut ranks: &[u64]) {
        let Bracket { low, below, sum_below, inside, .. } = bracket;
        let only = |key| OrderStatistic { value: value(key), below, sum_below: sum_below.clone() };
        match inside {
            Inside::Same => self.found.extend(ranks.iter().map(|&rank| (rank, only(low)))),
            Inside::Counted { least, greatest, .. } if least == greatest => {
                self.found.extend(ranks.iter().map(|&rank| (rank, only(least))));
            }
            Inside::Kept(mut values) => self.found.extend(ranks.iter().map(|&rank| {
                (rank, OrderStatistic::above(&mut values, (rank - below) as usize, below, sum_below.clone()))
            })),
            Inside::Counted { shift, counts, least, greatest } => {
                let mut reached = below;
                for (bucket, count) in (0u64..).zip(counts) {
                    reached += count;
                    let (here, later) = ranks.split_at(ranks.partition_point(|&rank| rank <= reached));
                    if !here.is_empty() {
                        let start = low + (bucket << shift);
                        let end = start.saturating_add((1 << shift) - 1);
                        self.brackets.push((Bracket::new(start.max(least), end.min(greatest), count), here.to_vec()));
                    }
                    ranks = later;
                }
            }
        }
    }
}
