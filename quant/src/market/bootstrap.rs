//! One curve from its quotes, given the curves that it depends on.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::instruments::Priced;
use super::quoting::Quoting;
use super::solver::{fill_in, solve};
use super::{Compounding, MarketData, MarketError, RateKind};
use super::{Curve, CurveError, CurveId, CurveKind, CurveQuote, CurveQuotes, Instrument, Interpolation};
use crate::basics::{Tenor, When, days_between};

/// Two quotes that mature together contradict each other if the curve misses one by more than this.
const CONTRADICTION: f64 = 1e-4;
/// Neighbours contradict each other if the forward rate between them leaps by this much, and by half of itself.
const LEAP: f64 = 0.02;
/// Over the turn of a year it may really do that.
const SHORTEST_LEAP_YEARS: f64 = 0.02;

/// How well a curve returns its quotes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CurveFit {
    /// They are in the order of the quotes. There are none unless those are of kind [`CurveKind::Par`], since any
    /// others are the curve itself.
    pub quotes: Vec<ReturnedQuote>,
    pub warnings: Vec<QuoteWarning>,
}

/// A quote that is left out, or quotes that contradict each other.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct QuoteWarning {
    pub text: String,
    /// The indices among the curve's quotes of those that it names.
    pub quotes: Vec<usize>,
}

impl QuoteWarning {
    fn new(text: String, pillars: [&Pillar; 2]) -> QuoteWarning {
        QuoteWarning { text, quotes: pillars.iter().filter_map(|pillar| pillar.number).collect() }
    }
}

impl fmt::Display for QuoteWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReturnedQuote {
    /// When it matures.
    pub years: f64,
    /// What the curve makes of the quote, in the quote's own terms.
    pub value: f64,
    /// What the curve returns less the quote, as a rate.
    pub miss: f64,
    pub is_used: bool,
}

/// A curve's quotes as instruments.
pub(super) struct Bootstrap<'a> {
    data: &'a MarketData,
    id: CurveId,
    quotes: &'a CurveQuotes,
    /// They are in order of maturity.
    pub(super) pillars: Vec<Pillar>,
    /// Each matures with the pillar of that number.
    left_out: Vec<(Pillar, usize)>,
}

pub(super) struct Pillar {
    /// The index of its quote is absent if the pillar is interpolated.
    pub(super) number: Option<usize>,
    pub(super) quote: CurveQuote,
    pub(super) priced: Priced,
}

impl Pillar {
    /// What the curves make of its quote, with `own` in the place of curve `id`.
    fn implied(&self, (id, own): (CurveId, &Curve), built: &[Option<Curve>]) -> f64 {
        self.priced.implied_quote(&|other| built[other.index()].as_ref().filter(|_| other != id).unwrap_or(own))
    }

    /// Returns the implied quote less the given one, as a rate.
    pub(super) fn miss(&self, own: (CurveId, &Curve), built: &[Option<Curve>]) -> f64 {
        (self.implied(own, built) - self.quote.value) / self.priced.scale()
    }
}

impl<'a> Bootstrap<'a> {
    pub(super) fn new(
        data: &'a MarketData,
        id: CurveId,
        quotes: &'a CurveQuotes,
    ) -> Result<Bootstrap<'a>, MarketError> {
        let mut bootstrap = Bootstrap { data, id, quotes, pillars: Vec::new(), left_out: Vec::new() };
        if quotes.kind != CurveKind::Par {
            return Ok(bootstrap);
        }
        let quoting = Quoting { data, curve: id };
        let pillar = |number: Option<usize>, quote: CurveQuote| match quoting.price(&quote) {
            Ok(priced) => Ok(Pillar { number, quote, priced }),
            Err(cause) => Err(MarketError::Quote {
                name: data.curve(id).name.clone(),
                number: number.unwrap_or(0),
                quote: quote.to_string(),
                cause: Box::new(cause),
            }),
        };
        let quoted = quotes.quotes.iter().enumerate().map(|(number, quote)| pillar(Some(number), quote.clone()));
        let between =
            bootstrap.interpolated_quotes(quoting.fixed_months()).into_iter().map(|quote| pillar(None, quote));
        let mut pillars: Vec<Pillar> = between.chain(quoted).collect::<Result<_, _>>()?;
        // Of those that mature on one day, as 3D and 1W may before holidays, the longest is kept.
        let order = |pillar: &Pillar| [pillar.priced.maturity(), pillar.quote.tenor.years_after(data.quoted_on)];
        pillars.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal));
        for pillar in pillars {
            let overtaken = bootstrap.pillars.pop_if(|last| last.priced.maturity() == pillar.priced.maturity());
            bootstrap.left_out.extend(overtaken.map(|overtaken| (overtaken, bootstrap.pillars.len())));
            bootstrap.pillars.push(pillar);
        }
        Ok(bootstrap)
    }

    /// Under `linear-par`, returns a swap for each fixed period that has none.
    fn interpolated_quotes(&self, fixed_months: u16) -> Vec<CurveQuote> {
        let outright = self.quotes.quotes.iter().filter(|quote| quote.is_outright());
        let mut points: Vec<(f64, f64)> =
            outright.map(|quote| (quote.years(self.data.quoted_on), quote.value)).collect();
        if self.quotes.interpolation != Interpolation::LinearPar || points.is_empty() {
            return Vec::new();
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by_key(|point| point.0);
        let (years, rates): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        let (all_years, all_rates) = fill_in(&years, &rates, f64::from(fixed_months) / 12.0);
        let new = all_years.into_iter().zip(all_rates).filter(|(time, _)| !years.contains(time));
        new.map(|(time, rate)| CurveQuote::plain(When::In(Tenor::from_months((time * 12.0).round() as u16)), rate))
            .collect()
    }

    /// The other curves that must be built first.
    pub(super) fn dependencies(&self) -> Vec<CurveId> {
        let all = self.pillars.iter().chain(self.left_out.iter().map(|(pillar, _)| pillar));
        let mut curves: Vec<CurveId> =
            all.flat_map(|pillar| pillar.priced.curves()).filter(|&id| id != self.id).collect();
        curves.sort_unstable();
        curves.dedup();
        curves
    }

    /// `built` holds all of its [`Bootstrap::dependencies`].
    pub(super) fn solve(&self, built: &[Option<Curve>]) -> Result<(Curve, CurveFit), MarketError> {
        let solved = match self.quotes.kind {
            CurveKind::Par => self.solve_for_instruments(built),
            _ => self.through_points(&|_| 0.0).map(|curve| (curve, CurveFit::default())),
        };
        solved.map_err(|cause| MarketError::Curve { name: self.data.curve(self.id).name.clone(), cause })
    }

    /// Builds the curve of quotes that are not of kind [`CurveKind::Par`]. Each rate is raised by the `nudge` of its
    /// number.
    pub(super) fn through_points(&self, nudge: &dyn Fn(usize) -> f64) -> Result<Curve, CurveError> {
        let (as_of, CurveQuotes { kind, interpolation, quotes }) = (self.data.quoted_on, self.quotes);
        let timeline = self.data.usual_index(self.data.curve(self.id).currency).timeline(as_of);
        // A discount factor belongs to its very date. A rate at a date is quoted ACT/365, whatever the conventions.
        let point = |(number, quote): (usize, &CurveQuote)| {
            let time = match quote.tenor {
                When::In(tenor) => tenor.years(),
                When::On(date) if *kind == CurveKind::Discount => timeline.on(date).time,
                When::On(date) => days_between(as_of, date) / 365.0,
            };
            let rate = if *kind == CurveKind::Discount { -libm::log(quote.value) / time } else { quote.value };
            (time, rate + nudge(number))
        };
        let mut points: Vec<(f64, f64)> = quotes.iter().enumerate().rev().map(point).collect();
        // Thirty-day months give the 30th and the 31st one time.
        points.dedup_by_key(|point| point.0);
        let (times, rates): (Vec<f64>, Vec<f64>) = points.into_iter().rev().unzip();
        let kind = match *kind {
            CurveKind::ParYields { coupons_a_year } => RateKind::Par { coupons_a_year },
            CurveKind::Zero(compounding) => RateKind::Zero(compounding),
            CurveKind::Par | CurveKind::Discount => RateKind::Zero(Compounding::Continuous),
        };
        Curve::from_yields(kind, &times, &rates, *interpolation)
    }

    fn solve_for_instruments(&self, built: &[Option<Curve>]) -> Result<(Curve, CurveFit), CurveError> {
        let miss = |pillar: &Pillar, own: &Curve| pillar.miss((self.id, own), built);
        let times: Vec<f64> = self.pillars.iter().map(|pillar| pillar.priced.maturity()).collect();
        // A spread says nothing of the level, so the search starts from the curve that it is a spread to.
        let guess = |(pillar, &time): (&Pillar, &f64)| match pillar.quote.instrument {
            Instrument::BasisSwap { .. } | Instrument::FxSwap { .. } => {
                let other = pillar.priced.curves().into_iter().find_map(|id| built[id.index()].as_ref());
                other.map_or(0.0, |other| other.zero_rate(time))
            }
            _ => pillar.quote.value,
        };
        let guesses: Vec<f64> = self.pillars.iter().zip(&times).map(guess).collect();
        let misses = |own: &Curve| self.pillars.iter().map(|pillar| miss(pillar, own)).collect();
        let no_fit = |worst: usize| {
            let neighbours = &self.pillars[worst.saturating_sub(1)..self.pillars.len().min(worst + 2)];
            CurveError::Contradictory { quotes: neighbours.iter().map(|pillar| pillar.quote.to_string()).collect() }
        };
        let curve = solve(&times, &guesses, self.quotes.interpolation, misses, no_fit)?;

        let all = self
            .pillars
            .iter()
            .map(|pillar| (pillar, true))
            .chain(self.left_out.iter().map(|(pillar, _)| (pillar, false)));
        let returned = |(pillar, is_used): (&Pillar, bool)| {
            let (years, value) = (pillar.priced.maturity(), pillar.implied((self.id, &curve), built));
            Some((pillar.number?, ReturnedQuote { years, value, miss: miss(pillar, &curve), is_used }))
        };
        let mut quotes: Vec<(usize, ReturnedQuote)> = all.filter_map(returned).collect();
        quotes.sort_by_key(|(number, _)| *number);
        let quoted = self.left_out.iter().filter(|(pillar, _)| pillar.number.is_some());
        let overtaken = quoted.map(|(pillar, kept)| self.overtaken(pillar, &self.pillars[*kept], miss(pillar, &curve)));
        let warnings = overtaken.chain(self.leaps(&curve, &times)).collect();
        Ok((curve, CurveFit { quotes: quotes.into_iter().map(|(_, quote)| quote).collect(), warnings }))
    }

    fn overtaken(&self, pillar: &Pillar, kept: &Pillar, miss: f64) -> QuoteWarning {
        let pillars = [pillar, kept];
        let (left_out, kept, as_of) = (&pillar.quote, &kept.quote, self.data.quoted_on);
        let mut warning = format!("{left_out} is left out, because from {as_of} it matures no sooner than {kept}");
        if miss.abs() > CONTRADICTION {
            warning +=
                &format!(". They contradict each other by {:.1} bp: remove the one that is wrong", 1e4 * miss.abs());
        }
        QuoteWarning::new(warning, pillars)
    }

    fn leaps(&self, curve: &Curve, times: &[f64]) -> impl Iterator<Item = QuoteWarning> {
        let forward = |i: usize| {
            let from = i.checked_sub(1).map_or(0.0, |before| times[before]);
            (curve.exponent(times[i]) - curve.exponent(from)) / (times[i] - from)
        };
        let leap = move |i: usize| {
            let (rate, level) = (forward(i), curve.zero_rate(times[i - 1]));
            let leaps = (rate - level).abs().min((rate - forward(i - 1)).abs()) > LEAP.max(level.abs() / 2.0);
            (leaps && times[i] - times[i - 1] > SHORTEST_LEAP_YEARS).then(|| {
                let text = format!(
                    "{} and {} contradict each other: they imply a rate of {:.2}% between their maturities, after {:.2}% before. Check both, and remove the one that is wrong",
                    self.pillars[i - 1].quote,
                    self.pillars[i].quote,
                    100.0 * rate,
                    100.0 * forward(i - 1)
                );
                QuoteWarning::new(text, [&self.pillars[i - 1], &self.pillars[i]])
            })
        };
        (1..times.len()).filter_map(leap)
    }
}
