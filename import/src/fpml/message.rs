//! One message or document. Its events wait until its end, because the parties come last.

use std::collections::HashMap;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::events::{self, Context};
use super::identifiers::hash;
use super::ledger::Ledger;
use super::parties::Parties;
use super::references;
use super::statement::{Envelope, Role};
use crate::error::{FileError, ScratchError};
use crate::reason::Reason;
use crate::spool::Spool;
use crate::xml::{Element, Stream};

/// These list trades as they stand.
const RECORDS: [&str; 2] = ["dataDocument", "valuationReport"];

/// These tell of something that has been agreed or has happened. A request for a quote or for consent does not.
const ADVICES: [&str; 16] = [
    "requestConfirmation",
    "confirmationAgreed",
    "executionAdvice",
    "executionNotification",
    "execution",
    "tradeChangeAdvice",
    "requestClearing",
    "clearingConfirmed",
    "nonpublicExecutionReport",
    "maturityNotification",
    "optionExpirationNotification",
    // FpML 4 gives these as the type of its root.
    "RequestTradeConfirmation",
    "TradeConfirmed",
    "TradeAffirmation",
    "TradeAffirmed",
    "TradeCreated",
];

/// What a message says of its own handling.
const FORMALITIES: [&str; 19] = [
    "validation",
    "parentCorrelationId",
    "onBehalfOf",
    "originatingEvent",
    "originatingPackage",
    "packageHeader",
    "compressionActivity",
    "account",
    "approvals",
    "portfolio",
    "portfolioReference",
    "asOfDate",
    "asOfTime",
    "quote",
    "market",
    "valuationSet",
    "reportIdentification",
    "reportContents",
    "Signature",
];

/// These only hold trades.
const CONTAINERS: [&str; 2] = ["tradePackage", "tradeValuationItem"];

#[derive(Default)]
pub(crate) struct Message {
    line: usize,
    name: String,
    envelope: Envelope,
    /// Why nothing that it says can be relied on.
    fault: Option<String>,
    parties: Parties,
    /// The calendars that have an id, which any of its trades may refer to.
    calendars: HashMap<String, String>,
    events: Spool<Element>,
}

impl Message {
    /// None unless `root` is the root of a message.
    pub(crate) fn opened_by(root: &Element) -> Option<Message> {
        let name = if root.name == "FpML" { root.attribute("type").unwrap_or("DataDocument") } else { &root.name };
        let name = name.rsplit(':').next().unwrap_or(name);
        let role = match name.strip_suffix("Retracted") {
            Some(advice) if ADVICES.contains(&advice) => Some(Role::Retraction),
            _ if ADVICES.contains(&name) => Some(Role::Advice),
            _ if RECORDS.iter().any(|record| record.eq_ignore_ascii_case(name)) => Some(Role::Record),
            _ if name.ends_with("Acknowledgement") => Some(Role::Receipt),
            _ => None,
        };
        let line = root.line;
        let fault = role.is_none().then(|| format!("the message <{name}> in line {line} is not understood"));
        let envelope = Envelope { role: role.unwrap_or(Role::Advice), kind: hash(name), ..Envelope::default() };
        let is_root = role.is_some_and(|role| role != Role::Receipt && name != "execution")
            || root.name == "FpML"
            || root.attribute("fpmlVersion").is_some();
        is_root.then(|| Message { line, name: name.to_owned(), envelope, fault, ..Message::default() })
    }

    pub(crate) fn of_strays() -> Message {
        Message::default()
    }

    /// Whether an element of this name is a party, or says something of a trade.
    pub(crate) fn is_piece(name: &str) -> bool {
        name == "party" || events::is_event(name)
    }

    pub(crate) fn add_stray(&mut self, piece: Element, parent: Option<&Element>) -> Result<(), ScratchError> {
        self.fault.get_or_insert_with(|| {
            let around = parent.map_or(String::new(), |parent| format!(", but in <{}>", parent.name));
            format!("it stands in no FpML message such as <dataDocument>{around}")
        });
        self.add(piece)
    }

    fn add(&mut self, piece: Element) -> Result<(), ScratchError> {
        if piece.name == "party" {
            self.parties.add(&piece);
            return Ok(());
        }
        self.calendars.extend(references::calendars_in(&piece));
        self.events.push(&piece).map(drop)
    }

    /// Reads the rest of the element that is open.
    pub(crate) fn read(&mut self, stream: &mut Stream<'_>) -> Result<(), FileError> {
        while let Some(child) = stream.next_child()? {
            match child.name.as_str() {
                name if self.envelope.role == Role::Receipt || FORMALITIES.contains(&name) => stream.skip()?,
                name if Message::is_piece(name) => self.add(stream.complete(child)?)?,
                name if CONTAINERS.contains(&name) => self.read(stream)?,
                "header" | "isCorrection" | "correlationId" | "sequenceNumber" | "terminatingEvent" => {
                    if let Err(reason) = self.read_heading(&stream.complete(child)?) {
                        self.fault.get_or_insert(reason.to_string());
                    }
                }
                name => {
                    self.fault.get_or_insert(format!("<{name}> in line {} is not understood", child.line));
                    self.read(stream)?;
                }
            }
        }
        Ok(())
    }

    fn read_heading(&mut self, heading: &Element) -> Result<(), Reason> {
        let (envelope, text) = (&mut self.envelope, heading.text());
        match heading.name.as_str() {
            "header" => envelope.created = heading.get("creationTimestamp").and_then(|time| instant(time.text())),
            _ if text.is_empty() => {}
            "isCorrection" if heading.flag()? && envelope.role != Role::Retraction => envelope.role = Role::Correction,
            "correlationId" => envelope.correlation = envelope.correlation.or(Some(hash(text))),
            "sequenceNumber" => envelope.sequence = Some(text.parse().map_err(|_| heading.is_not("a whole number"))?),
            "terminatingEvent" => envelope.tells_of_end = true,
            _ => {}
        }
        Ok(())
    }

    /// Enters all that it says in the ledger. False if it has nothing to do with trades.
    pub(crate) fn close(mut self, file: &str, ledger: &mut Ledger) -> Result<bool, ScratchError> {
        self.parties.take_side_of(ledger.party());
        let context = Context {
            file,
            envelope: Envelope { number: ledger.next_message(), ..self.envelope },
            fault: self.fault.as_deref(),
            parties: &self.parties,
            calendars: &self.calendars,
        };
        if self.events.is_empty() {
            let is_about_another =
                self.envelope.correlation.is_some() && (self.envelope.role == Role::Retraction || self.fault.is_some());
            if is_about_another {
                ledger.enter(&context.of_bare_message(&self.name, self.line))?;
            }
            return Ok(is_about_another || self.envelope.role == Role::Receipt);
        }
        for event in self.events.close()? {
            context.statements(&event?).iter().try_for_each(|statement| ledger.enter(statement))?;
        }
        Ok(true)
    }
}

/// A time without a zone is taken to be in UTC.
fn instant(text: &str) -> Option<Timestamp> {
    text.parse().ok().or_else(|| Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok())
}
