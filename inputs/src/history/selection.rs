//! What is wanted of a history.

use jiff::civil::Date;
use ratefan_quant::basics::Tenor;
use ratefan_tabular::values::unit::Unit;

use crate::labels::heading::Kind;

/// The run file's keys that choose from a history.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    pub(crate) unit: Option<Unit>,
    pub(crate) kind: Kind,
    pub(crate) from: Option<Date>,
    pub(crate) tenors: Option<Vec<Tenor>>,
    /// Text that the headings, or the rows, of the wanted curve contain.
    pub(crate) series: Option<String>,
    /// The tenors of headings that do not name one.
    pub(crate) columns: Vec<(String, Tenor)>,
}
