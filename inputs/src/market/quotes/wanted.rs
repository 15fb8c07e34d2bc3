//! What a file of vols is read against.

use jiff::civil::Date;
use ratefan_quant::basics::Index;
use ratefan_quant::math::QuoteKind;
use ratefan_tabular::values::unit::Unit;

use crate::keywords::keywords;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Expiry,
    Tenor,
}

keywords! {
    Axis { "expiry" => Self::Expiry, "tenor" => Self::Tenor }
}

/// What the run file says of a file of quotes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quoting {
    pub(crate) kind: QuoteKind,
    pub(crate) unit: Option<Unit>,
    pub(crate) strike_unit: Option<Unit>,
    /// What the rows of a swaption matrix are.
    pub(crate) rows: Option<Axis>,
}

pub(crate) struct VolKeys {
    pub(crate) quoting: Quoting,
    /// Text that the wanted rows, or the headings of the wanted columns, contain.
    pub(crate) series: Option<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub(crate) quoting: Quoting,
    pub(crate) series: Option<&'a str>,
    pub(crate) index: &'a Index,
    /// Later quotes are left out.
    pub(super) last: Date,
}

impl<'a> Wanted<'a> {
    pub(crate) fn new(keys: &'a VolKeys, index: &'a Index, last: Date) -> Self {
        Self { quoting: keys.quoting, series: keys.series.as_deref(), index, last }
    }
}
