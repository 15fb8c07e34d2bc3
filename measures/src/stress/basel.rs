//! The Basel Committee's six shocks for interest-rate risk in the banking book:
//!
//! ```text
//! Δ(t) = w_p P + w_s S e^(−t/4) + w_l L (1 − e^(−t/4))
//! ```

use ratefan_quant::basics::Currency;

const DECAY_YEARS: f64 = 4.0;

/// P, S and L in basis points, by the standards of 2016 (BCBS d368) and of 2024 (BCBS d578).
const SIZES: [(&str, [u16; 3], [u16; 3]); 21] = [
    ("ARS", [400, 500, 300], [400, 500, 300]),
    ("AUD", [300, 450, 200], [350, 425, 300]),
    ("BRL", [400, 500, 300], [400, 500, 300]),
    ("CAD", [200, 300, 150], [200, 275, 175]),
    ("CHF", [100, 150, 100], [175, 250, 200]),
    ("CNY", [250, 300, 150], [225, 300, 150]),
    ("EUR", [200, 250, 100], [225, 350, 200]),
    ("GBP", [250, 300, 150], [275, 425, 250]),
    ("HKD", [200, 250, 100], [225, 375, 200]),
    ("IDR", [400, 500, 350], [400, 500, 300]),
    ("INR", [400, 500, 300], [325, 475, 225]),
    ("JPY", [100, 100, 100], [100, 100, 100]),
    ("KRW", [300, 400, 200], [225, 350, 225]),
    ("MXN", [400, 500, 300], [400, 500, 200]),
    ("RUB", [400, 500, 300], [400, 500, 300]),
    ("SAR", [200, 300, 150], [275, 375, 250]),
    ("SEK", [200, 300, 150], [275, 425, 200]),
    ("SGD", [150, 200, 100], [175, 250, 225]),
    ("TRY", [400, 500, 300], [400, 500, 300]),
    ("USD", [200, 300, 150], [200, 300, 225]),
    ("ZAR", [400, 500, 300], [325, 500, 300]),
];

/// P, S and L, as decimals.
pub type ShockSizes = [f64; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standard {
    Of2016,
    Of2024,
}

impl Standard {
    /// Returns `None` for a currency that the standard does not list.
    pub fn sizes(self, currency: Currency) -> Option<ShockSizes> {
        let (_, old, new) = SIZES.iter().find(|(code, ..)| *code == currency.to_string())?;
        Some(if self == Standard::Of2016 { old } else { new }.map(|size| f64::from(size) / 1e4))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct BaselShock {
    pub name: &'static str,
    weights: [f64; 3],
}

impl BaselShock {
    pub const ALL: [BaselShock; 6] = [
        BaselShock { name: "parallel_up", weights: [1.0, 0.0, 0.0] },
        BaselShock { name: "parallel_down", weights: [-1.0, 0.0, 0.0] },
        BaselShock { name: "short_up", weights: [0.0, 1.0, 0.0] },
        BaselShock { name: "short_down", weights: [0.0, -1.0, 0.0] },
        BaselShock { name: "steepener", weights: [0.0, -0.65, 0.9] },
        BaselShock { name: "flattener", weights: [0.0, 0.8, -0.6] },
    ];

    /// Years and moves, monthly for twenty years and yearly from then on.
    pub fn points(self, [parallel, short, long]: ShockSizes) -> Vec<(f64, f64)> {
        let point = |months: u16| {
            let (years, [w_p, w_s, w_l]) = (f64::from(months) / 12.0, self.weights);
            let decay = libm::exp(-years / DECAY_YEARS);
            (years, w_p * parallel + w_s * short * decay + w_l * long * (1.0 - decay))
        };
        (0..240).chain((240..=720).step_by(12)).map(point).collect()
    }
}
