//! What one message says of one trade.

use std::cmp::Ordering;

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::deal::Deal;
use super::identifiers::Identity;
use super::size::Size;
use crate::rows::Row;

/// A trade's terms, or why they cannot be converted.
pub(super) type Terms = Result<Deal, String>;

/// What a message is for. Where nothing else orders two messages, the one that is further down here came later.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Role {
    /// It lists trades as they stand.
    #[default]
    Record,
    Advice,
    /// It takes the place of an earlier advice.
    Correction,
    /// It takes an earlier advice back.
    Retraction,
    /// It only says that another has arrived.
    Receipt,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Envelope {
    /// Tells messages apart, and says nothing of their order.
    pub(super) number: u64,
    pub(super) role: Role,
    /// The hash of the message's name.
    pub(super) kind: u64,
    /// Whether it has a `terminatingEvent`, which beside a plain trade is all that says that the trade has ended.
    pub(super) tells_of_end: bool,
    /// Whether it is a correction that names another trade, and so acts on this one as a retraction.
    pub(super) changes_id: bool,
    /// The hash of the id that an advice shares with its corrections and its retraction.
    pub(super) correlation: Option<u64>,
    pub(super) sequence: Option<u64>,
    pub(super) created: Option<Timestamp>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Change {
    /// The trade, with no event.
    Opens(Terms),
    /// The trade as an event leaves it.
    Restates(Terms),
    Resizes(Size),
    /// The other party hands so much of it to this new one.
    Transfers(Size, String),
    Withdraws,
    /// Its option lapses.
    Expires,
    /// Its option is exercised in full. Unless another statement gives what is delivered, this is its settlement.
    Exercises(Settlement),
    /// Its terms must come from another message.
    Mentions,
    Unclear(String),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Settlement {
    AsAgreed,
    Physical,
    Cash,
    /// The event gives the cash or the trade that is delivered.
    Given,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Statement {
    pub(super) file: String,
    pub(super) line: usize,
    pub(super) identity: Identity,
    pub(super) envelope: Envelope,
    /// The name of the event's element. None if the message only names the trade, or another message.
    pub(super) event: Option<String>,
    /// When the event was agreed, or else took effect.
    pub(super) date: Option<Date>,
    /// When the event takes effect.
    pub(super) effective: Option<Date>,
    /// The latest day that had come when the message was written.
    pub(super) written: Option<Date>,
    /// The trade before the event, if the message has it.
    pub(super) before: Option<Terms>,
    pub(super) change: Change,
    /// What is paid for the change.
    pub(super) fees: Vec<Row>,
}

fn differing<T: Ord>(one: Option<T>, other: Option<T>) -> Option<Ordering> {
    Some(one?.cmp(&other?)).filter(|order| order.is_ne())
}

impl Statement {
    pub(super) fn is_correlated_with(&self, other: &Statement) -> bool {
        self.envelope.correlation.is_some() && self.envelope.correlation == other.envelope.correlation
    }

    /// Of the two messages. None if nothing says which was sent first.
    pub(super) fn order_of_sending(&self, other: &Statement) -> Option<Ordering> {
        let in_sequence = differing(self.envelope.sequence, other.envelope.sequence);
        in_sequence
            .filter(|_| self.is_correlated_with(other))
            .or(differing(self.envelope.created, other.envelope.created))
    }

    pub(super) fn order_of_versions(&self, other: &Statement) -> Option<Ordering> {
        differing(self.identity.version, other.identity.version)
    }

    /// Of what they tell. None if nothing says which happened first.
    pub(super) fn order(&self, other: &Statement) -> Option<Ordering> {
        self.order_of_versions(other).or(differing(self.date, other.date)).or(self.order_of_sending(other))
    }

    pub(super) fn is_of(&self, event: &str) -> bool {
        self.event.as_deref() == Some(event)
    }

    /// Whether nothing can happen to the trade after it.
    pub(super) fn is_final(&self) -> bool {
        matches!(self.change, Change::Withdraws | Change::Resizes(Size::Nothing))
    }

    /// Whether its event makes a new trade, of which it gives the id alone.
    pub(super) fn only_names_new_trade(&self) -> bool {
        self.change == Change::Mentions && (self.is_of("novation") || self.is_of("optionExercise"))
    }

    /// As a message cites it.
    pub(super) fn cite(&self) -> String {
        let event = match self.event.as_deref() {
            None | Some("trade") if self.envelope.tells_of_end => "<terminatingEvent>".to_owned(),
            None => "the message".to_owned(),
            Some(event) => format!("<{event}>"),
        };
        let date = self.date.map(|date| format!(" of {date}")).unwrap_or_default();
        format!("{event}{date} ({}, line {})", self.file, self.line)
    }
}
