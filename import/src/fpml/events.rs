//! FpML's business events, as statements about the trades that they touch.

use std::collections::HashMap;

use jiff::civil::Date;
use jiff::tz::Offset;

use super::deal::Deal;
use super::identifiers::Identity;
use super::parties::{Parties, party_at};
use super::references::References;
use super::side::Side;
use super::size::Size;
use super::statement::{Change, Envelope, Role, Settlement, Statement, Terms};
use crate::reason::{Reason, unclear};
use crate::xml::Element;

const EVENTS: [&str; 8] =
    ["amendment", "change", "increase", "termination", "novation", "withdrawal", "optionExercise", "optionExpiry"];
const TRADES: [&str; 5] = ["trade", "originalTrade", "resultingTrade", "oldTrade", "newTrade"];
const IDENTIFIERS: [&str; 5] =
    ["tradeIdentifier", "partyTradeIdentifier", "oldTradeIdentifier", "newTradeIdentifier", "resultingTradeIdentifier"];

/// Whether an element of this name says something of a trade.
pub(super) fn is_event(name: &str) -> bool {
    EVENTS.contains(&name) || TRADES.contains(&name) || IDENTIFIERS.contains(&name)
}

/// What a message says around its events.
pub(super) struct Context<'a> {
    pub(super) file: &'a str,
    pub(super) envelope: Envelope,
    pub(super) fault: Option<&'a str>,
    pub(super) parties: &'a Parties,
    pub(super) calendars: &'a HashMap<String, String>,
}

/// One event, from the side of the party.
struct Event<'a> {
    context: &'a Context<'a>,
    element: &'a Element,
    own: &'a str,
}

impl Context<'_> {
    fn statement(&self, element: &Element, identity: Identity, change: Change) -> Statement {
        let date = |name| element.get(name)?.date().ok();
        let dates = ["agreementDate", "novationTradeDate", "novationDate", "effectiveDate", "exerciseDate", "date"];
        let agreed = ["agreementDate", "novationTradeDate", "executionDateTime"].into_iter().filter_map(date);
        let sent = self.envelope.created.map(|time| Offset::UTC.to_datetime(time).date());
        Statement {
            file: self.file.to_owned(),
            line: element.line,
            identity,
            envelope: self.envelope,
            event: (!IDENTIFIERS.contains(&element.name.as_str())).then(|| element.name.clone()),
            date: dates.into_iter().find_map(date),
            effective: ["novationDate", "effectiveDate", "exerciseDate", "date"].into_iter().find_map(date),
            written: agreed.chain(sent).max(),
            before: None,
            change,
            fees: Vec::new(),
        }
    }

    /// For a message that names no trade, and only the correlation id of another message.
    pub(super) fn of_bare_message(&self, name: &str, line: usize) -> Statement {
        let change = self.fault.map_or(Change::Mentions, |fault| Change::Unclear(fault.to_owned()));
        let identity = Identity { name: format!("<{name}>"), ..Identity::default() };
        Statement { line, event: None, ..self.statement(&Element::default(), identity, change) }
    }

    /// If the event is not understood, every trade that it names is in doubt.
    pub(super) fn statements(&self, element: &Element) -> Vec<Statement> {
        let read = || {
            let statements = Event { context: self, element, own: self.parties.own_id()? }.read()?;
            element.check_all_read().map(|()| statements)
        };
        let why =
            match self.fault.map_or_else(|| read().map_err(|reason| reason.to_string()), |fault| Err(fault.into())) {
                Ok(statements) => return statements,
                Err(why) => why,
            };
        let mut identities = Vec::new();
        self.find_identities(element, &mut identities);
        identities.extend(identities.is_empty().then(Identity::default));
        identities.into_iter().map(|identity| self.statement(element, identity, Change::Unclear(why.clone()))).collect()
    }

    fn find_identities(&self, element: &Element, found: &mut Vec<Identity>) {
        if TRADES.contains(&element.name.as_str()) || IDENTIFIERS.contains(&element.name.as_str()) {
            return found.push(Identity::of(element, self.parties));
        }
        element.children().iter().for_each(|child| self.find_identities(child, found));
    }
}

impl Event<'_> {
    fn read(&self) -> Result<Vec<Statement>, Reason> {
        let event = self.element;
        event.pass_over(&["eventIdentifier", "executionDateTime"]);
        let mut statements = match event.name.as_str() {
            "trade" if self.context.envelope.tells_of_end => {
                event.pass_over_all();
                vec![self.about(self.identity_of(event), Change::Resizes(Size::Nothing))]
            }
            "trade" => vec![self.about(self.identity_of(event), Change::Opens(self.terms(event, self.own)))],
            "amendment" | "change" => vec![self.amendment()?],
            "increase" => self.resizing(1.0)?,
            "termination" => self.resizing(-1.0)?,
            "novation" => self.novation()?,
            "optionExercise" => self.exercise()?,
            "optionExpiry" => {
                event.pass_over(&["time", "exerciseProcedure"]);
                vec![self.about_original(["originalTrade", "tradeIdentifier"], Change::Expires)?]
            }
            "withdrawal" => vec![self.withdrawal()?],
            name if IDENTIFIERS.contains(&name) && self.context.envelope.role != Role::Correction => {
                let is_over = self.context.envelope.tells_of_end;
                vec![self.about(
                    self.identity_of(event),
                    if is_over { Change::Resizes(Size::Nothing) } else { Change::Mentions },
                )]
            }
            name => return unclear(format!("<{name}> in line {} stands in no event that is understood", event.line)),
        };
        if EVENTS.contains(&event.name.as_str()) {
            for name in ["agreementDate", "effectiveDate", "novationTradeDate", "novationDate", "exerciseDate", "date"]
            {
                self.date(name)?;
            }
            let references = References::new(event, self.context.calendars);
            let fees = Side::new(&references, self.own).payments(event, "payment")?;
            statements.first_mut().into_iter().for_each(|first| first.fees.extend(fees.iter().cloned()));
        }
        Ok(statements)
    }

    fn date(&self, name: &str) -> Result<Option<Date>, Reason> {
        self.element.get(name).map(Element::date).transpose()
    }

    fn identity_of(&self, element: &Element) -> Identity {
        Identity::of(element, self.context.parties)
    }

    fn about(&self, identity: Identity, change: Change) -> Statement {
        self.context.statement(self.element, identity, change)
    }

    /// A trade that cannot be converted leaves its event understood, since the event may end it.
    fn terms(&self, trade: &Element, party: &str) -> Terms {
        let references = References::new(trade, self.context.calendars);
        let deal = Side::new(&references, party).trade(trade, self.context.parties);
        let deal = deal.and_then(|deal| trade.check_all_read().map(|()| deal));
        trade.pass_over_all();
        deal.map_err(|reason| reason.to_string())
    }

    /// Of the trade that is given in full under the first name, or by its ids under the second.
    fn identity(&self, parent: &Element, [whole, ids]: [&str; 2]) -> Option<Identity> {
        let identity = match parent.get(whole) {
            Some(trade) => self.identity_of(trade),
            None => Identity::by(parent.each(ids), self.context.parties),
        };
        (parent.has(whole) || !identity.keys.is_empty()).then_some(identity)
    }

    fn about_original(&self, names: [&str; 2], change: Change) -> Result<Statement, Reason> {
        let Some(identity) = self.identity(self.element, names) else {
            let Element { name, line, .. } = self.element;
            return unclear(format!("<{name}> in line {line} does not say which trade it changes"));
        };
        let before = self.element.get(names[0]).map(|trade| self.terms(trade, self.own));
        Ok(Statement { before, ..self.about(identity, change) })
    }

    fn amendment(&self) -> Result<Statement, Reason> {
        let (event, old) = (self.element, self.identity(self.element, ["oldTrade", "oldTradeIdentifier"]));
        // These only explain the trade, which is given whole.
        event.pass_over(&["oldTrade", "notionalChange", "changeInNotional", "changeInNumberOfOptions"]);
        event.pass_over(&["changeEvent", "indexChange", "corporateAction"]);
        let trade = event.need("trade")?;
        let identity = self.identity_of(trade).and(old.unwrap_or_default());
        Ok(self.about(identity, Change::Restates(self.terms(trade, self.own))))
    }

    /// One that names a regulator, or a move to another repository, ends the trade's report and not the trade.
    fn withdrawal(&self) -> Result<Statement, Reason> {
        let event = self.element;
        let gives_reason = |word: &str| event.each("reason").any(|reason| reason.text().to_lowercase().contains(word));
        let mut parts = [event].into_iter().chain(event.each("partyTradeInformation"));
        let is_of_report = parts.any(|part| part.has("reportingRegime")) || gives_reason("portedout");
        if is_of_report && gives_reason("error") {
            return unclear(format!(
                "<withdrawal> in line {} does not say whether the trade or its report was the error",
                event.line
            ));
        }
        event.pass_over(&["partyTradeInformation", "requestedAction", "reason", "reportingRegime"]);
        let change = if is_of_report { Change::Mentions } else { Change::Withdraws };
        self.about_original(["trade", "partyTradeIdentifier"], change)
    }

    fn size(&self, sign: f64) -> Result<Size, Reason> {
        let Element { name, line, .. } = self.element;
        Size::of(self.element, sign)?.map_or_else(|| unclear(format!("<{name}> in line {line} gives no amount")), Ok)
    }

    fn resizing(&self, sign: f64) -> Result<Vec<Statement>, Reason> {
        const ORIGINAL: [&str; 2] = ["originalTrade", "tradeIdentifier"];
        let (size, resulting) = (Size::of(self.element, sign)?, self.element.get("resultingTrade"));
        let Some(trade) = resulting.filter(|_| size != Some(Size::Nothing)) else {
            self.element.pass_over(&["resultingTrade"]);
            return Ok(vec![self.about_original(ORIGINAL, Change::Resizes(self.size(sign)?))?]);
        };
        self.element.pass_over(&["originalTrade"]);
        let identity = self.identity_of(trade).and(self.identity(self.element, ORIGINAL).unwrap_or_default());
        Ok(vec![self.about(identity, Change::Restates(self.terms(trade, self.own)))])
    }

    fn novation(&self) -> Result<Vec<Statement>, Reason> {
        const OLD: [&str; 2] = ["oldTrade", "oldTradeIdentifier"];
        let event = self.element;
        event.pass_over(&["transferorAccount", "transfereeAccount", "remainingPartyAccount", "nonReliance"]);
        event.pass_over(&["contractualDefinitions", "contractualTermsSupplement", "firstPeriodStartDate"]);
        // The fee trade is what the fee was worked out on, and binds nobody.
        event.pass_over(&["feeTrade", "feeTradeIdentifier", "fullFirstCalculationPeriod"]);
        let [leaving, entering, staying] =
            [party_at(event, "transferor")?, party_at(event, "transferee")?, party_at(event, "remainingParty")?];
        let (size, new) = (Size::of(event, -1.0)?, self.identity(event, ["newTrade", "newTradeIdentifier"]));
        let new_terms = event.get("newTrade").map(|trade| self.terms(trade, self.own));
        let opened =
            |identity, terms: Option<Terms>| self.about(identity, terms.map_or(Change::Mentions, Change::Opens));
        if self.own == entering {
            let part = || Some(self.novated_part(self.terms(event.get("oldTrade")?, leaving), size.as_ref()?));
            let terms = new_terms.or_else(|| Some(part()?.and_then(|deal| self.with_whole_first_period(deal))));
            let identity = new.or(self.identity(event, OLD)).unwrap_or_default();
            event.pass_over(&OLD);
            return Ok(vec![opened(identity, terms)]);
        } else if self.own != leaving && self.own != staying {
            return Err(Reason::Party(format!("the party has no role in <novation> in line {}", event.line)));
        }
        let size = self.size(-1.0)?;
        let old = self.about_original(OLD, Change::Resizes(size.clone()))?;
        let counterparty = self.context.parties.name(entering).to_owned();
        Ok(match (new.filter(|new| !new.is(&old.identity)), new_terms) {
            _ if self.own == leaving => vec![old],
            (None, Some(terms)) if size == Size::Nothing => vec![Statement { change: Change::Restates(terms), ..old }],
            (None, _) => vec![Statement { change: Change::Transfers(size, counterparty), ..old }],
            (Some(new), terms) => {
                let part = || Some(self.novated_part(old.before.clone()?, &size));
                let terms =
                    terms.or_else(|| Some(part()?.map(|deal| Deal { counterparty: Some(counterparty), ..deal })));
                vec![old, opened(new, terms)]
            }
        })
    }

    /// The part of the old trade that changes hands.
    fn novated_part(&self, old: Terms, size: &Size) -> Terms {
        let deal = old?;
        let [now, left] = size.ratio(&deal).map_err(|why| format!("<novation> in line {} {why}", self.element.line))?;
        Ok(Deal { fees: Vec::new(), ..deal.resized([now, now - left]) })
    }

    /// Whoever enters a running trade is owed all of its present period only if the novation says so.
    fn with_whole_first_period(&self, deal: Deal) -> Terms {
        let is_running = self.date("novationDate").ok().flatten().is_none_or(|date| deal.starts_before(date));
        if is_running && !self.element.is_set("fullFirstCalculationPeriod").unwrap_or(false) {
            return Err(format!(
                "<novation> in line {} gives neither the new trade nor its first period",
                self.element.line
            ));
        }
        Ok(deal)
    }

    fn exercise(&self) -> Result<Vec<Statement>, Reason> {
        const ORIGINAL: [&str; 2] = ["originalTrade", "tradeIdentifier"];
        let event = self.element;
        event.pass_over(&["optionSeller", "optionBuyer", "exerciseTime", "exerciseTiming", "clearingInstructions"]);
        let actions = ["Exercise", "DoNotExercise"];
        let action =
            event.get("exerciseAction").map(|one| one.one_of(&actions, "Exercise or DoNotExercise")).transpose()?;
        if event.is_set("expiry")? || action == Some("DoNotExercise") {
            return Ok(vec![self.about_original(ORIGINAL, Change::Expires)?]);
        }
        let size = if event.is_set("fullExercise")? || action.is_some() { Size::Nothing } else { self.size(-1.0)? };
        let references = References::new(event, self.context.calendars);
        let cash = Side::new(&references, self.own).payments(event, "cashSettlement")?;
        let physical = event.get("physicalSettlement");
        let delivered = physical.map(|physical| self.delivered(physical));
        let settlement =
            match event.get("settlementType").map(|one| one.one_of(&["Cash", "Physical"], "Cash or Physical")) {
                _ if delivered.is_some() || event.get("cashSettlement").is_some() => Settlement::Given,
                Some(word) if word.as_ref().is_ok_and(|word| *word == "Cash") => Settlement::Cash,
                Some(word) => word.map(|_| Settlement::Physical)?,
                None => Settlement::AsAgreed,
            };
        let change = match (size, settlement) {
            (Size::Nothing, _) => Change::Exercises(settlement),
            (size, Settlement::Given) => Change::Resizes(size),
            _ => return unclear(format!("<optionExercise> in line {} does not give what a part delivers", event.line)),
        };
        let option = Statement { fees: cash, ..self.about_original(ORIGINAL, change)? };
        Ok(match delivered {
            Some((identity, terms)) if identity.keys.is_empty() || identity.is(&option.identity) => {
                match (terms, &option.change) {
                    (Some(terms), Change::Exercises(_)) => {
                        vec![Statement { change: Change::Restates(terms), ..option }]
                    }
                    (None, Change::Exercises(_)) => {
                        vec![Statement { change: Change::Exercises(Settlement::Physical), ..option }]
                    }
                    _ => return unclear(format!("<optionExercise> in line {} gives two trades one id", event.line)),
                }
            }
            Some((identity, terms)) => {
                vec![option, self.about(identity, terms.map_or(Change::Mentions, Change::Opens))]
            }
            None => vec![option],
        })
    }

    /// It is a whole trade, the id of one, or a product.
    fn delivered(&self, physical: &Element) -> (Identity, Option<Terms>) {
        match self.identity(physical, ["resultingTrade", "resultingTradeIdentifier"]) {
            Some(identity) => (identity, physical.get("resultingTrade").map(|trade| self.terms(trade, self.own))),
            None => (Identity::default(), Some(self.terms(physical, self.own))),
        }
    }
}
