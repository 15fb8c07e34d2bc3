//! Which row of the history each of sixteen paths takes on each day.

use serde::{Deserialize, Serialize};

use crate::math::random::Stream;
use crate::math::simd::{LANES, Maths, Pack, Vector};

/// The days left of a first block whose length is not drawn yet, once a day has been taken from zero.
const UNDRAWN: u32 = u32::MAX;
/// The length of a block that never ends.
pub(super) const ENDLESS: u32 = u32::MAX - 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Order {
    /// Scenario i takes the rows from the i-th of these on.
    Listed(Vec<u32>),
    /// The next, wrapping round, or with this probability a random one; and always after `max_days`.
    Blocks { jump_probability: f64, max_days: u32 },
}

pub(super) struct Walk<'a> {
    stream: Stream,
    /// See [`Walk::resampled`].
    landings: Option<&'a [u32]>,
    count: u32,
    jump_probability: f64,
    max_days: u32,
    rows: [u32; LANES],
    /// The days that each lane's block still has, today among them.
    left: [u32; LANES],
    /// Lengths of blocks to come, of which the first `unused` are.
    lengths: Pack,
    unused: usize,
    is_first_day: bool,
}

impl Order {
    /// Returns, for each of `count` rows, the one that stands in for it in a resampled history, which is made of runs
    /// of `run` neighbours from random starts. Only rows on which a path can start take part.
    pub(super) fn landings(&self, count: usize, run: usize, mut stream: Stream) -> Vec<u32> {
        let mut landings: Vec<u32> = (0..count as u32).collect();
        let starts = if let Order::Listed(starts) = self { starts.clone() } else { landings.clone() };
        for some in starts.chunks(run) {
            let from = stream.index(starts.len());
            (from..).zip(some).for_each(|(other, &row)| landings[row as usize] = starts[other % starts.len()]);
        }
        landings
    }

    /// Starts a walk over a table of `count` rows.
    pub(super) fn walk(&self, count: usize, mut stream: Stream, group: u64) -> Walk<'static> {
        let (rows, left, jump_probability, max_days) = match *self {
            Order::Listed(ref starts) => {
                (std::array::from_fn(|lane| starts[(group as usize * LANES + lane) % starts.len()]), ENDLESS, 1.0, 1)
            }
            Order::Blocks { jump_probability, max_days } => {
                (std::array::from_fn(|_| stream.index(count) as u32), 0, jump_probability, max_days)
            }
        };
        let (count, left) = (count as u32, [left; LANES]);
        Walk {
            stream,
            landings: None,
            count,
            jump_probability,
            max_days,
            rows,
            left,
            lengths: Pack::ZERO,
            unused: 0,
            is_first_day: true,
        }
    }
}

impl<'a> Walk<'a> {
    /// Makes each block that would start on row i start on `landings[i]`. It must be called before the walk's first
    /// day.
    pub(super) fn resampled(self, landings: Option<&'a [u32]>) -> Walk<'a> {
        Walk { rows: self.rows.map(|row| landings.map_or(row, |rows| rows[row as usize])), landings, ..self }
    }

    /// The latest day's, or before any day the first's.
    pub(super) fn rows(&self) -> &[u32; LANES] {
        &self.rows
    }

    /// The next day's rows. A first block's length is drawn on its second day, which a one-day horizon never reaches.
    #[inline(always)]
    pub(super) fn next<V: Vector>(&mut self) -> &[u32; LANES] {
        if std::mem::take(&mut self.is_first_day) {
            return &self.rows;
        }
        // On local copies, and in separate loops, each of these becomes a few vector instructions.
        let (count, mut rows, mut left, mut ending) = (self.count, self.rows, self.left, 0u32);
        for row in &mut rows {
            *row = if row.wrapping_add(1) == count { 0 } else { row.wrapping_add(1) };
        }
        for (lane, left) in left.iter_mut().enumerate() {
            ending |= if *left <= 1 { 1 << lane } else { 0 };
            *left = left.wrapping_sub(1);
        }
        (self.rows, self.left) = (rows, left);
        while ending != 0 {
            let lane = ending.trailing_zeros() as usize;
            if self.left[lane] == UNDRAWN {
                self.left[lane] = self.length::<V>() - 1;
            }
            if self.left[lane] == 0 {
                let row = self.stream.index(self.count as usize);
                self.rows[lane] = self.landings.map_or(row as u32, |rows| rows[row]);
                self.left[lane] = self.length::<V>();
            }
            ending &= ending - 1;
        }
        &self.rows
    }

    /// A geometric length is 1 + ⌊ln(uniform)/ln(1 − p)⌋: one draw for a block, in place of one for each day.
    #[inline(always)]
    fn length<V: Vector>(&mut self) -> u32 {
        if self.max_days == 1 {
            return 1;
        }
        if self.unused == 0 {
            for uniform in &mut self.lengths.0 {
                *uniform = self.stream.uniform();
            }
            let scale = V::splat(1.0 / libm::log1p(-self.jump_probability));
            (self.lengths, self.unused) = (V::load(&self.lengths).ln().mul_add(scale, V::splat(1.0)).pack(), LANES);
        }
        self.unused -= 1;
        (self.lengths.0[self.unused] as u32).clamp(1, self.max_days)
    }
}
