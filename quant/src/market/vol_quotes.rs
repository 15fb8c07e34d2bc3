//! Cap and swaption volatilities, as the market quotes them.

use std::collections::BTreeSet;
use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use crate::basics::{Date, Tenor};
use crate::math::QuoteKind;

/// Dated quotes serve until newer ones come, but no longer than this.
const MAX_AGE_DAYS: i64 = 35;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum VolKind {
    Caps,
    Swaptions,
}

impl VolKind {
    /// Returns the name of one such instrument.
    pub fn name(self) -> &'static str {
        if self == VolKind::Caps { "cap" } else { "swaption" }
    }
}

/// One volatility, of an instrument described by `T`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quote<T> {
    /// It comes from the file's `date` column. Without one it is a quote of `as_of`. All quotes of a file have one, or
    /// none.
    pub date: Option<Date>,
    /// No instrument is quoted twice on a date.
    pub instrument: T,
    /// It is positive.
    pub vol: f64,
    /// It comes from the `weight` column, is 1 without one, and is never negative. Zero leaves the quote out of the
    /// fit.
    pub weight: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct QuotedCap {
    pub maturity: Tenor,
    /// `None` is at the money.
    pub strike: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct QuotedSwaption {
    pub expiry: Tenor,
    pub tenor: Tenor,
    pub strike: QuotedStrike,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum QuotedStrike {
    /// The strike's distance from the forward swap rate.
    Offset(f64),
    Absolute(f64),
}

impl QuotedSwaption {
    pub fn at_the_money(expiry: Tenor, tenor: Tenor) -> QuotedSwaption {
        QuotedSwaption { expiry, tenor, strike: QuotedStrike::AT_THE_MONEY }
    }
}

impl QuotedStrike {
    pub const AT_THE_MONEY: QuotedStrike = QuotedStrike::Offset(0.0);

    pub fn at(self, forward: f64) -> f64 {
        match self {
            QuotedStrike::Offset(offset) => forward + offset,
            QuotedStrike::Absolute(strike) => strike,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CapQuotes {
    pub kind: QuoteKind,
    pub interpolation: CapInterpolation,
    /// `period`: the months of a caplet on an overnight rate. A term index has its own.
    pub period_months: NonZeroU16,
    pub quotes: Vec<Quote<QuotedCap>>,
}

/// How caplets between two quoted caps get their volatilities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum CapInterpolation {
    /// `constant`: one volatility for all caplets between two caps.
    #[default]
    Constant,
    /// `linear`: the caps' flat volatilities are interpolated linearly.
    Linear,
    /// `spline`: they are interpolated by a not-a-knot cubic spline, which can swing at the long end.
    Spline,
}

/// A matrix at the money, or a cube.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SwaptionQuotes {
    pub kind: QuoteKind,
    pub quotes: Vec<Quote<QuotedSwaption>>,
}

/// Whether quotes of one day still serve on a later one.
pub(super) fn is_fresh(quoted: Date, date: Date) -> bool {
    quoted.duration_until(date).as_hours() <= 24 * MAX_AGE_DAYS
}

/// Whether two of `labels` are the same, as are the maturities of caps that are quoted at several strikes.
pub(super) fn repeats<T: Ord>(mut labels: impl Iterator<Item = T>) -> bool {
    let mut seen = BTreeSet::new();
    labels.any(|label| !seen.insert(label))
}

/// The quotes that are current on `date`, in a run whose undated quotes are those of `as_of`.
pub fn current<T>(quotes: &[Quote<T>], date: Date, as_of: Date) -> Vec<&Quote<T>> {
    let quoted_on = |quote: &Quote<T>| quote.date.unwrap_or(as_of);
    let latest = quotes.iter().map(quoted_on).filter(|&day| day <= date).max();
    let fresh = latest.filter(|day| is_fresh(*day, date));
    quotes.iter().filter(|quote| Some(quoted_on(quote)) == fresh).collect()
}
