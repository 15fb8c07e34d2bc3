//! Corrections and retractions, which cancel earlier messages and leave the trade as if those had not been sent.

use std::cmp::Ordering;

use super::statement::{Change, Role, Statement};

/// Whether `later` was sent after `earlier`, and is about the same kind of event.
fn follows(later: &Statement, earlier: &Statement) -> bool {
    let order = later.order_of_sending(earlier).or(later.order_of_versions(earlier));
    later.envelope.number != earlier.envelope.number
        && earlier.envelope.role != Role::Retraction
        && (later.event.is_none() || later.event == earlier.event)
        && order.unwrap_or(later.envelope.role.cmp(&earlier.envelope.role)) == Ordering::Greater
}

/// The indices of the statements that `revoking` cancels.
fn targets(revoking: &Statement, all: &[Statement]) -> Result<Vec<usize>, String> {
    let earlier = || (0..all.len()).filter(|&index| follows(revoking, &all[index]));
    let mut found: Vec<usize> = earlier().filter(|&index| revoking.is_correlated_with(&all[index])).collect();
    let is_of_same_day = |&index: &usize| all[index].date == revoking.date;
    if found.is_empty() {
        let may_be_meant =
            |&index: &usize| revoking.envelope.correlation.zip(all[index].envelope.correlation).is_none();
        found.extend(earlier().filter(|index| may_be_meant(index) || is_of_same_day(index)));
    }
    let is_one_event = |found: &[usize]| {
        let event = |index: usize| (&all[index].event, all[index].date);
        let is_one_thread = |one: usize, next: usize| {
            all[one].is_correlated_with(&all[next])
                && all[next].envelope.role.max(all[one].envelope.role) == Role::Correction
        };
        found.windows(2).all(|pair| {
            event(pair[0]) == event(pair[1])
                || (event(pair[0]).0 == event(pair[1]).0 && is_one_thread(pair[0], pair[1]))
        })
    };
    if !is_one_event(&found) {
        found.retain(is_of_same_day);
        if found.is_empty() || revoking.event.is_none() {
            return Err(format!("it is not clear which of its messages {} takes back", revoking.cite()));
        }
    }
    Ok(found)
}

/// The statements that still hold, and the corrections and retractions that had an effect.
pub(super) fn apply(all: &[Statement]) -> Result<[Vec<&Statement>; 2], String> {
    let (mut holds, mut effective) = (vec![true; all.len()], Vec::new());
    for (index, statement) in all.iter().enumerate() {
        let role = statement.envelope.role;
        if !matches!(role, Role::Correction | Role::Retraction) {
            continue;
        }
        let targets = targets(statement, all)?;
        targets.iter().for_each(|&target| holds[target] = false);
        holds[index] &= role == Role::Correction || matches!(statement.change, Change::Unclear(_));
        effective.extend((role == Role::Retraction || !targets.is_empty()).then_some(statement));
    }
    Ok([all.iter().zip(holds).filter_map(|(statement, holds)| holds.then_some(statement)).collect(), effective])
}
