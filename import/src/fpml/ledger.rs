//! All statements of all files, until each trade can be written as it stands. Only their keys are in memory.

use std::collections::HashMap;

use super::history::{self, Standing};
use super::identifiers::hash;
use super::matching::{Entry, MOST_MESSAGES_A_TRADE, Member, Tie, members, successors};
use super::statement::{Change, Role, Statement, Terms};
use super::succession::{self, Successor};
use crate::error::ScratchError;
use crate::output::{Output, place};
use crate::spool::{Spool, Spooled};

pub(crate) struct Ledger {
    /// As the user names it.
    party: Option<String>,
    messages: u64,
    statements: Spool<Statement>,
    entries: Vec<Entry>,
}

impl Ledger {
    pub(crate) fn new(party: Option<&str>) -> Ledger {
        Ledger { party: party.map(str::to_owned), messages: 0, statements: Spool::default(), entries: Vec::new() }
    }

    pub(super) fn party(&self) -> Option<&str> {
        self.party.as_deref()
    }

    pub(super) fn next_message(&mut self) -> u64 {
        self.messages += 1;
        self.messages
    }

    pub(super) fn enter(&mut self, statement: &Statement) -> Result<(), ScratchError> {
        let Statement { identity, envelope, change, .. } = statement;
        let opens = matches!(change, Change::Opens(_));
        self.entries.push(Entry {
            offset: self.statements.push(statement)?,
            keys: identity.keys.as_slice().into(),
            relatives: identity.relatives.as_slice().into(),
            correlation: envelope.correlation,
            opens,
            is_listed: opens && envelope.role == Role::Record && identity.version.is_none(),
            revokes: matches!(envelope.role, Role::Correction | Role::Retraction)
                || (identity.keys.is_empty() && !opens),
        });
        Ok(())
    }

    /// Writes each trade as it now stands, or why it is left out.
    pub(crate) fn settle(self, output: &mut Output) -> Result<(), ScratchError> {
        let (members, entries) = (members(&self.entries), &self.entries[..]);
        let successors = successors(entries, &members);
        let mut histories = Histories { entries, members: &members, statements: self.statements.close()? };
        for members in members.chunk_by(|one, next| one.trade == next.trade) {
            let trade = members[0].trade;
            if members.iter().all(|member| entries[member.entry].is_listed) && !successors.contains_key(&trade) {
                let offsets = members.iter().map(|member| entries[member.entry].offset);
                write_listed(offsets, &mut histories.statements, output)?;
                continue;
            }
            let (mut standing, mut later) = (histories.standing(trade)?, Vec::new());
            for (&other, &is_certain) in successors.get(&trade).into_iter().flatten() {
                let is_mutual = successors.get(&other).is_some_and(|theirs| theirs.contains_key(&trade));
                let Standing { subject, as_opened, .. } = histories.standing(other)?;
                let terms = as_opened.map(|terms| if is_certain && !is_mutual { terms } else { Err(String::new()) });
                later.extend(terms.map(|terms| Successor { name: subject.identity.name, terms }));
            }
            succession::hand_over(&mut standing, &later);
            write(standing, output)?;
        }
        Ok(())
    }
}

/// The statements, by trade.
struct Histories<'a> {
    entries: &'a [Entry],
    /// In order of trade.
    members: &'a [Member],
    statements: Spooled<Statement>,
}

impl Histories<'_> {
    fn standing(&mut self, trade: usize) -> Result<Standing, ScratchError> {
        let [from, to] = [trade, trade + 1].map(|trade| self.members.partition_point(|member| member.trade < trade));
        let members = &self.members[from..to];
        let mut read = |member: &Member| self.statements.at(self.entries[member.entry].offset);
        if members.len() > MOST_MESSAGES_A_TRADE {
            let change = Change::Unclear(format!("over {MOST_MESSAGES_A_TRADE} messages have its id"));
            return Ok(history::standing(vec![Statement { change, ..read(&members[0])? }]));
        }
        let tied = members.iter().map(|member| Ok(as_tied(read(member)?, member.tie)));
        Ok(history::standing(tied.collect::<Result<_, ScratchError>>()?))
    }
}

fn as_tied(mut statement: Statement, tie: Tie) -> Statement {
    match tie {
        Tie::ById => {}
        Tie::ByCorrelation => {
            statement.envelope.changes_id = statement.envelope.role == Role::Correction;
            (statement.envelope.role, statement.change, statement.before) = (Role::Retraction, Change::Mentions, None);
        }
        Tie::Doubtful => {
            statement.envelope.role = Role::Advice;
            statement.change =
                Change::Unclear("its ids do not show whether it is about this trade or another".to_owned());
        }
    }
    statement
}

fn place_of(statement: &Statement) -> String {
    place(&statement.file, statement.line, &statement.identity.name)
}

/// Documents may give one id to several trades, which are all kept. Two documents that agree list one trade.
fn write_listed(
    offsets: impl Iterator<Item = u64>,
    statements: &mut Spooled<Statement>,
    output: &mut Output,
) -> Result<(), ScratchError> {
    let mut first_listings = HashMap::new();
    for offset in offsets {
        let statement = statements.at(offset)?;
        let Change::Opens(terms) = &statement.change else { continue };
        let content = hash(postcard::to_stdvec(terms).unwrap_or_default());
        let message = statement.envelope.number;
        if *first_listings.entry(content).or_insert(message) != message && terms.is_ok() {
            output
                .note(format!("{} is left out, because another document has the same trade", place_of(&statement)))?;
        } else {
            write_terms(&statement, terms.clone(), output)?;
        }
    }
    Ok(())
}

fn write(Standing { subject, trades, story, .. }: Standing, output: &mut Output) -> Result<(), ScratchError> {
    let is_kept = trades.iter().any(|terms| terms.as_ref().is_ok_and(|deal| !deal.has_ended()));
    let has_fees = trades.iter().any(|terms| terms.as_ref().is_ok_and(|deal| !deal.fees.is_empty()));
    if !story.is_empty() && trades.iter().all(Result::is_ok) {
        let outcome = match (is_kept, has_fees) {
            (true, _) => "is given as it stands after",
            (false, true) => "is left out but for its payments, because of",
            (false, false) => "is left out, because of",
        };
        output.note(format!("{} {outcome} {}", place_of(&subject), story.join(", and ")))?;
    }
    trades.into_iter().try_for_each(|terms| write_terms(&subject, terms, output))
}

fn write_terms(subject: &Statement, terms: Terms, output: &mut Output) -> Result<(), ScratchError> {
    let place = place_of(subject);
    match terms {
        Ok(deal) => {
            deal.into_trades().into_iter().try_for_each(|one| output.add(&place, &subject.identity.name, one))?
        }
        Err(why) => output.refuse(&place, why),
    }
    Ok(())
}
