//! Converts FpML 5 and ORE's portfolio XML to rows of a trades file. It needs no market.
//!
//! Each element that is read is marked. A trade with any other that holds something is refused, so that no term is dropped.

mod fpml;
mod names;
mod ore;
mod reason;
mod rows;
mod xml;

use std::collections::HashSet;

use crate::reason::Reason;
use crate::rows::Converted;
use crate::xml::Element;
pub use crate::xml::{MAX_BYTES, XmlError};

/// The trades of several files.
#[derive(Default)]
pub struct Import {
    trades: Vec<Converted>,
    ids: HashSet<String>,
    /// Each trade that is left out, with its file, line and reason.
    pub refusals: Vec<String>,
    /// What the user must add or check, for trades that were converted.
    pub notes: Vec<String>,
}

impl Import {
    /// `party` is the side that is taken in FpML.
    pub fn add(&mut self, file: &str, bytes: &[u8], party: Option<&str>) -> Result<(), XmlError> {
        let root = Element::parse(bytes)?;
        let (of_ore, of_fpml) = (root.all_named("Trade"), root.all_named("trade"));
        if of_ore.is_empty() && of_fpml.is_empty() {
            return Err(XmlError::NoTrades);
        }
        for trade in of_ore {
            self.take(file, trade, trade.attribute("id").unwrap_or_default(), ore::convert(trade));
        }
        let document = fpml::Document::new(&root, party);
        for trade in of_fpml {
            self.take(file, trade, document.trade_id(trade), document.convert(trade));
        }
        Ok(())
    }

    fn take(&mut self, file: &str, element: &Element, id: &str, converted: Result<Converted, Reason>) {
        let place = format!("{file}, line {}: trade {id:?}", element.line);
        let mut trade = match converted.and_then(|trade| element.check_all_read().map(|()| trade)) {
            Ok(trade) => trade,
            Err(reason) => return self.refusals.push(format!("{place} is left out, because {reason}")),
        };
        // Rows with one id would be taken for one trade.
        let base = if id.is_empty() { "trade" } else { id };
        let mut candidates = [base.to_owned()].into_iter().chain((2..).map(|number| format!("{base}-{number}")));
        trade.id = candidates.find(|free| !self.ids.contains(free)).unwrap_or_default();
        self.ids.insert(trade.id.clone());
        if trade.id != id {
            trade.notes.push(format!("its id is missing or taken, so it is named {:?}", trade.id));
        }
        self.notes.extend(trade.notes.drain(..).map(|note| format!("{place}: {note}")));
        self.trades.push(trade);
    }

    pub fn trade_count(&self) -> usize {
        self.trades.len()
    }

    /// The trades file, with only the columns that it uses.
    pub fn to_csv(&self) -> String {
        rows::to_csv(&self.trades)
    }
}
