//! A P&L histogram in block characters.

use ratefan_report::format::{self, Money};

use super::tables::{HistogramRow, VarRow};

const WIDTH: usize = 72;
const HEIGHT: usize = 4;
const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// Its lines, with VaR marked beneath. A constant P&L has none.
pub(super) fn draw(bins: &[&HistogramRow], risk: &VarRow, money: Money) -> Option<Vec<String>> {
    let (low, high) = (bins.first()?.low, bins.last()?.high);
    if low == high {
        return None;
    }
    // A bar is a whole number of bins and of characters, or it would show a pattern that the P&L does not have.
    let merged = bins.len().div_ceil(WIDTH);
    let bars: Vec<u64> = bins.chunks(merged).map(|bins| bins.iter().map(|bin| bin.count).sum()).collect();
    let (tallest, bar_width) = (*bars.iter().max()?, WIDTH / bars.len());
    let line = |level: usize| {
        let eighths = |count: u64| (count * 8 * HEIGHT as u64).div_ceil(tallest.max(1)) as usize;
        let block = |&count: &u64| EIGHTHS[eighths(count).saturating_sub(8 * level).min(8)];
        bars.iter().flat_map(|count| std::iter::repeat_n(block(count), bar_width)).collect::<String>()
    };
    let mut lines: Vec<String> = (0..HEIGHT).rev().map(line).collect();

    let (left, right) = (money.show(low), money.show(high));
    let width = bars.len() * bar_width;
    let place = (-risk.var - low) / (high - low) * (bins.len() * bar_width) as f64 / merged as f64;
    let mark = " ".repeat((place as usize).min(width - 1));
    lines.push(format!("{mark}^ VaR at {}", format::level(risk.confidence)));
    lines.push(format!("{left} {right:>0$}", width.saturating_sub(left.len() + 1)));
    Some(lines)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_rise_with_their_counts_and_var_is_marked_at_its_loss() {
        let bin = |(bin, count): (u32, u64)| {
            let low = 10_000.0 * (f64::from(bin) - 2.0);
            HistogramRow { risk: "1d".into(), book: "ALL".into(), bin, low, high: low + 10_000.0, count }
        };
        let bins: Vec<_> = (0..).zip([1, 800, 400, 0]).map(bin).collect();
        let risk = VarRow {
            risk: "1d".into(),
            model: "historical".into(),
            book: "ALL".into(),
            horizon: "1D".into(),
            confidence: 0.99,
            var: 10_000.0,
            es: 11_000.0,
            var_low: None,
            var_high: None,
            scenarios: 1201,
            mean: 0.0,
            std_dev: 1.0,
            loss_probability: 0.5,
        };
        let lines = draw(&bins.iter().collect::<Vec<_>>(), &risk, Money::fitting([20_000.0])).unwrap();
        let bars: Vec<String> = lines[..HEIGHT].iter().map(|line| line.chars().step_by(18).collect()).collect();
        assert_eq!(bars, [" █  ", " █  ", " ██ ", "▁██ "]);
        assert_eq!(lines[HEIGHT].find('^'), Some(18));
        assert!(lines[HEIGHT + 1].starts_with("-20,000 ") && lines[HEIGHT + 1].ends_with(" 20,000"));
    }
}
