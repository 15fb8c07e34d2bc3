//! The days that nights have added to histories that lag. Each night hands them on as one of its kept files, so this
//! format must stay readable.

use jiff::civil::Date;
use ratefan_quant::market::{QuotedCap, QuotedStrike, QuotedSwaption};
use ratefan_tabular::error::{InputError, Place};
use serde::{Deserialize, Serialize};

use crate::files::{HISTORY_ROWS, InputFile};
use crate::problem::Problem;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct HistoryRows {
    #[serde(default)]
    pub(super) day: Vec<Day>,
}

/// One series on one date.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Day {
    /// It also says how the values are quoted, so that a run which quotes them otherwise does not take them.
    pub(super) series: String,
    pub(super) date: Date,
    /// Each is a [`Point`], with its value.
    pub(super) values: Vec<(String, f64)>,
}

impl HistoryRows {
    pub(super) fn read(file: &InputFile) -> Result<HistoryRows, InputError> {
        let place = || Place::file(&file.path.display().to_string());
        toml::from_slice(&file.bytes).map_err(|cause| place().error(Problem::DamagedFile(cause.message().to_owned())))
    }

    pub(super) fn file(&self) -> InputFile {
        let text = toml::to_string(self).expect("the rows are text, dates and numbers");
        InputFile::new(HISTORY_ROWS, "history-rows.toml", text.into())
    }
}

impl Day {
    pub(super) fn new<P: Point>(series: &str, date: Date, values: impl IntoIterator<Item = (P, f64)>) -> Day {
        Day {
            series: series.into(),
            date,
            values: values.into_iter().map(|(point, value)| (point.text(), value)).collect(),
        }
    }

    pub(super) fn points<P: Point>(&self) -> impl Iterator<Item = (P, f64)> {
        self.values.iter().filter_map(|(text, value)| Some((P::from_text(text)?, *value)))
    }
}

/// What a value is the value of. Its text gives it back exactly.
pub(super) trait Point: Sized {
    fn text(&self) -> String;
    fn from_text(text: &str) -> Option<Self>;
}

macro_rules! as_displayed {
    ($($type:ty),+) => {
        $(impl Point for $type {
            fn text(&self) -> String {
                self.to_string()
            }

            fn from_text(text: &str) -> Option<Self> {
                text.parse().ok()
            }
        })+
    };
}

// A curve's point is a tenor in years.
as_displayed!(f64, ratefan_quant::basics::Currency);

impl Point for QuotedCap {
    fn text(&self) -> String {
        format!("{} {}", self.maturity, self.strike.map_or("atm".into(), |strike| strike.to_string()))
    }

    fn from_text(text: &str) -> Option<Self> {
        let (maturity, strike) = text.split_once(' ')?;
        Some(QuotedCap { maturity: maturity.parse().ok()?, strike: strike.parse().ok() })
    }
}

impl Point for QuotedSwaption {
    fn text(&self) -> String {
        match self.strike {
            QuotedStrike::Offset(offset) => format!("{} {} offset {offset}", self.expiry, self.tenor),
            QuotedStrike::Absolute(strike) => format!("{} {} strike {strike}", self.expiry, self.tenor),
        }
    }

    fn from_text(text: &str) -> Option<Self> {
        let [expiry, tenor, kind, number] = text.split(' ').collect::<Vec<_>>()[..] else { return None };
        let strike = if kind == "offset" { QuotedStrike::Offset } else { QuotedStrike::Absolute };
        Some(QuotedSwaption {
            expiry: expiry.parse().ok()?,
            tenor: tenor.parse().ok()?,
            strike: strike(number.parse().ok()?),
        })
    }
}
