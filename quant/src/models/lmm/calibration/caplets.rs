//! Caplet variances, stripped from caps.
//!
//! Caps are priced in their own quote's terms and caplets in the model's, so the model returns each cap's price.

use std::collections::BTreeMap;

use super::smile::{Optionlet, Point, Skew, Smile, Underlying};
use super::{CalibrationError, Instrument, QuoteFit, Setting};
use crate::basics::Tenor;
use crate::market::{CapInterpolation, CapQuotes, Quote, QuotedCap, RatePeriod};
use crate::math::black::implied_near;
use crate::math::spline::Spline;
use crate::models::lmm::Lmm;
use crate::models::lmm::closed_form::RateOption;

/// Unless caps must be exact, a caplet's volatility is held within these multiples of what its cap's quote suggests.
const PLAUSIBLE: [f64; 2] = [0.2, 4.0];

/// The caps of one day.
pub(super) struct Caps<'a> {
    file: &'a CapQuotes,
    /// Each quote has the number of the model's periods up to its maturity, or the reason why it cannot be priced.
    quotes: Vec<(&'a Quote<QuotedCap>, Result<usize, &'static str>)>,
    /// Each smile is under that number of periods.
    smiles: BTreeMap<usize, Smile>,
}

/// The caplets from the setting's first to the last cap's last.
#[derive(Clone, Default)]
pub(super) struct Caplets {
    options: Vec<RateOption>,
    /// The root mean square of each one's |λ|.
    pub(super) vols: Vec<f64>,
    /// Each caplet has the weight of the shortest cap that holds it.
    pub(super) weights: Vec<f64>,
    /// The caps whose new caplets were held at a plausible volatility.
    pub(super) held: Vec<Tenor>,
}

fn maturity(setting: &Setting, end: usize) -> Tenor {
    Tenor::from_months(end as u16 * setting.months)
}

fn end_of(setting: &Setting, maturity: Tenor) -> Result<usize, &'static str> {
    match usize::from(maturity.months() / setting.months) {
        _ if maturity.days() > 0 || !maturity.months().is_multiple_of(setting.months) => {
            Err("its maturity is no whole number of the model's periods")
        }
        end if end <= setting.first_caplet => Err("it holds no caplet"),
        end if end > setting.grid.len() => Err("it ends after the model's last forward"),
        end => Ok(end),
    }
}

impl<'a> Caps<'a> {
    pub(super) fn new(setting: &Setting, file: &'a CapQuotes) -> Result<Caps<'a>, CalibrationError> {
        let quotes = setting.current(&file.quotes).into_iter();
        let quotes = quotes.map(|quote| (quote, end_of(setting, quote.instrument.maturity))).collect();
        let mut caps = Caps { file, quotes, smiles: BTreeMap::new() };
        for (&Quote { instrument, vol, weight, .. }, end) in caps.quotes.clone() {
            let Ok(end) = end else { continue };
            let smile = caps.smiles.entry(end).or_insert_with(|| unquoted(setting, file, 0..end));
            if weight > 0.0 {
                smile.add(Point { strike: instrument.strike.unwrap_or(smile.money), vol, weight });
            }
        }
        for (end, smile) in caps.quoted() {
            let name = || format!("a caplet of the {} cap", maturity(setting, end));
            smile.check(name).map_err(|cause| caps.blame(end, cause))?;
        }
        Ok(caps)
    }

    fn quoted(&self) -> impl Iterator<Item = (usize, &Smile)> {
        self.smiles.iter().map(|(&end, smile)| (end, smile)).filter(|(_, smile)| !smile.points.is_empty())
    }

    pub(super) fn smiles(&self) -> impl Iterator<Item = &Smile> {
        self.quoted().map(|(_, smile)| smile)
    }

    pub(super) fn optionlets(&mut self) -> impl Iterator<Item = &mut Optionlet> {
        self.smiles.values_mut().flat_map(|smile| &mut smile.optionlets)
    }

    /// Raises the quote of this number `by` so much. If the model is fitted to it, gives its index among the smiles.
    pub(super) fn nudge(&mut self, number: usize, by: f64) -> Option<usize> {
        let &(quote, Ok(end)) = self.quotes.get(number)? else { return None };
        let smile = self.smiles.get_mut(&end)?;
        smile.nudge(quote.instrument.strike.unwrap_or(smile.money), by)?;
        self.quoted().position(|(other, _)| other == end)
    }

    pub(super) fn strip(&self, setting: &Setting, skew: Skew) -> Result<Caplets, CalibrationError> {
        let Some(all) = self.smiles().last() else { return Ok(Caplets::default()) };
        let between = |value: fn(&Smile) -> f64| {
            let (ends, values) = self.quoted().map(|(end, smile)| (end as f64, value(smile))).unzip();
            match self.file.interpolation {
                CapInterpolation::Spline => Spline::not_a_knot(ends, values),
                _ => Spline::linear(ends, values),
            }
        };
        let mut failed = None;
        if self.file.interpolation != CapInterpolation::Constant {
            let (vols, offsets) = (between(|cap| cap.anchor().vol), between(|cap| cap.anchor().strike - cap.money));
            let (mut caplets, least) =
                (Caplets::default(), self.smiles().map(|cap| cap.anchor().vol).fold(1.0, f64::min));
            failed = self.quoted().find_map(|(quoted_end, quoted)| {
                let ends = setting.first_caplet + caplets.vols.len() + 1..=quoted_end;
                let mut add = |end: usize| {
                    let cap = unquoted(setting, self.file, 0..end);
                    // A spline through a bad quote can swing below zero.
                    let vol = vols.clamped_at(end as f64).max(PLAUSIBLE[0] * least);
                    let quote = Point { strike: cap.money + offsets.clamped_at(end as f64), vol, ..quoted.anchor() };
                    caplets.add(setting, skew, all, &cap, quote, maturity(setting, quoted_end))
                };
                ends.into_iter().any(|end| add(end).is_err()).then_some(quoted_end)
            });
            if failed.is_none() {
                return Ok(caplets);
            }
        }
        // Interpolation spreads a bad quote over its neighbours. The quotes alone show which one it is.
        let mut caplets = Caplets::default();
        for (end, cap) in self.quoted() {
            let added = caplets.add(setting, skew, all, cap, cap.anchor(), maturity(setting, end));
            added.map_err(|cause| self.blame(end, cause))?;
        }
        failed.map_or(Ok(caplets), |end| {
            Err(self.blame(end, CalibrationError::CapInterpolation { maturity: maturity(setting, end) }))
        })
    }

    /// Lays a fault on the quotes of the cap that ends after `end` periods, and on those of the cap before it.
    fn blame(&self, end: usize, cause: CalibrationError) -> CalibrationError {
        let before = self.quoted().map(|(other, _)| other).filter(|&other| other < end).last();
        let of = |end: usize| {
            let smile = &self.smiles[&end];
            let sets_level = move |quote: &Quote<QuotedCap>| {
                quote.weight > 0.0 && smile.sets_level(quote.instrument.strike.unwrap_or(smile.money))
            };
            self.quotes.iter().filter(move |(quote, other)| *other == Ok(end) && sets_level(quote))
        };
        let quotes = [end].into_iter().chain(before).flat_map(of).map(|&(quote, _)| quote.clone()).collect();
        CalibrationError::OfCaps { cause: Box::new(cause), quotes }
    }

    /// Returns each stripped caplet and each quoted cap, beside the model's volatility for it. `unfitted` says why
    /// quotes off the money are not used, if they are not.
    pub(super) fn fits(
        &self,
        setting: &Setting,
        lmm: &Lmm,
        caplets: &Caplets,
        unfitted: Option<&str>,
    ) -> Vec<QuoteFit> {
        let (kind, tenor_years) = (self.file.kind, f64::from(setting.months) / 12.0);
        let guess = self.smiles().last().map_or(0.0, |cap| cap.anchor().vol);
        let caplet = |(k, stripped): (usize, &RateOption)| {
            let caplet = unquoted(setting, self.file, k..k + 1);
            let vol = caplet.vol(&[stripped.prices()], caplet.money, guess)?;
            let quote = Quote { date: None, instrument: (), vol, weight: 1.0 };
            Some(QuoteFit {
                expiry_years: k as f64 * tenor_years,
                forward: Some(caplet.money),
                model_vol: caplet.vol(&caplet.prices_in(setting, lmm), caplet.money, vol),
                sets_level: true,
                ..QuoteFit::new(Instrument::Caplet, tenor_years, kind, &quote, None)
            })
        };
        let prices = self.smiles.values().last().map_or(Vec::new(), |longest| longest.prices_in(setting, lmm));
        let cap = |&(quote, end): &(&Quote<QuotedCap>, Result<usize, &str>)| {
            let QuotedCap { maturity, strike } = quote.instrument;
            let mut fit =
                QuoteFit { strike, ..QuoteFit::new(Instrument::Cap, maturity.years(), kind, quote, end.err()) };
            if let Ok(smile) = end.map(|end| &self.smiles[&end]) {
                smile.report(&mut fit, &prices[..smile.optionlets.len()], strike.unwrap_or(smile.money), unfitted);
            }
            fit
        };
        (setting.first_caplet..).zip(&caplets.options).filter_map(caplet).chain(self.quotes.iter().map(cap)).collect()
    }
}

/// The cap on those of these periods that have not fixed.
fn unquoted(setting: &Setting, file: &CapQuotes, periods: std::ops::Range<usize>) -> Smile {
    let caplet = |period: &RatePeriod| Optionlet::new(setting, Underlying::Period(*period), period.variance_time(0.0));
    let periods = &setting.periods[periods.start.max(setting.first_caplet)..periods.end];
    Smile::new(file.kind, periods.iter().map(caplet).collect())
}

impl Caplets {
    /// Solves for the one volatility of this `cap`'s new caplets, with the earlier ones priced at its strike.
    /// The `longest` cap has them all.
    fn add(
        &mut self,
        setting: &Setting,
        skew: Skew,
        longest: &Smile,
        cap: &Smile,
        quote: Point,
        maturity: Tenor,
    ) -> Result<(), CalibrationError> {
        let caplets = &longest.optionlets[self.vols.len()..cap.optionlets.len()];
        // Each at a volatility of one, and with the volatility that the quote suggests for it.
        let unit = |(k, caplet): (usize, &Optionlet)| {
            let near = caplet.near(setting, skew, cap.kind, quote.vol);
            let variance = skew.dynamics.local_factor(setting.grid.forwards[k] + skew.shift).powi(2) * caplet.time;
            (RateOption { variance, ..near }, (near.variance / variance).sqrt())
        };
        let (new, suggested): (Vec<RateOption>, Vec<f64>) =
            (setting.first_caplet + self.vols.len()..).zip(caplets).map(unit).unzip();
        let suggested = suggested.iter().sum::<f64>() / suggested.len() as f64;
        let at = |vol: f64| new.iter().map(move |one| one.scaled(vol));
        let value = |vol: f64| at(vol).map(|one| one.prices().time_value(quote.strike)).sum::<f64>();
        let earlier: f64 = self.options.iter().map(|one| one.prices().time_value(quote.strike)).sum();
        let left = cap.value(quote.strike, quote.vol) - earlier;
        let [low, high] = PLAUSIBLE.map(|multiple| multiple * suggested);
        let (name, exact) = (|| format!("the {maturity} cap"), implied_near(left, suggested, value));
        // Among many strikes, noise alone can take a little more than all from a cap's last caplets.
        let is_impossible = left <= if cap.points.len() == 1 { 0.0 } else { -value(suggested) / 4.0 };
        let vol = match exact {
            _ if !setting.settings.exact_caps && !is_impossible => {
                exact.unwrap_or(if left > 0.0 { high } else { low }).clamp(low, high)
            }
            Some(vol) => vol,
            None if left <= 0.0 => {
                return Err(CalibrationError::NegativeCapletVariance {
                    quote: name(),
                    vol: quote.vol,
                    only_if_exact: !is_impossible,
                });
            }
            None => return Err(CalibrationError::BeyondModel { quote: name(), vol: quote.vol, shift: skew.shift }),
        };
        if exact != Some(vol) && self.held.last() != Some(&maturity) {
            self.held.push(maturity);
        }
        self.options.extend(at(vol));
        self.vols.resize(self.options.len(), vol);
        self.weights.resize(self.options.len(), quote.weight);
        Ok(())
    }
}
