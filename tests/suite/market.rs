//! A made-up market whose future is known.
//!
//! After some weeks of noise, each of its factors makes the same move on every business day. So a historical scenario
//! from the recent past is what will happen, and a fresh run on a later day is the full revaluation of that scenario.
//! Every fixing is the forward rate of its day's curve, worked out here by hand.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use jiff::ToSpan;
use jiff::civil::Date;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::calendar::{advance, business_days, day, days, months_after};

/// Each curve comes with its zero rate at the first pillar on the day of dealing, and its rise in a business day.
pub(crate) const CURVES: [(&str, f64, f64); 7] = [
    ("EUR-ESTR", 0.020, 0.36e-4),
    ("EUR-EURIBOR-1M", 0.021, 0.38e-4),
    ("EUR-EURIBOR-3M", 0.022, STEEPEST_TREND),
    ("BUND", 0.018, 0.30e-4),
    ("USD-SOFR", 0.040, -0.30e-4),
    ("USD-IN-EUR", 0.042, -0.25e-4),
    ("EUR-EURIBOR-6M", 0.023, 0.39e-4),
];
pub(crate) const STEEPEST_TREND: f64 = 0.4e-4;
/// The curves are quoted at these years.
pub(crate) const PILLARS: [f64; 2] = [0.5, 5.0];
/// Zero rates rise by this from the first pillar to the second.
pub(crate) const SLOPE: f64 = 0.005;
/// A curve that is linear in zero rates has this jump in its forward rate at the first pillar. As a day passes, the
/// day at the pillar moves by it.
pub(crate) const KINK: f64 = SLOPE * PILLARS[0] / (PILLARS[1] - PILLARS[0]);
/// Each file of quotes has one normal volatility on the day of dealing, which holds for every expiry, tenor and strike.
pub(crate) const VOLS: [(&str, f64); 3] = [("eur-caps", 0.0100), ("eur-swaptions", 0.0095), ("usd-swaptions", 0.0110)];

/// The history starts with so many daily moves that are noise.
pub(crate) const NOISY_DAYS: usize = 32;
/// It then has this many of the trend before the day of dealing, which is longer than a sample lives.
pub(crate) const TREND_DAYS: usize = 240;

/// This is the state of the market, or a move of it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Factors {
    /// These are continuous zero rates, by curve and pillar.
    pub(crate) rates: [[f64; 2]; CURVES.len()],
    /// This is the logarithm of a dollar's value in euros.
    pub(crate) dollar: f64,
    /// These are logarithms too.
    pub(crate) vols: [f64; VOLS.len()],
}

impl Factors {
    pub(crate) fn plus(self, times: f64, other: &Factors) -> Factors {
        Factors {
            rates: std::array::from_fn(|curve| {
                [0, 1].map(|pillar| self.rates[curve][pillar] + times * other.rates[curve][pillar])
            }),
            dollar: self.dollar + times * other.dollar,
            vols: std::array::from_fn(|file| self.vols[file] + times * other.vols[file]),
        }
    }

    /// Draws a move of up to 20 bp in rates, of which a tenth is each curve's own, 2% in the dollar and 5% in
    /// volatilities.
    pub(crate) fn noise(seed: u64) -> Factors {
        let mut stream = Pcg64::seed_from_u64(seed);
        let mut draw = |size: f64| stream.random_range(-size..size);
        let (level, twist, vols) = (draw(14e-4), draw(4e-4), draw(0.04));
        Factors {
            rates: CURVES.map(|_| [level - twist, level + twist].map(|common| common + draw(2e-4))),
            dollar: draw(0.02),
            vols: VOLS.map(|_| vols + draw(0.01)),
        }
    }

    /// The time is in years. The curve is the natural cubic spline through −ln P at zero and at the pillars.
    pub(crate) fn discount(&self, curve: &str, time: f64) -> f64 {
        let rates = self.rates[CURVES.iter().position(|own| own.0 == curve).unwrap()];
        let ([near, far], width) = (PILLARS, PILLARS[1] - PILLARS[0]);
        let forward = (rates[1] * far - rates[0] * near) / width;
        let bend = 3.0 * (forward - rates[0]) / far;
        let bulge = |from_end: f64, width: f64| bend * from_end * (from_end * from_end - width * width) / (6.0 * width);
        libm::exp(-match time < near {
            true => rates[0] * time + bulge(time, near),
            false => rates[0] * near + forward * (time - near) + bulge(far - time, width),
        })
    }
}

/// The market is known for each business day, until some weeks after the samples' end.
pub(crate) static HISTORY: LazyLock<BTreeMap<Date, Factors>> = LazyLock::new(|| {
    let dealt = Factors {
        rates: CURVES.map(|(_, rate, _)| [rate, rate + SLOPE]),
        dollar: libm::log(1.0 / 1.05),
        vols: VOLS.map(|(_, vol)| libm::log(vol)),
    };
    let trend = Factors { rates: CURVES.map(|(.., rise)| [rise; 2]), dollar: 2e-4, vols: [4e-4; 3] };
    let dates = business_days(advance(day("DEALT"), -((NOISY_DAYS + TREND_DAYS) as i32)), day("END+10"));
    let state = |row: usize| {
        let on_trend = dealt.plus(row as f64 - (NOISY_DAYS + TREND_DAYS) as f64, &trend);
        if row < NOISY_DAYS { on_trend.plus(1.0, &Factors::noise(row as u64)) } else { on_trend }
    };
    dates.enumerate().map(|(row, date)| (date, state(row))).collect()
});

/// A holiday has the market of the day before.
pub(crate) fn on(date: Date) -> &'static Factors {
    HISTORY.range(..=date).next_back().unwrap().1
}

fn growth(curve: &str, today: Date, [start, end]: [Date; 2]) -> f64 {
    let discount = |date| on(today).discount(curve, days(today, date) / 365.0);
    discount(start) / discount(end)
}

/// Returns the fixing of a term rate of so many months, or of an overnight rate if there are none.
pub(crate) fn fixing(index: &str, months: i32, date: Date) -> f64 {
    let start = if months == 0 { date } else { advance(date, 2) };
    let end = if months == 0 { advance(date, 1) } else { months_after(start, months) };
    (growth(index, date, [start, end]) - 1.0) * 360.0 / days(start, end)
}

/// Returns the par rate of the swap from spot against Euribor 3M, whose yearly fixed leg counts 30/360.
pub(crate) fn swap_rate(years: i32, date: Date) -> f64 {
    let spot = advance(date, 2);
    let periods = |months: i32| {
        (0..12 * years / months).map(move |period| [period, period + 1].map(|end| months_after(spot, end * months)))
    };
    let paid = |amount: f64, pay: Date| amount / growth("EUR-ESTR", date, [date, pay]);
    let floating: f64 = periods(3).map(|span| paid(growth("EUR-EURIBOR-3M", date, span) - 1.0, span[1])).sum();
    let accrual = |[start, end]: [Date; 2]| 1.0 + f64::from(end.day() - start.day()) / 360.0;
    floating / periods(12).map(|span| paid(accrual(span), span[1])).sum::<f64>()
}

/// These are the lines of each index's file of fixings, by date. They reach back to a period which runs when the walk
/// starts.
pub(crate) static FIXINGS: LazyLock<Vec<(&str, BTreeMap<Date, String>)>> = LazyLock::new(|| {
    let walk = crate::calendar::walk();
    let lines = |index: &str, months: i32, date: Date| {
        let tenor = if months == 0 { "ON".to_owned() } else { format!("{months}M") };
        let swaps = [1, 2].into_iter().filter(|_| months == 3 && walk.contains(&date));
        let rates = swaps.map(|years| (format!("{years}Y"), swap_rate(years, date)));
        let rates = rates.chain([(tenor, fixing(index, months, date))]);
        rates.map(|(tenor, rate)| format!("{date},{tenor},{rate}\n")).collect()
    };
    let of_index = |(index, months)| {
        let dates = (day("START") - 4.months()).series(1.day()).take_while(|&date| date <= day("END+3"));
        let dates = dates.filter(|&date| crate::calendar::is_weekday(date));
        (index, dates.map(|date| (date, lines(index, months, date))).collect())
    };
    [("EUR-ESTR", 0), ("EUR-EURIBOR-1M", 1), ("EUR-EURIBOR-3M", 3), ("EUR-EURIBOR-6M", 6), ("USD-SOFR", 0)]
        .map(of_index)
        .into()
});
