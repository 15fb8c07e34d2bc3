//! The figures behind a chart, for the page's script to show under the pointer.

use serde_json::json;

use super::Axis;

/// Of more points, the longest series are thinned, so that the page stays light.
const MOST_POINTS: usize = 360;

/// The plot's `margins` from the left clockwise, and each series' name with its points: where they lie in thousandths
/// of the plot, and their two figures.
pub(super) fn json([x, y]: [&Axis; 2], margins: [u32; 4], series: Vec<(&str, Vec<(f64, f64)>)>) -> String {
    let most = (MOST_POINTS / series.len().max(1)).max(60);
    let of_series = |(name, points): (&str, Vec<(f64, f64)>)| {
        let place = |axis: &Axis, value: f64| (1000.0 * axis.place(value)).round() as i32;
        let kept = points.iter().step_by(points.len().div_ceil(most).max(1));
        json!([
            name,
            kept.map(|&(across, up)| json!([place(x, across), place(y, up), x.spell(across), y.spell(up)]))
                .collect::<Vec<_>>()
        ])
    };
    json!({ "margins": margins, "series": series.into_iter().map(of_series).collect::<Vec<_>>() }).to_string()
}
