//! The quotes that a curve is built from.

use std::fmt;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Compounding, Interpolation};
use crate::basics::{Currency, When};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CurveKind {
    /// The rates of instruments on an index, under its conventions.
    Par,
    /// The yields of bonds at par.
    ParYields {
        coupons_a_year: u8,
    },
    Zero(Compounding),
    Discount,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurveQuotes {
    pub kind: CurveKind,
    pub interpolation: Interpolation,
    /// Quotes of kind `Par` may come in any order, and all others come by increasing maturity.
    pub quotes: Vec<CurveQuote>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurveQuote {
    pub instrument: Instrument,
    /// A date, or a tenor from spot. The default is spot, and today for a tenor of one day.
    pub start: Option<When>,
    /// The length from the start, or the maturity date.
    pub tenor: When,
    /// A decimal rate or spread, unless the kind or the instrument says otherwise.
    pub value: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Instrument {
    /// A deposit below one year and a swap from then on; or no instrument, in a curve that is not of kind `Par`.
    ByTenor,
    Deposit,
    Fra,
    Swap,
    /// Its value is one less its price as a decimal. `convexity` is by how much that exceeds the forward rate; without
    /// it the index's `futures_vol` decides.
    Future {
        convexity: Option<f64>,
    },
    /// The spread over `index` that is worth as much as `against` flat. If their currencies differ, it is a
    /// cross-currency swap, and the notionals are exchanged at the start and at the end.
    BasisSwap {
        index: String,
        against: String,
    },
    /// Its value is the far rate less the near one, in units of `quote` for one of `base`.
    FxSwap {
        base: Currency,
        quote: Currency,
    },
}

impl CurveQuote {
    /// A row of a file that has no `instrument` column.
    pub fn plain(tenor: When, value: f64) -> CurveQuote {
        CurveQuote { instrument: Instrument::ByTenor, start: None, tenor, value }
    }

    /// Whether it is the rate of a deposit or a swap from spot, for a tenor.
    pub(super) fn is_outright(&self) -> bool {
        matches!(self.instrument, Instrument::ByTenor | Instrument::Deposit | Instrument::Swap)
            && matches!((self.start, self.tenor), (None, When::In(_)))
    }

    /// Returns its tenor, or the time to its maturity date.
    pub fn years(&self, as_of: Date) -> f64 {
        match self.tenor {
            When::In(tenor) => tenor.years(),
            on => on.years_after(as_of),
        }
    }
}

impl fmt::Display for CurveQuote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tenor = self.tenor;
        match &self.instrument {
            Instrument::ByTenor => write!(f, "{tenor}"),
            Instrument::Deposit => write!(f, "the {tenor} deposit"),
            Instrument::Fra => write!(f, "the {tenor} FRA"),
            Instrument::Swap => write!(f, "the {tenor} swap"),
            Instrument::Future { .. } => write!(f, "the {tenor} future"),
            Instrument::BasisSwap { index, against } => write!(f, "the {tenor} swap of {index} against {against}"),
            Instrument::FxSwap { base, quote } => write!(f, "the {tenor} {base}/{quote} swap"),
        }?;
        self.start.map_or(Ok(()), |start| write!(f, " from {start}"))
    }
}
