//! Caplet variances, stripped from caps.
//!
//! Caps are priced in their own quote's terms and caplets in the model's, so the model returns each cap's price.

use std::collections::BTreeMap;

use super::error::check_quotable;
use super::{CalibrationError, Instrument, QuoteFit, Setting};
use crate::basics::Tenor;
use crate::market::{CapInterpolation, CapQuotes, Quote, QuotedCap};
use crate::math::QuoteKind;
use crate::math::black::implied;
use crate::math::spline::Spline;
use crate::models::lmm::Lmm;
use crate::models::lmm::closed_form::RateOption;

/// The caps of one day.
pub(super) struct Caps<'a> {
    setting: &'a Setting<'a>,
    kind: QuoteKind,
    /// Each with the reason, if it is left out.
    quotes: Vec<(&'a Quote<QuotedCap>, Option<&'static str>)>,
    /// The volatility in the model's terms of each caplet, from the setting's first to the last cap's last.
    pub(super) caplet_vols: Vec<f64>,
}

impl<'a> Caps<'a> {
    pub(super) fn strip(setting: &'a Setting<'a>, file: &'a CapQuotes) -> Result<Caps<'a>, CalibrationError> {
        let mut caps = Caps { setting, kind: file.kind, quotes: Vec::new(), caplet_vols: Vec::new() };
        let flat_vols = caps.at_the_money_vols(setting.current(&file.quotes));
        let Some(&(longest, _)) = flat_vols.last() else { return Ok(caps) };
        let (ends, vols) = flat_vols.iter().map(|&(end, vol)| (end as f64, vol)).unzip();
        let between = match file.interpolation {
            CapInterpolation::Constant => None,
            CapInterpolation::Linear => Some(Spline::linear(ends, vols)),
            CapInterpolation::Spline => Some(Spline::not_a_knot(ends, vols)),
        };
        let mut failed_end = None;
        if let Some(vols) = between {
            let mut ends = setting.first_caplet + 1..=longest;
            failed_end = ends.find(|&end| caps.add_cap(end, vols.clamped_at(end as f64)).is_err());
            if failed_end.is_none() {
                return Ok(caps);
            }
            // Interpolation spreads a bad quote over its neighbours. The quotes alone show which one it is.
            caps.caplet_vols.clear();
        }
        for &(end, vol) in &flat_vols {
            caps.add_cap(end, vol).map_err(|cause| caps.blame(end, cause))?;
        }
        match failed_end.and_then(|failed| flat_vols.iter().find(|&&(end, _)| end >= failed)) {
            Some(&(end, _)) => {
                Err(caps.blame(end, CalibrationError::CapInterpolation { maturity: caps.maturity(end) }))
            }
            None => Ok(caps),
        }
    }

    /// Lays a fault on the quotes of the cap that ends after `end` periods, and on those of the cap before it.
    fn blame(&self, end: usize, cause: CalibrationError) -> CalibrationError {
        let used = self.quotes.iter().filter(|(_, left_out)| left_out.is_none());
        let used = used.filter_map(|&(quote, _)| Some((self.end_of(quote.instrument.maturity).ok()?, quote)));
        let before = used.clone().map(|(other, _)| other).filter(|&other| other < end).max();
        let of = |end: usize| used.clone().filter(move |&(other, _)| other == end).map(|(_, quote)| quote.clone());
        let quotes = [end].into_iter().chain(before).flat_map(of).collect();
        CalibrationError::OfCaps { cause: Box::new(cause), quotes }
    }

    fn maturity(&self, end: usize) -> Tenor {
        Tenor::from_months(end as u16 * self.setting.months)
    }

    /// The number of the model's periods up to a maturity, or why its cap cannot be priced.
    fn end_of(&self, maturity: Tenor) -> Result<usize, &'static str> {
        let period = self.setting.months;
        match usize::from(maturity.months() / period) {
            _ if maturity.days() > 0 || !maturity.months().is_multiple_of(period) => {
                Err("its maturity is no whole number of the model's periods")
            }
            end if end <= self.setting.first_caplet => Err("it holds no caplet"),
            end if end > self.setting.grid.len() => Err("it ends after the model's last forward"),
            end => Ok(end),
        }
    }

    /// The caplets of the cap that ends after `end` periods, each with its variance time.
    fn caplets(&self, end: usize) -> &'a [(RateOption, f64)] {
        &self.setting.caplets[..end - self.setting.first_caplet]
    }

    fn at_the_money(&self, end: usize) -> f64 {
        let caplets = || self.caplets(end).iter().map(|(caplet, _)| caplet);
        caplets().map(|caplet| caplet.annuity * caplet.rate).sum::<f64>()
            / caplets().map(|caplet| caplet.annuity).sum::<f64>()
    }

    fn flat_time_value(&self, end: usize, strike: f64, vol: f64) -> f64 {
        let value = |(caplet, time): &(RateOption, f64)| {
            caplet.annuity * self.kind.time_value(caplet.rate, strike, vol * time.sqrt())
        };
        self.caplets(end).iter().map(value).sum()
    }

    /// Each maturity's flat volatility at the money, interpolated linearly where caps are quoted by strike.
    fn at_the_money_vols(&mut self, quotes: Vec<&'a Quote<QuotedCap>>) -> Vec<(usize, f64)> {
        let mut smiles: BTreeMap<usize, Vec<(f64, usize)>> = BTreeMap::new();
        for quote in quotes {
            let end = self
                .end_of(quote.instrument.maturity)
                .and_then(|end| if quote.weight > 0.0 { Ok(end) } else { Err("its weight is 0") });
            if let Ok(end) = end {
                let strike = quote.instrument.strike.unwrap_or(self.at_the_money(end));
                smiles.entry(end).or_default().push((strike, self.quotes.len()));
            }
            self.quotes.push((
                quote,
                Some(end.err().unwrap_or("the model is fitted at the money, and other strikes are nearer")),
            ));
        }
        let flat_vol = |(end, mut smile): (usize, Vec<(f64, usize)>)| {
            let strike = self.at_the_money(end);
            smile.sort_by(|a, b| a.0.total_cmp(&b.0));
            let below = smile.iter().rposition(|quoted| quoted.0 <= strike).unwrap_or(0);
            let above = smile.iter().position(|quoted| quoted.0 >= strike).unwrap_or(below).max(below);
            let used = |&(strike, quote): &(f64, usize)| {
                self.quotes[quote].1 = None;
                (strike, self.quotes[quote].0.vol)
            };
            let (strikes, vols) = smile[below..=above].iter().map(used).unzip();
            (end, Spline::linear(strikes, vols).clamped_at(strike))
        };
        smiles.into_iter().map(flat_vol).collect()
    }

    /// Solves for the one volatility of this cap's new caplets, with the earlier ones priced at its strike.
    fn add_cap(&mut self, end: usize, vol: f64) -> Result<(), CalibrationError> {
        let quote = format!("the {} cap", self.maturity(end));
        for (caplet, _) in self.caplets(end) {
            check_quotable(self.kind, caplet.rate, || format!("a caplet of {quote}"))?;
        }
        let strike = self.at_the_money(end);
        let value = |(caplet, time): &(RateOption, f64), vol: f64| {
            RateOption { variance: vol * vol * time, ..*caplet }.time_value(strike)
        };
        let (earlier, new) = self.caplets(end).split_at(self.caplet_vols.len());
        let earlier: f64 = earlier.iter().zip(&self.caplet_vols).map(|(caplet, &vol)| value(caplet, vol)).sum();
        let left = self.flat_time_value(end, strike, vol) - earlier;
        match implied(left, |vol| new.iter().map(|caplet| value(caplet, vol)).sum()) {
            Some(stripped) => self.caplet_vols.extend(new.iter().map(|_| stripped)),
            None if left <= 0.0 => return Err(CalibrationError::NegativeCapletVariance { quote, vol }),
            None => return Err(CalibrationError::BeyondModel { quote, vol, shift: self.setting.shift }),
        }
        Ok(())
    }

    /// Each stripped caplet and each quoted cap, beside the model's volatility for it.
    pub(super) fn fits(&self, lmm: &Lmm) -> Vec<QuoteFit> {
        let Setting { projection, months, periods, first_caplet, .. } = self.setting;
        let periods = &periods[*first_caplet..];
        let modelled: Vec<RateOption> =
            periods.iter().map(|period| lmm.caplet(period, projection.discount())).collect();
        let tenor_years = f64::from(*months) / 12.0;
        let caplet = |(i, &vol): (usize, &f64)| {
            let (option, time) = (&modelled[i], self.setting.caplets[i].1);
            Some(QuoteFit {
                instrument: Instrument::Caplet,
                expiry_years: (i + first_caplet) as f64 * tenor_years,
                tenor_years,
                strike: None,
                kind: self.kind,
                market_vol: RateOption { variance: vol * vol * time, ..*option }.quoted_vol(self.kind, time)?,
                model_vol: option.quoted_vol(self.kind, time),
                weight: 1.0,
                left_out: None,
            })
        };
        let cap = |&(quote, left_out): &(&Quote<QuotedCap>, Option<&str>)| QuoteFit {
            instrument: Instrument::Cap,
            expiry_years: 0.0,
            tenor_years: quote.instrument.maturity.years(),
            strike: quote.instrument.strike,
            kind: self.kind,
            market_vol: quote.vol,
            model_vol: self.end_of(quote.instrument.maturity).ok().and_then(|end| {
                let strike = quote.instrument.strike.unwrap_or(self.at_the_money(end));
                let value = modelled[..end - first_caplet].iter().map(|caplet| caplet.time_value(strike)).sum();
                implied(value, |vol| self.flat_time_value(end, strike, vol))
            }),
            weight: quote.weight,
            left_out: left_out.map(str::to_owned),
        };
        self.caplet_vols.iter().enumerate().filter_map(caplet).chain(self.quotes.iter().map(cap)).collect()
    }
}
