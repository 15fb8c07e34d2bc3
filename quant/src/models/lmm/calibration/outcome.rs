//! What a user needs to judge a calibration.

use serde::{Deserialize, Serialize};

use super::Setting;
use crate::basics::Currency;
use crate::market::Quote;
use crate::math::{Parameter, QuoteKind};
use crate::models::lmm::Lmm;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Calibration {
    pub currency: Currency,
    /// The index whose quotes it is fitted to.
    pub index: String,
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
    /// The model's, shifted lognormal and at the money. None for a period that has fixed.
    pub caplet_vol: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Instrument {
    Caplet,
    Cap,
    Swaption,
}

impl Instrument {
    pub fn name(self) -> &'static str {
        match self {
            Instrument::Caplet => "caplet",
            Instrument::Cap => "cap",
            Instrument::Swaption => "swaption",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct QuoteFit {
    pub instrument: Instrument,
    /// It is zero for a cap, and the start of its period for a caplet.
    pub expiry_years: f64,
    /// The length of the swap or of the caplet; a cap's maturity.
    pub tenor_years: f64,
    /// It is absent at the money.
    pub strike: Option<f64>,
    /// The strike at the money, where the model reaches.
    pub forward: Option<f64>,
    pub kind: QuoteKind,
    pub market_vol: f64,
    /// It is absent beyond the model's end, and where no volatility gives the model's price.
    pub model_vol: Option<f64>,
    pub weight: f64,
    /// Why it was not fitted.
    pub left_out: Option<String>,
    /// Whether it is one of those nearest the money, to which the volatilities are fitted.
    pub(super) sets_level: bool,
}

impl QuoteFit {
    /// The new row is at the money, starts today, and has no model's figure yet.
    pub(super) fn new<T>(
        instrument: Instrument,
        tenor_years: f64,
        kind: QuoteKind,
        quote: &Quote<T>,
        left_out: Option<&str>,
    ) -> QuoteFit {
        QuoteFit {
            instrument,
            expiry_years: 0.0,
            tenor_years,
            strike: None,
            forward: None,
            kind,
            market_vol: quote.vol,
            model_vol: None,
            weight: quote.weight,
            left_out: left_out.or((quote.weight == 0.0).then_some("its weight is 0")).map(str::to_owned),
            sets_level: false,
        }
    }
}

impl Calibration {
    pub(super) fn new(
        setting: &Setting,
        lmm: &Lmm,
        quotes: Vec<QuoteFit>,
        fitted: Vec<Parameter>,
        warnings: Vec<String>,
    ) -> Calibration {
        let forward = |period| {
            let caplet = lmm.caplet(period, setting.projection.discount());
            let time = period.variance_time(0.0);
            Forward {
                start_years: period.start,
                rate: caplet.rate,
                caplet_vol: (time > 0.0).then(|| caplet.deviation(caplet.rate) / time.sqrt()),
            }
        };
        let forwards = setting.periods.iter().map(forward).collect();
        let mut parameters =
            vec![Parameter::single("shift", lmm.shift), Parameter::single("factors", lmm.factors as f64)];
        parameters.extend(Parameter::range("vol", lmm.vols().map(|(_, vol)| vol)));
        parameters.extend(fitted);
        let index = setting.projection.index;
        Calibration { currency: index.currency, index: index.name.clone(), forwards, quotes, parameters, warnings }
    }
}
