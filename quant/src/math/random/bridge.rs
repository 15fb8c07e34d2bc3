//! The Brownian bridge: the first normal sets a path's end, the next its middle, and so on down. Sobol's best
//! dimensions then decide the most.

use std::collections::VecDeque;

use crate::math::simd::Pack;

pub(crate) struct Bridge {
    /// From zero.
    times: Vec<f64>,
    /// The points between the ends in the order that they are set, each between two that are set already.
    splits: Vec<[usize; 3]>,
}

impl Bridge {
    /// For consecutive steps of these lengths.
    pub(crate) fn new(lengths: impl Iterator<Item = f64>) -> Bridge {
        let mut times = vec![0.0];
        lengths.for_each(|length| times.push(times[times.len() - 1] + length));
        let (mut splits, mut open) = (Vec::new(), VecDeque::from([(0, times.len() - 1)]));
        while let Some((left, right)) = open.pop_front() {
            if right - left > 1 {
                let half_way = times.partition_point(|&time| time < (times[left] + times[right]) / 2.0);
                let middle = half_way.clamp(left + 1, right - 1);
                splits.push([left, middle, right]);
                open.extend([(left, middle), (middle, right)]);
            }
        }
        Bridge { times, splits }
    }

    /// Turns normals in order of importance into each step's standard normal. `path` is scratch space.
    pub(crate) fn build<'a>(
        &self,
        mut normals: impl Iterator<Item = &'a Pack>,
        steps: impl Iterator<Item = &'a mut Pack>,
        path: &mut Vec<Pack>,
    ) {
        let (times, last) = (&self.times, self.times.len() - 1);
        path.resize(times.len(), Pack::ZERO);
        path[last] = normals.next().map_or(Pack::ZERO, |&normal| normal * times[last].sqrt());
        for (&[left, middle, right], &normal) in self.splits.iter().zip(normals) {
            let share = (times[middle] - times[left]) / (times[right] - times[left]);
            let deviation = (share * (times[right] - times[middle])).sqrt();
            path[middle] = path[left] * (1.0 - share) + path[right] * share + normal * deviation;
        }
        for (i, step) in steps.enumerate() {
            *step = (path[i + 1] - path[i]) * (1.0 / (times[i + 1] - times[i]).sqrt());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bridge_is_a_rotation_so_steps_stay_independent_standard_normals() {
        let lengths = [0.5, 0.01, 0.49, 2.0, 0.5, 0.25, 1.0];
        // Lane i carries the i-th unit vector.
        let units: Vec<Pack> = (0..7).map(|i| Pack(std::array::from_fn(|lane| f64::from(lane == i)))).collect();
        let mut steps = [Pack::ZERO; 7];
        Bridge::new(lengths.into_iter()).build(units.iter(), steps.iter_mut(), &mut Vec::new());
        for (i, j) in (0..7).flat_map(|i| (0..7).map(move |j| (i, j))) {
            assert!(((steps[i] * steps[j]).0.iter().sum::<f64>() - f64::from(i == j)).abs() < 1e-12);
        }
    }
}
