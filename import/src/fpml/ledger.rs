//! All statements of all files, and which of them are about one trade. Only their keys are in memory.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use super::history::{self, Standing};
use super::identifiers::{Key, hash};
use super::statement::{Change, Role, Statement, Terms};
use crate::error::ScratchError;
use crate::output::{Output, place};
use crate::spool::{Spool, Spooled};

/// The work of ordering them grows with the cube of their number.
const MOST_MESSAGES_A_TRADE: usize = 500;

pub(crate) struct Ledger {
    /// As the user names it.
    party: Option<String>,
    messages: u64,
    statements: Spool<Statement>,
    entries: Vec<Entry>,
}

struct Entry {
    offset: u64,
    keys: Box<[Key]>,
    correlation: Option<u64>,
    opens: bool,
    /// Whether it is a document's trade without a version, which says nothing of any other.
    is_listed: bool,
    /// Whether it bears on the messages that share its correlation id, whichever trades they are about.
    revokes: bool,
}

/// An entry's place in the history of a trade, which is known by the number of one of its entries.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    trade: usize,
    entry: usize,
    tie: Tie,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tie {
    ById,
    /// It names another trade, and corrects a message about this one.
    ByCorrelation,
    /// It may be about this trade or another.
    Doubtful,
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
        let mut statements = self.statements.close()?;
        for members in members(&self.entries).chunk_by(|one, next| one.trade == next.trade) {
            let offsets = members.iter().map(|member| self.entries[member.entry].offset);
            if members.iter().all(|member| self.entries[member.entry].is_listed) {
                write_listed(offsets, &mut statements, output)?;
            } else if members.len() > MOST_MESSAGES_A_TRADE {
                let first = statements.at(self.entries[members[0].entry].offset)?;
                output.refuse(&place_of(&first), format!("over {MOST_MESSAGES_A_TRADE} messages have its id"));
            } else {
                let read = |(member, offset): (&Member, u64)| Ok(as_tied(statements.at(offset)?, member.tie));
                write(
                    history::standing(members.iter().zip(offsets).map(read).collect::<Result<_, ScratchError>>()?),
                    output,
                )?;
            }
        }
        Ok(())
    }
}

/// In order of trade.
fn members(entries: &[Entry]) -> Vec<Member> {
    let mut order: Vec<usize> = (0..entries.len()).collect();
    let has_own_id = |entry: &Entry| entry.keys.first().is_some_and(Key::is_own);
    // Trades come first, and then the events that link most ids, so that the order of the files does not matter.
    order.sort_by_key(|&number| {
        let entry = &entries[number];
        (entry.keys.is_empty(), !entry.opens, !has_own_id(entry), Reverse(entry.keys.len()))
    });
    let (mut known, mut members) = (BTreeSet::<(Key, usize)>::new(), Vec::with_capacity(entries.len()));
    let mut correlated: HashMap<u64, BTreeSet<usize>> = entries
        .iter()
        .filter(|entry| entry.revokes)
        .filter_map(|entry| Some((entry.correlation?, BTreeSet::new())))
        .collect();
    for number in order {
        let entry = &entries[number];
        let between = |[from, to]: [Key; 2]| known.range((from, 0)..=(to, usize::MAX)).map(|(_, trade)| *trade);
        let with =
            |keys: &mut dyn Iterator<Item = &Key>| keys.flat_map(|&key| between([key; 2])).collect::<BTreeSet<_>>();
        let (mut trades, mut tie) = match entry.opens && has_own_id(entry) {
            // Two trades that the party tells apart may share another id, such as that of their package.
            true => (with(&mut entry.keys.iter().take(1)), Tie::ById),
            false => (with(&mut entry.keys.iter().filter(|key| key.is_own())), Tie::ById),
        };
        if entry.opens {
            trades.retain(|&trade| entries[trade].keys.first() == entry.keys.first());
        }
        if trades.is_empty() && !(entry.opens && has_own_id(entry)) {
            trades = with(&mut entry.keys.iter());
        }
        if trades.is_empty() && !entry.opens {
            let of_any_issuer = |key: &Key| between([0, u64::MAX].map(|issuer| Key { issuer, ..*key }));
            (trades, tie) = (entry.keys.iter().flat_map(of_any_issuer).collect(), Tie::Doubtful);
        }
        if entry.keys.is_empty() && entry.revokes && !entry.opens {
            let linked = entry.correlation.and_then(|id| correlated.get(&id));
            (trades, tie) = (linked.cloned().unwrap_or_default(), Tie::ById);
        } else if trades.len() > 1 && entry.opens {
            trades.clear();
        } else if trades.len() > 1 {
            tie = Tie::Doubtful;
        }
        if trades.is_empty() {
            (trades, tie) = (BTreeSet::from([number]), Tie::ById);
        }
        for trade in trades {
            known.extend(entry.keys.iter().filter(|_| tie == Tie::ById).map(|&key| (key, trade)));
            members.push(Member { trade, entry: number, tie });
            entry.correlation.and_then(|id| correlated.get_mut(&id)).map(|trades| trades.insert(trade));
        }
    }
    members.sort_unstable();
    members.extend(corrections_of_ids(entries, &members, &correlated));
    members.sort_unstable();
    members
}

/// A correction or a retraction that finds nothing to revoke under its own trade's id has changed that id.
fn corrections_of_ids(
    entries: &[Entry],
    members: &[Member],
    correlated: &HashMap<u64, BTreeSet<usize>>,
) -> Vec<Member> {
    let mut more = Vec::new();
    for history in
        members.chunk_by(|one, next| one.trade == next.trade).filter(|one| one.len() <= MOST_MESSAGES_A_TRADE)
    {
        for member in
            history.iter().filter(|member| entries[member.entry].revokes && !entries[member.entry].keys.is_empty())
        {
            let Some(id) = entries[member.entry].correlation else { continue };
            if history.iter().all(|other| other.entry == member.entry || entries[other.entry].correlation != Some(id)) {
                let others = correlated.get(&id).into_iter().flatten().filter(|&&trade| trade != member.trade);
                more.extend(others.map(|&trade| Member { trade, tie: Tie::ByCorrelation, ..*member }));
            }
        }
    }
    more
}

fn as_tied(mut statement: Statement, tie: Tie) -> Statement {
    match tie {
        Tie::ById => {}
        Tie::ByCorrelation => {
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

fn write(Standing { subject, trades, story }: Standing, output: &mut Output) -> Result<(), ScratchError> {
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
