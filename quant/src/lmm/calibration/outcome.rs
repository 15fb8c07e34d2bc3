//! What a user needs to judge a calibration.

use serde::{Deserialize, Serialize};

use super::Setting;
use crate::Parameter;
use crate::lmm::{Lmm, QuoteKind};

/// A fit is poor beyond these relative errors in swaption volatility.
const POOR_MEAN_ERROR: f64 = 0.05;
const POOR_WORST_ERROR: f64 = 0.25;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Calibration {
    pub forwards: Vec<Forward>,
    /// Every quote of the day, used or not, and the caplets stripped from the caps.
    pub quotes: Vec<QuoteFit>,
    pub parameters: Vec<Parameter>,
    pub warnings: Vec<String>,
}

/// The floating index over one period of the model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Forward {
    pub start_years: f64,
    pub rate: f64,
    /// The model's, shifted lognormal. None for a period that has fixed.
    pub caplet_vol: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Instrument {
    Caplet,
    Cap,
    Swaption,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct QuoteFit {
    pub instrument: Instrument,
    /// Zero for a cap; the start of a caplet's period.
    pub expiry_years: f64,
    /// The length of the swap or of the caplet; a cap's maturity.
    pub tenor_years: f64,
    /// None at the money.
    pub strike: Option<f64>,
    pub kind: QuoteKind,
    pub market_vol: f64,
    /// None where the model does not reach, or no volatility gives its price.
    pub model_vol: Option<f64>,
    pub weight: f64,
    /// Why it was not fitted.
    pub left_out: Option<String>,
}

impl Calibration {
    pub(super) fn new(
        setting: &Setting,
        lmm: &Lmm,
        quotes: Vec<QuoteFit>,
        fitted: Vec<Parameter>,
        mut warnings: Vec<String>,
    ) -> Calibration {
        let forward = |period| {
            let caplet = lmm.caplet(period, &setting.desk.curves.discount);
            let time = period.variance_time(0.0);
            Forward {
                start_years: period.start,
                rate: caplet.rate,
                caplet_vol: (time > 0.0).then(|| (caplet.variance / time).sqrt()),
            }
        };
        let forwards = setting.periods.iter().map(forward).collect();
        let mut parameters =
            vec![Parameter::single("shift", lmm.shift), Parameter::single("factors", lmm.factors as f64)];
        parameters.extend(Parameter::range("vol", lmm.vols().map(|(_, vol)| vol)));
        parameters.extend(fitted);
        warnings.extend(poor_fit(&quotes));
        Calibration { forwards, quotes, parameters, warnings }
    }
}

fn poor_fit(quotes: &[QuoteFit]) -> Option<String> {
    let fitted = quotes.iter().filter(|fit| fit.instrument == Instrument::Swaption && fit.left_out.is_none());
    let errors: Vec<(f64, &QuoteFit)> =
        fitted.map(|fit| (fit.model_vol.map_or(1.0, |vol| (vol / fit.market_vol - 1.0).abs()), fit)).collect();
    let (worst, quote) = errors.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let mean = errors.iter().map(|(error, _)| error).sum::<f64>() / errors.len() as f64;
    (mean > POOR_MEAN_ERROR || *worst > POOR_WORST_ERROR).then(|| {
        format!(
            "The fit is poor: swaption volatilities are missed by {:.1}% on average, and by {:.1}% at {} into {} years. Check those quotes, fit a \"surface\", or leave out caps that disagree with them.",
            100.0 * mean, 100.0 * worst, quote.expiry_years, quote.tenor_years
        )
    })
}
