//! Quoted swaptions as targets for the fit.

use super::error::check_quotable;
use super::{CalibrationError, Instrument, QuoteFit, Setting};
use crate::market::{Quote, QuotedSwaption, SwaptionQuotes};
use crate::math::QuoteKind;
use crate::models::lmm::closed_form::RateOption;
use crate::models::lmm::frozen_rate::FrozenRate;
use crate::models::lmm::{Formula, Lmm};
use crate::products::Swap;

/// The swaptions of one day.
pub(super) struct Swaptions<'a> {
    kind: QuoteKind,
    entries: Vec<Entry<'a>>,
    /// In order of expiry.
    pub(super) targets: Vec<Target>,
}

struct Entry<'a> {
    quote: &'a Quote<QuotedSwaption>,
    /// The swap rate and the expiry, if the model reaches that far.
    modelled: Option<(FrozenRate, f64)>,
    left_out: Option<&'static str>,
}

pub(super) struct Target {
    pub(super) frozen: FrozenRate,
    pub(super) expiry: f64,
    /// The variance that gives the market's price.
    pub(super) variance: f64,
    /// Turns a relative error in the model's volatility into a weighted one in the quoted volatility.
    scale: f64,
}

impl Target {
    pub(super) fn error(&self, variance: f64) -> f64 {
        self.scale * ((variance.max(0.0) / self.variance).sqrt() - 1.0)
    }
}

impl<'a> Swaptions<'a> {
    pub(super) fn new(
        setting: &Setting,
        file: &'a SwaptionQuotes,
        formula: Formula,
    ) -> Result<Swaptions<'a>, CalibrationError> {
        let mut swaptions = Swaptions { kind: file.kind, entries: Vec::new(), targets: Vec::new() };
        for quote in setting.current(&file.quotes) {
            let QuotedSwaption { expiry, tenor, .. } = quote.instrument;
            let (projection, dates) = (setting.projection, setting.projection.quoted_dates(expiry, tenor));
            let fixing = projection.fixing_point(dates.start_point(), projection.index.spot_lag).time;
            let unreachable = if tenor.months() == 0 || tenor.days() > 0 || fixing <= 0.0 {
                Some("it expires today, or its tenor is no whole number of months")
            } else if !projection.shorter_curve().covers(dates.end_point().time) {
                Some("it ends after the curve")
            } else {
                (dates.end_point().time > setting.grid.end() + 0.02).then_some("it ends after the model's last forward")
            };
            let modelled = match unreachable {
                Some(_) => None,
                None => Some((
                    FrozenRate::of_swap(&setting.grid, setting.shift, &Swap::quoted(projection, &dates)?, formula),
                    fixing,
                )),
            };
            // Volatility is constant over a period, so the first cannot fit several expiries.
            let early = (expiry.months() < setting.months).then_some("it expires within the model's first period");
            let left_out = unreachable.or(early).or((quote.weight == 0.0).then_some("its weight is 0"));
            if let (None, Some((frozen, expiry))) = (left_out, &modelled) {
                swaptions.targets.push(target(quote, file.kind, frozen, *expiry, setting.shift)?);
            }
            swaptions.entries.push(Entry { quote, modelled, left_out });
        }
        swaptions.targets.sort_by(|a, b| a.expiry.total_cmp(&b.expiry));
        let weights = swaptions.entries.iter().filter(|entry| entry.left_out.is_none()).map(|entry| entry.quote.weight);
        let mean_weight = weights.sum::<f64>() / swaptions.targets.len() as f64;
        swaptions.targets.iter_mut().for_each(|target| target.scale /= mean_weight.sqrt());
        Ok(swaptions)
    }

    pub(super) fn fits(&self, lmm: &Lmm) -> Vec<QuoteFit> {
        let fit = |Entry { quote, modelled, left_out }: &Entry| QuoteFit {
            instrument: Instrument::Swaption,
            expiry_years: quote.instrument.expiry.years(),
            tenor_years: quote.instrument.tenor.years(),
            strike: None,
            kind: self.kind,
            market_vol: quote.vol,
            model_vol: modelled.as_ref().and_then(|(frozen, expiry)| {
                RateOption::new(frozen, frozen.variance(lmm, *expiry)).quoted_vol(self.kind, *expiry)
            }),
            weight: quote.weight,
            left_out: left_out.map(str::to_owned),
        };
        self.entries.iter().map(fit).collect()
    }
}

fn target(
    quote: &Quote<QuotedSwaption>,
    kind: QuoteKind,
    frozen: &FrozenRate,
    expiry: f64,
    shift: f64,
) -> Result<Target, CalibrationError> {
    const BUMP: f64 = 1e-4;
    let name = || format!("the {} into {} swaption", quote.instrument.expiry, quote.instrument.tenor);
    check_quotable(kind, frozen.rate, name)?;
    let deviation = |vol: f64| {
        let beyond = || CalibrationError::BeyondModel { quote: name(), vol: quote.vol, shift };
        kind.convert(frozen.kind(), frozen.rate, vol * expiry.sqrt()).ok_or_else(beyond)
    };
    let (exact, bumped) = (deviation(quote.vol)?, deviation(quote.vol * (1.0 + BUMP))?);
    let scale = quote.weight.sqrt() * BUMP / (bumped / exact - 1.0);
    Ok(Target { frozen: frozen.clone(), expiry, variance: exact * exact, scale })
}
