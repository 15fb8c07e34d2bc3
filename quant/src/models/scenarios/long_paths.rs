//! The long paths on which springs are fitted and shapes are judged.

use super::Window;
use crate::math::simd::LANES;

pub(super) const PATH_DAYS: u32 = 400;
/// Curvatures change slowly, so they are looked at only this often.
pub(super) const SAMPLE_DAYS: u32 = 8;

/// Enough groups of paths to measure curvatures to about 1%. A long history takes more, because its few wild days
/// are drawn more rarely.
pub(super) fn shape_groups(window: &Window) -> u64 {
    (window.dates.len() as u64 / 6).clamp(256, 1024)
}

/// The rows from which a group of paths starts, when `groups` of them are spread over the window.
pub(super) fn spread_rows(window: &Window, group: u64, groups: u64) -> [usize; LANES] {
    let share = |lane: usize| (lane as f64 + (group as f64 + 0.5) / groups as f64) / LANES as f64;
    std::array::from_fn(|lane| (share(lane) * window.dates.len() as f64) as usize)
}
