//! Whether two messages that say the same tell of one event, as a request for a confirmation and its answer do, or of two.

use std::cmp::Ordering::{Greater, Less};

use super::statement::{Change, Statement};
use crate::rows::Row;

/// Whether `other` tells of the event of `first`, which none of `events` comes before.
pub(super) fn is_retold(first: &Statement, other: &Statement, events: &[&Statement]) -> Result<bool, String> {
    let says_same = |one: &Statement| (one.date, &one.change) == (first.date, &first.change);
    let are_apart = first.envelope.correlation.zip(other.envelope.correlation).is_some_and(|(one, other)| one != other);
    let doubt = || {
        let (first, other) = (first.cite(), other.cite());
        Err(format!("{first} and {other} may be one event or two: leave one out, or give each its own <correlationId>"))
    };
    if !says_same(other) {
        return Ok(false);
    }
    // A change that does not say what it leaves counts each time that it happens.
    if matches!(&first.change, Change::Resizes(size) | Change::Transfers(size, _) if !size.is_absolute()) {
        let is_no_copy = first.order_of_sending(other).is_some() || first.envelope.number == other.envelope.number;
        if are_apart {
            return Ok(false);
        } else if is_no_copy && first.envelope.kind == other.envelope.kind {
            return doubt();
        }
    }
    // Any other change counts again only if something has undone it.
    let may_undo = |one: &&Statement| {
        let is_of_other_thread = first.is_correlated_with(other) && !one.is_correlated_with(first);
        let is_idle = says_same(one) || one.change == Change::Mentions || first.change == Change::Mentions;
        !(is_idle || is_of_other_thread || one.is_final()) && one.order(other) != Some(Greater)
    };
    let undoing: Vec<&Statement> = events.iter().copied().filter(may_undo).collect();
    let Some(between) = undoing.iter().find(|one| (one.order(first), one.order(other)) == (Some(Greater), Some(Less)))
    else {
        return if are_apart && !undoing.is_empty() { doubt() } else { Ok(true) };
    };
    let is_sent_anew = |one: &&Statement| {
        let is_no_answer = one.envelope.kind == first.envelope.kind || one.order_of_versions(first).is_some();
        says_same(one) && is_no_answer && between.order(one) == Some(Less) && one.order(other) != Some(Greater)
    };
    let is_undone_again = |one: &&Statement| one.change == between.change && one.order(other) == Some(Greater);
    match (events.iter().any(is_sent_anew), events.iter().any(is_undone_again)) {
        (true, _) => Ok(false),
        (false, true) => Ok(true),
        (false, false) => doubt(),
    }
}

/// What is paid for an event that all of `told` tell of. Some of them may be silent on it.
pub(super) fn fees<'a>(told: &[&'a Statement]) -> Result<&'a [Row], String> {
    let mut paying = told.iter().copied().filter(|one| !one.fees.is_empty());
    let Some(first) = paying.next() else { return Ok(&[]) };
    match paying.find(|other| other.fees != first.fees) {
        Some(other) => Err(format!("{} and {} give different payments for one event", first.cite(), other.cite())),
        None => Ok(&first.fees),
    }
}
