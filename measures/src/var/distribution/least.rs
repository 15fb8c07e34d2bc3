//! The least few of many values, in one pass and in memory for twice so many.

#[derive(Clone)]
pub(crate) struct Least {
    values: Vec<f64>,
    count: usize,
    /// No value from this one up is among them.
    bound: f64,
}

impl Least {
    pub(crate) fn new(count: usize) -> Least {
        Least { values: Vec::new(), count, bound: f64::INFINITY }
    }

    #[inline]
    pub(crate) fn push(&mut self, value: f64) {
        if value < self.bound {
            if self.values.is_empty() {
                self.values.reserve_exact(2 * self.count + 1);
            }
            self.values.push(value);
            if self.values.len() > 2 * self.count {
                self.bound = *self.values.select_nth_unstable_by(self.count, f64::total_cmp).1;
                self.values.truncate(self.count);
            }
        }
    }

    /// Gives them from the least up.
    pub(crate) fn sorted(mut self) -> Vec<f64> {
        self.values.sort_unstable_by(f64::total_cmp);
        self.values.truncate(self.count);
        self.values
    }
}
