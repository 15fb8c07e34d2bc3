//! Numbers as people read them.

/// Amounts that stand together, and so share their number of decimals.
#[derive(Clone, Copy, Debug)]
pub struct Money {
    decimals: usize,
}

impl Money {
    /// Takes the decimals that show the largest of `amounts` to about five digits.
    pub fn fitting(amounts: impl IntoIterator<Item = f64>) -> Money {
        let decimals = match amounts.into_iter().map(f64::abs).fold(0.0, f64::max) {
            0.0 | 10_000.0.. => 0,
            100.0.. => 2,
            1.0.. => 4,
            _ => 6,
        };
        Money { decimals }
    }

    pub fn show(self, amount: f64) -> String {
        fixed(amount, self.decimals)
    }

    /// Uses more decimals, if it takes them to show a digit of a positive `amount`.
    pub fn show_above_zero(self, amount: f64) -> String {
        let shows = |text: &String| text.bytes().any(|digit| matches!(digit, b'1'..=b'9'));
        (self.decimals..=8).map(|decimals| fixed(amount, decimals)).find(shows).unwrap_or_else(|| compact(amount))
    }
}

/// Writes commas between thousands, and no sign on what rounds to zero.
pub fn fixed(number: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", number.abs());
    let whole_digits = digits.find('.').unwrap_or(digits.len());
    let is_negative = number < 0.0 && digits.bytes().any(|digit| matches!(digit, b'1'..=b'9'));
    let mut text = String::from(if is_negative { "-" } else { "" });
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && place < whole_digits && (whole_digits - place) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Writes at most so many decimals.
pub fn trimmed(number: f64, decimals: usize) -> String {
    fixed(number, decimals.max(1)).trim_end_matches('0').trim_end_matches('.').into()
}

pub fn whole(count: u64) -> String {
    fixed(count as f64, 0)
}

/// "1 trade", "1,200 trades".
pub fn count(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", whole(count), if count == 1 { "" } else { "s" })
}

pub fn percent(share: f64, decimals: usize) -> String {
    format!("{}%", fixed(100.0 * share, decimals))
}

/// A level that the user chose, in full: "99%", "97.5%".
pub fn level(share: f64) -> String {
    format!("{}%", trimmed(100.0 * share, 7))
}

/// Short, for an axis: "250k", "-1.5m", "2e-5".
pub(crate) fn compact(amount: f64) -> String {
    if amount != 0.0 && amount.abs() < 1e-3 {
        return format!("{amount:.2e}").replace("0e", "e").replace(".0e", "e");
    }
    let units = [(1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")];
    let (size, unit) = units.into_iter().find(|&(size, _)| amount.abs() >= size).unwrap_or((1.0, ""));
    format!("{}{unit}", trimmed(amount / size, 8))
}

/// The nearest tenor as the market writes it: "2W", "18M", "10Y".
pub fn tenor(years: f64) -> String {
    let (days, months) = ((years * 365.0).round() as i64, (years * 12.0).round() as i64);
    match days {
        7 | 14 | 21 => format!("{}W", days / 7),
        ..26 => format!("{days}D"),
        _ if months % 12 != 0 && months < 24 => format!("{months}M"),
        _ => format!("{}Y", trimmed(months as f64 / 12.0, 2)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_grouped_and_zero_has_no_sign() {
        let large = Money::fitting([-1_234_567.5, 3.0]);
        assert_eq!([-1_234_567.6, 999.5, -0.2].map(|amount| large.show(amount)), ["-1,234,568", "1,000", "0"]);
        assert_eq!([12.3, 0.0031].map(|error| large.show_above_zero(error)), ["12", "0.003"]);
        assert_eq!(Money::fitting([0.25]).show(-0.012_345_67), "-0.012346");
        assert_eq!([0.0, -250_000.0, 1.5e6, 0.002, 2e-5].map(compact), ["0", "-250k", "1.5m", "0.002", "2e-5"]);
    }

    #[test]
    fn levels_and_tenors_read_as_they_are_written() {
        assert_eq!([0.99, 0.975, 0.9997].map(level), ["99%", "97.5%", "99.97%"]);
        assert_eq!(
            [0.0027, 0.0385, 0.085, 1.0027, 1.5, 2.5, 30.02].map(tenor),
            ["1D", "2W", "1M", "1Y", "18M", "2.5Y", "30Y"]
        );
    }
}
