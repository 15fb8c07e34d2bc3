//! Converts FpML 5 and ORE's portfolio XML to rows of a trades file. It needs no market.
//!
//! Each element that is read is marked. A trade with any other that holds something is refused, so that no term is dropped.
//! A file is read once, a trade at a time, and what has been converted waits in a temporary file.

mod error;
mod fpml;
mod names;
mod ore;
mod output;
mod reason;
mod rows;
mod spool;
mod xml;

use std::io::Read;

pub use crate::error::{FileError, ScratchError};
use crate::fpml::{Ledger, Message};
pub use crate::output::Output;
use crate::xml::{Element, Stream};

/// The trades of several files.
pub struct Import {
    output: Output,
    ledger: Ledger,
}

/// The file that is being read.
struct Source<'a> {
    name: &'a str,
    stream: Stream<'a>,
    /// Takes the pieces of FpML that stand in no message.
    strays: Message,
    has_trades: bool,
    has_wrapper: bool,
}

impl Import {
    /// `party` is the side that is taken in FpML.
    pub fn new(party: Option<&str>) -> Import {
        Import { output: Output::default(), ledger: Ledger::new(party) }
    }

    /// After an error, some of the file's trades may have been taken.
    pub fn add(&mut self, name: &str, mut file: impl Read) -> Result<(), FileError> {
        let (stream, strays) = (Stream::new(&mut file), Message::of_strays());
        let mut source = Source { name, stream, strays, has_trades: false, has_wrapper: false };
        self.search(&mut source, None)?;
        let has_strays = source.strays.close(name, &mut self.ledger)?;
        if source.has_trades || has_strays { Ok(()) } else { Err(FileError::NoTrades) }
    }

    /// Reads the rest of `parent`, which is None for the document itself.
    fn search(&mut self, source: &mut Source<'_>, parent: Option<&Element>) -> Result<(), FileError> {
        while let Some(element) = source.stream.next_child()? {
            if element.name == "Trade" {
                self.add_of_ore(source.name, &source.stream.complete(element)?)?;
                source.has_trades = true;
            } else if let Some(mut message) = Message::opened_by(&element) {
                if let Some(Element { name, line, .. }) = parent.filter(|_| !source.has_wrapper) {
                    source.has_wrapper = true;
                    let advice = "check that it does not change or cancel the trades";
                    self.output.note(format!(
                        "{}, line {line}: <{name}> around the FpML is not read: {advice}",
                        source.name
                    ))?;
                }
                message.read(&mut source.stream)?;
                source.has_trades |= message.close(source.name, &mut self.ledger)?;
            } else if Message::is_piece(&element.name) {
                source.strays.add_stray(source.stream.complete(element)?, parent)?;
            } else {
                self.search(source, Some(&element))?;
            }
        }
        Ok(())
    }

    fn add_of_ore(&mut self, file: &str, trade: &Element) -> Result<(), ScratchError> {
        let id = trade.attribute("id").unwrap_or_default();
        let place = output::place(file, trade.line, id);
        match ore::convert(trade).and_then(|converted| trade.check_all_read().map(|()| converted)) {
            Ok(converted) => self.output.add(&place, id, converted)?,
            Err(reason) => self.output.refuse(&place, reason),
        }
        Ok(())
    }

    /// Only now is it known how FpML's trades stand, since any file may change those of another.
    pub fn finish(mut self) -> Result<Output, ScratchError> {
        self.ledger.settle(&mut self.output)?;
        Ok(self.output)
    }
}
