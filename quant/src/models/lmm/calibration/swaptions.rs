//! Quoted swaptions as targets for the fit.

use super::setting::SLACK;
use super::smile::{Optionlet, Point, Skew, Smile, Underlying};
use super::{CalibrationError, Instrument, QuoteFit, Setting};
use crate::market::{Quote, QuotedStrike, QuotedSwaption, SwaptionQuotes};
use crate::math::QuoteKind;
use crate::models::lmm::Lmm;
use crate::models::lmm::frozen_rate::FrozenRate;
use crate::products::Swap;

/// The swaptions of one day.
pub(super) struct Swaptions<'a> {
    kind: QuoteKind,
    entries: Vec<Entry<'a>>,
}

/// The quotes of one expiry and tenor.
struct Entry<'a> {
    quotes: Vec<&'a Quote<QuotedSwaption>>,
    /// It is absent if the model ends before the swap does.
    smile: Option<Smile>,
    left_out: Option<&'static str>,
}

#[derive(Clone)]
pub(super) struct Target {
    pub(super) frozen: FrozenRate,
    pub(super) expiry: f64,
    /// The variance that gives the market's price.
    pub(super) variance: f64,
    /// Relative to the mean weight.
    pub(super) weight: f64,
    /// Turns a relative error in the model's volatility into one in the quoted volatility.
    pub(super) scale: f64,
}

impl Target {
    /// Returns the error times the root of the weight.
    pub(super) fn error(&self, variance: f64) -> f64 {
        self.weight.sqrt() * self.scale * ((variance.max(0.0) / self.variance).sqrt() - 1.0)
    }
}

impl<'a> Entry<'a> {
    fn new(setting: &Setting, kind: QuoteKind, quotes: &[&'a Quote<QuotedSwaption>]) -> Result<Self, CalibrationError> {
        let QuotedSwaption { expiry, tenor, .. } = quotes[0].instrument;
        let (projection, dates) = (setting.projection, setting.projection.quoted_dates(expiry, tenor));
        let fixing = projection.fixing_point(dates.start_point(), projection.index.spot_lag).time;
        let left_out = if tenor.months() == 0 || tenor.days() > 0 || fixing <= 0.0 {
            Some("it expires today, or its tenor is no whole number of months")
        } else if !projection.shorter_curve().covers(dates.end_point().time) {
            Some("it ends after the curve")
        } else {
            (dates.end_point().time > setting.grid.end() + SLACK + 1e-6)
                .then_some("it ends after the model's last forward")
        };
        let mut entry = Entry { quotes: quotes.to_vec(), smile: None, left_out };
        if left_out.is_none() {
            let swap = Underlying::Swap(Swap::quoted(projection, &dates)?);
            let smile = entry.smile.insert(Smile::new(kind, vec![Optionlet::new(setting, swap, fixing)]));
            for &&Quote { instrument, vol, weight, .. } in quotes.iter().filter(|quote| quote.weight > 0.0) {
                smile.add(Point { strike: instrument.strike.at(smile.money), vol, weight });
            }
        }
        Ok(entry)
    }

    fn fitted(&self) -> Option<&Smile> {
        self.smile.as_ref().filter(|smile| self.left_out.is_none() && !smile.points.is_empty())
    }

    fn name(&self) -> String {
        let QuotedSwaption { expiry, tenor, .. } = self.quotes[0].instrument;
        format!("the {expiry} into {tenor} swaption")
    }

    fn target(&self, setting: &Setting, skew: Skew, smile: &Smile) -> Result<Target, CalibrationError> {
        const BUMP: f64 = 1e-3;
        let (anchor, optionlet) = (smile.anchor(), &smile.optionlets[0]);
        let variance = |vol: f64| {
            let beyond = || CalibrationError::BeyondModel { quote: self.name(), vol: anchor.vol, shift: skew.shift };
            smile.levelled(setting, skew, Point { vol, ..anchor }).map(|options| options[0].variance).ok_or_else(beyond)
        };
        let (variance, bumped) = (variance(anchor.vol)?, variance(anchor.vol * (1.0 + BUMP))?);
        let (frozen, scale) = (optionlet.frozen(setting, skew), BUMP / ((bumped / variance).sqrt() - 1.0));
        Ok(Target { frozen, expiry: optionlet.time, variance, weight: anchor.weight, scale })
    }
}

impl<'a> Swaptions<'a> {
    pub(super) fn new(setting: &Setting, file: &'a SwaptionQuotes) -> Result<Swaptions<'a>, CalibrationError> {
        let terms = |quote: &Quote<QuotedSwaption>| (quote.instrument.expiry, quote.instrument.tenor);
        let quotes = setting.current(&file.quotes);
        let entries = quotes.chunk_by(|a, b| terms(a) == terms(b)).map(|quotes| Entry::new(setting, file.kind, quotes));
        let mut entries: Vec<Entry> = entries.collect::<Result<_, _>>()?;
        // Volatility is constant over a period, so the first cannot fit several expiries.
        let is_early = |entry: &Entry| entry.quotes[0].instrument.expiry.months() < setting.months;
        if entries.iter().any(|entry| entry.fitted().is_some() && !is_early(entry)) {
            for entry in entries.iter_mut().filter(|entry| is_early(entry)) {
                entry.left_out = entry.left_out.or(Some("it expires within the model's first period"));
            }
        }
        for entry in &entries {
            entry.fitted().map_or(Ok(()), |smile| smile.check(|| entry.name()))?;
        }
        Ok(Swaptions { kind: file.kind, entries })
    }

    pub(super) fn smiles(&self) -> impl Iterator<Item = &Smile> {
        self.entries.iter().filter_map(Entry::fitted)
    }

    pub(super) fn optionlets(&mut self) -> impl Iterator<Item = &mut Optionlet> {
        self.entries.iter_mut().flat_map(|entry| &mut entry.smile).flat_map(|smile| &mut smile.optionlets)
    }

    /// Raises the quote of this number `by` so much. If the model is fitted to it, gives its index among the smiles.
    pub(super) fn nudge(&mut self, number: usize, by: f64) -> Option<usize> {
        let numbered = self
            .entries
            .iter()
            .enumerate()
            .flat_map(|(index, entry)| entry.quotes.iter().map(move |&quote| (index, quote)));
        let (index, quote) = { numbered }.nth(number).filter(|&(index, _)| self.entries[index].fitted().is_some())?;
        let smile = self.entries[index].smile.as_mut()?;
        smile.nudge(quote.instrument.strike.at(smile.money), by)?;
        Some(self.entries[..index].iter().filter_map(Entry::fitted).count())
    }

    /// Works out again, among `targets`, that of the smile with this index.
    pub(super) fn renew(
        &self,
        setting: &Setting,
        skew: Skew,
        index: usize,
        targets: &mut [Target],
    ) -> Result<(), CalibrationError> {
        for (entry, smile) in self.entries.iter().filter_map(|entry| Some((entry, entry.fitted()?))).skip(index).take(1)
        {
            let new = entry.target(setting, skew, smile)?;
            for old in
                targets.iter_mut().filter(|old| old.expiry == new.expiry && old.frozen.weights == new.frozen.weights)
            {
                (old.variance, old.scale) = (new.variance, new.scale);
            }
        }
        Ok(())
    }

    /// Returns the targets in order of expiry, with weights relative to `usual_weight`.
    pub(super) fn targets(
        &self,
        setting: &Setting,
        skew: Skew,
        usual_weight: f64,
    ) -> Result<Vec<Target>, CalibrationError> {
        let targets = self.entries.iter().filter_map(|entry| Some(entry.target(setting, skew, entry.fitted()?)));
        let mut targets: Vec<Target> = targets.collect::<Result<_, _>>()?;
        targets.sort_by(|a, b| a.expiry.total_cmp(&b.expiry));
        targets.iter_mut().for_each(|target| target.weight /= usual_weight);
        Ok(targets)
    }

    /// `unfitted` says why quotes off the money are not used, if they are not.
    pub(super) fn fits(&self, setting: &Setting, lmm: &Lmm, unfitted: Option<&str>) -> Vec<QuoteFit> {
        let mut fits = Vec::new();
        for Entry { quotes, smile, left_out } in &self.entries {
            let prices = smile.as_ref().map_or(Vec::new(), |smile| smile.prices_in(setting, lmm));
            for quote in quotes {
                let QuotedSwaption { expiry, tenor, strike } = quote.instrument;
                let forward = smile.as_ref().map(|smile| smile.money);
                let mut fit = QuoteFit {
                    expiry_years: expiry.years(),
                    strike: match strike {
                        QuotedStrike::Offset(0.0) => None,
                        QuotedStrike::Absolute(strike) => Some(strike),
                        QuotedStrike::Offset(_) => {
                            Some(strike.at(forward.unwrap_or_else(|| rough_rate(setting, quote))))
                        }
                    },
                    ..QuoteFit::new(Instrument::Swaption, tenor.years(), self.kind, quote, *left_out)
                };
                if let Some(smile) = smile {
                    smile.report(&mut fit, &prices, strike.at(smile.money), unfitted);
                }
                fits.push(fit);
            }
        }
        fits
    }
}

/// The forward rate of a swap that the model does not reach, on curves that may have to be extrapolated.
fn rough_rate(setting: &Setting, quote: &Quote<QuotedSwaption>) -> f64 {
    let (projection, QuotedSwaption { expiry, tenor, .. }) = (setting.projection, quote.instrument);
    let swap = (tenor.months() > 0).then(|| Swap::quoted(projection, &projection.quoted_dates(expiry, tenor)).ok());
    swap.flatten().map_or(setting.grid.forwards[0], |swap| swap.par_rate(projection.discount()))
}
