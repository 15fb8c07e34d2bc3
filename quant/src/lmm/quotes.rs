//! Cap and swaption volatilities, as the market quotes them.

use serde::{Deserialize, Serialize};

use crate::time::{Date, Tenor};

/// Dated quotes serve until newer ones come, but no longer than this.
const MAX_AGE_DAYS: i64 = 35;

/// The formula that turns a quoted volatility into a price.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum QuoteKind {
    /// Bachelier's.
    Normal,
    /// Black's, on the rate plus `shift`.
    Lognormal { shift: f64 },
}

impl QuoteKind {
    pub fn name(self) -> &'static str {
        match self {
            QuoteKind::Normal => "normal",
            QuoteKind::Lognormal { shift: 0.0 } => "lognormal",
            QuoteKind::Lognormal { .. } => "shifted-lognormal",
        }
    }
}

/// One volatility, of an instrument described by `T`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quote<T> {
    /// From the file's `date` column. Without one it is a quote of `as_of`. All quotes of a file have one, or none.
    pub date: Option<Date>,
    /// No instrument is quoted twice on a date.
    pub instrument: T,
    /// Positive.
    pub vol: f64,
    /// From the `weight` column; 1 without one. Not negative. Zero leaves the quote out of the fit.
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
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CapQuotes {
    pub kind: QuoteKind,
    pub interpolation: CapInterpolation,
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

/// At the money.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SwaptionQuotes {
    pub kind: QuoteKind,
    pub quotes: Vec<Quote<QuotedSwaption>>,
}

/// The quotes that are current on `date`, in a run whose undated quotes are those of `as_of`.
pub(crate) fn current<T>(quotes: &[Quote<T>], date: Date, as_of: Date) -> Vec<&Quote<T>> {
    let quoted_on = |quote: &Quote<T>| quote.date.unwrap_or(as_of);
    let latest = quotes.iter().map(quoted_on).filter(|&day| day <= date).max();
    let fresh = latest.filter(|day| day.duration_until(date).as_hours() <= 24 * MAX_AGE_DAYS);
    quotes.iter().filter(|quote| Some(quoted_on(quote)) == fresh).collect()
}
