//! From all that is said of one trade, in any order, to the trade as it now stands.

use std::cmp::Ordering;

use super::deal::Deal;
use super::periods::days_between;
use super::size::Size;
use super::statement::{Change, Envelope, Role, Settlement, Statement, Terms};
use super::{repetitions, revocations};
use crate::rows::Row;

/// An event that takes effect within a spot lag is as good as done.
const LONGEST_LAG_DAYS: i64 = 10;

pub(super) struct Standing {
    /// The statement that gives its name and place.
    pub(super) subject: Statement,
    /// Two if a part of it has been novated.
    pub(super) trades: Vec<Terms>,
    /// What has happened to it.
    pub(super) story: Vec<String>,
    /// Its terms before any event. None if it was withdrawn or retracted.
    pub(super) as_opened: Option<Terms>,
    pub(super) was_novated: bool,
}

/// A trade on its way through its events.
struct Life<'a> {
    subject: &'a Statement,
    /// None until some message has given them.
    terms: Option<Terms>,
    as_opened: Option<Terms>,
    is_withdrawn: bool,
    /// All the terms that it has had.
    past: Vec<Deal>,
    /// Parts that have gone to other counterparties.
    offshoots: Vec<Deal>,
    fees: Vec<Row>,
    story: Vec<String>,
}

/// `all` is not empty.
pub(super) fn standing(mut all: Vec<Statement>) -> Standing {
    all.sort_by(|one, other| (&one.file, one.line).cmp(&(&other.file, other.line)));
    let is_named = |statement: &&Statement| !statement.identity.keys.is_empty();
    let opening = all.iter().find(|statement| matches!(statement.change, Change::Opens(_)));
    let subject = opening.or(all.iter().find(is_named)).unwrap_or(&all[0]);
    let mut life = Life {
        subject,
        terms: None,
        as_opened: None,
        is_withdrawn: false,
        past: Vec::new(),
        offshoots: Vec::new(),
        fees: Vec::new(),
        story: Vec::new(),
    };
    let trades = life.follow(&all).unwrap_or_else(|why| vec![Err(why)]);
    let as_opened = life.as_opened.or_else(|| trades.first().cloned()).filter(|_| !life.is_withdrawn);
    let was_novated = all.iter().any(|statement| statement.is_of("novation"));
    Standing { subject: life.subject.clone(), trades, story: life.story, as_opened, was_novated }
}

/// Those that no other comes before, or after.
fn outermost<'a>(statements: &[&'a Statement], side: Ordering) -> Vec<&'a Statement> {
    let is_outermost = |one: &&Statement| statements.iter().all(|other| other.order(one) != Some(side));
    statements.iter().copied().filter(is_outermost).collect()
}

fn unordered<T>(statements: &[&Statement]) -> Result<T, String> {
    let cited: Vec<String> = statements.iter().take(3).map(|statement| statement.cite()).collect();
    Err(format!("{} differ, and no version, date or time says which came later", cited.join(" and ")))
}

/// An import knows no date, so it takes an event as done if the trade's messages were written by about then.
fn check_all_done(holding: &[&Statement], all: &[Statement]) -> Result<(), String> {
    let Some(latest) = all.iter().filter_map(|statement| statement.written).max() else { return Ok(()) };
    for statement in holding.iter().filter(|one| one.change != Change::Mentions) {
        if let Some(effective) = statement.effective.filter(|&day| days_between(latest, day) > LONGEST_LAG_DAYS) {
            return Err(format!(
                "{} takes effect only on {effective}, and its messages end on {latest}: until then import it without \
                 that event, and afterwards with a later message",
                statement.cite()
            ));
        }
    }
    Ok(())
}

impl<'a> Life<'a> {
    fn follow(&mut self, all: &'a [Statement]) -> Result<Vec<Terms>, String> {
        let [holding, revoking] = revocations::apply(all)?;
        for statement in &holding {
            match &statement.change {
                Change::Unclear(why) if std::ptr::eq(*statement, self.subject) => return Err(why.clone()),
                Change::Unclear(why) => return Err(format!("in {}, {why}", statement.file)),
                _ => {}
            }
        }
        check_all_done(&holding, all)?;
        self.story.extend(revoking.iter().map(|statement| match statement.envelope {
            Envelope { changes_id: true, .. } => {
                format!("the correction {}, which names another trade", statement.cite())
            }
            Envelope { role: Role::Retraction, .. } => format!("the retraction of {}", statement.cite()),
            _ => format!("the correction of {}", statement.cite()),
        }));
        let (openings, mut events): (Vec<&Statement>, Vec<&Statement>) =
            holding.into_iter().partition(|statement| matches!(statement.change, Change::Opens(_)));
        let opening = self.open(&openings)?;
        if opening.is_none() {
            let was_opened = all.iter().any(|statement| matches!(statement.change, Change::Opens(_)));
            let is_bare_retraction = |one: &Statement| one.envelope.role == Role::Retraction && one.event.is_none();
            if all.iter().all(|one| is_bare_retraction(one) && one.identity.keys.is_empty()) {
                return Err(
                    "the message that it takes back is in none of the files, or lacks its <correlationId>".to_owned()
                );
            } else if was_opened
                || all.iter().all(is_bare_retraction)
                || (events.is_empty() && all.iter().any(|one| one.only_names_new_trade() && !one.envelope.changes_id))
            {
                return Ok(Vec::new());
            }
            // An event that was taken back still shows the trade as it was.
            self.terms = events.is_empty().then(|| all.iter().find_map(|statement| statement.before.clone())).flatten();
        }
        while !events.is_empty() {
            let next = self.next(&events)?;
            // A trade of a later version holds the event already.
            if opening.is_none_or(|opening| opening.order_of_versions(next) != Some(Ordering::Greater)) {
                self.undergo(next, opening)?;
            }
            let (mut told, mut rest) = (Vec::new(), Vec::new());
            for &other in &events {
                let is_told = std::ptr::eq(next, other) || repetitions::is_retold(next, other, &events)?;
                if is_told { &mut told } else { &mut rest }.push(other);
            }
            self.fees.extend_from_slice(repetitions::fees(&told)?);
            events = rest;
        }
        let mut deal = self.terms.take().unwrap_or_else(|| Err("its terms are in none of the files".to_owned()))?;
        deal.fees.append(&mut self.fees);
        Ok([deal].into_iter().chain(self.offshoots.drain(..)).map(Ok).collect())
    }

    /// Takes the latest of the statements that give the trade without an event.
    fn open(&mut self, openings: &[&'a Statement]) -> Result<Option<&'a Statement>, String> {
        let Some(&any) = openings.first() else { return Ok(None) };
        let latest = outermost(openings, Ordering::Greater);
        let Some(&chosen) = latest.first().filter(|first| latest.iter().all(|other| other.change == first.change))
        else {
            return unordered(if latest.is_empty() { openings } else { &latest });
        };
        if openings.iter().any(|other| other.change != any.change) || chosen.date.is_some() {
            self.story.push(chosen.cite());
        }
        for opening in openings {
            if let Change::Opens(terms) = &opening.change {
                self.past.extend(terms.clone());
                self.terms = Some(terms.clone()).filter(|_| std::ptr::eq(*opening, chosen)).or(self.terms.take());
            }
        }
        self.fees
            .extend(openings.iter().map(|one| &one.fees).find(|fees| !fees.is_empty()).into_iter().flatten().cloned());
        (self.subject, self.as_opened) = (chosen, self.terms.clone());
        Ok(Some(chosen))
    }

    /// Changes of size on one day are put in order by their amounts.
    fn next(&self, events: &[&'a Statement]) -> Result<&'a Statement, String> {
        let earliest = outermost(events, Ordering::Less);
        let (last, others): (Vec<&Statement>, Vec<&Statement>) = earliest.iter().partition(|one| one.is_final());
        let fits = |one: &&&Statement| match (&one.change, &self.terms) {
            (Change::Resizes(size), Some(Ok(deal))) => size.ratio(deal).is_ok_and(|[now, left]| now != left),
            (Change::Resizes(_), _) => {
                one.before.is_some() && others.iter().all(|other| other.before.is_none() || other.before == one.before)
            }
            _ => false,
        };
        let are_sizes = others.iter().all(|one| matches!(one.change, Change::Resizes(_)));
        let only = others.first().filter(|first| others.iter().all(|other| other.change == first.change));
        let idle = others.iter().find(|one| one.change == Change::Mentions);
        let chosen = only.or(idle).or(others.iter().find(fits).filter(|_| are_sizes)).or(last.first());
        chosen.copied().map_or_else(|| unordered(if earliest.is_empty() { events } else { &earliest }), Ok)
    }

    fn undergo(&mut self, event: &'a Statement, opening: Option<&Statement>) -> Result<(), String> {
        let has_ended = matches!(&self.terms, Some(Ok(deal)) if deal.has_ended());
        // The event's own copy of the trade is the better one if it shows a change that no other message has.
        if let Some(before) = event.before.as_ref().filter(|_| !has_ended)
            && (self.terms.is_none() || before.as_ref().is_ok_and(|deal| !self.past.contains(deal)))
        {
            self.terms = Some(before.clone());
        }
        self.past.extend(self.terms.clone().and_then(Result::ok));
        let is_opened_later = opening.is_some_and(|one| one.order_of_sending(event) == Some(Ordering::Greater));
        let unpaid = self.terms.clone().and_then(Result::ok).unwrap_or_default().paid_up_to(event.date).fees;
        let mut after = match (&event.change, self.terms.take()) {
            (Change::Mentions, None) if event.only_names_new_trade() => {
                let why = format!("{} gives only its id: add a message that has its terms", event.cite());
                self.terms = Some(Err(why));
                return Ok(());
            }
            (Change::Mentions, terms) => {
                self.terms = terms;
                if event.is_of("withdrawal") {
                    self.story.push(format!("{}, which withdraws only its report", event.cite()));
                }
                return Ok(());
            }
            (Change::Withdraws, _) if is_opened_later => {
                return Err(format!("it was sent again after {}, and may or may not stand", event.cite()));
            }
            (Change::Withdraws, _) => {
                (self.fees, self.offshoots) = Default::default();
                self.is_withdrawn = true;
                Ok(Deal::default())
            }
            (Change::Resizes(Size::Nothing), terms) => {
                Ok(terms.and_then(Result::ok).unwrap_or_default().resized([1.0, 0.0]))
            }
            _ if has_ended => return Err(format!("{} changes it after it has ended", event.cite())),
            (Change::Restates(new), Some(Ok(old)))
                if is_opened_later && new.as_ref() != Ok(&old) && event.order_of_versions(self.subject).is_none() =>
            {
                return Err(format!(
                    "it was sent again after {} with other terms, and no version says which hold",
                    event.cite()
                ));
            }
            (Change::Restates(new), _) => {
                self.subject = event;
                new.clone()
            }
            (Change::Expires | Change::Exercises(Settlement::Given), None) => Ok(Deal::default()),
            (_, None) => return Err(format!("{} changes it, and its terms are in none of the files", event.cite())),
            (_, Some(Err(why))) => Err(why),
            (change, Some(Ok(deal))) => {
                self.changed(deal, change, event).map_err(|why| format!("{} {why}", event.cite()))
            }
        };
        let mut chapter = event.cite();
        if let (Change::Resizes(_), Ok(deal)) = (&event.change, &mut after)
            && deal.has_ended()
        {
            // What a trade still owes outlasts a termination, but may pass to whatever trade takes its place.
            if has_ended || event.is_of("termination") || event.is_of("optionExercise") {
                deal.fees = unpaid;
            } else if let Some(last) = unpaid.iter().map(|fee| fee.get("end")).max() {
                chapter +=
                    &format!(", which takes its own payments up to {last} with it: book any that are still owed");
            }
        }
        self.terms = Some(after);
        self.story.push(chapter);
        Ok(())
    }

    /// An error completes a sentence about the event.
    fn changed(&mut self, deal: Deal, change: &Change, event: &Statement) -> Terms {
        if !self.offshoots.is_empty() {
            return Err("does not say which of its counterparties it is with".to_owned());
        }
        match change {
            Change::Resizes(size) => Ok(deal.clone().resized(size.ratio(&deal)?)),
            Change::Transfers(size, to) => {
                let ([now, left], counterparty) = (size.ratio(&deal)?, Some(to.clone()));
                if left == 0.0 {
                    return Ok(Deal { counterparty, ..deal });
                }
                let part = deal.clone().resized([now, now - left]);
                self.offshoots.push(Deal { counterparty, parts: part.parts, ..Deal::default() });
                Ok(deal.resized([now, left]))
            }
            Change::Exercises(settlement) => exercised(deal.paid_up_to(event.date), *settlement, event),
            _ => expired(deal.paid_up_to(event.date), event),
        }
    }
}

fn expired(deal: Deal, event: &Statement) -> Terms {
    let Some(option) = deal.option() else {
        return Err("is about an option, and the trade has no single one".to_owned());
    };
    // Semicolons part a list, and dots the ends of a span.
    let (days, separators) = (option.get("exercise_dates"), [';', '.']);
    let last_day = days.rsplit(separators).next().and_then(|date| date.parse().ok());
    let is_declined = event.is_of("optionExercise");
    if is_declined && days.contains(separators) && event.date < last_day {
        return Err("does not say whether its later exercise dates lapse too".to_owned());
    }
    Ok(match option.get("right") {
        "cancel" => deal.without_option(true),
        _ => Deal { parts: Vec::new(), notes: Vec::new(), ..deal },
    })
}

fn exercised(deal: Deal, settlement: Settlement, event: &Statement) -> Terms {
    let Some(option) = deal.option().filter(|option| option.get("right") != "cancel") else {
        return Err("does not give what is left of it".to_owned());
    };
    let is_physical = matches!(option.get("settlement"), "" | "physical");
    // A bond is delivered against its price, which the legs do not show.
    let is_whole_swap =
        option.get("right") == "enter-once" && option.get("call_price").is_empty() && deal.parts.len() == 1;
    let is_long = option.get("position") == "long";
    match (settlement, is_physical) {
        (Settlement::Physical, _) | (Settlement::AsAgreed, true) if is_whole_swap => {
            let mut swap = deal.without_option(is_long);
            swap.notes =
                vec!["it is now the swap that was delivered: check that no other trade is that swap too".to_owned()];
            Ok(swap)
        }
        (Settlement::Physical, _) | (Settlement::AsAgreed, true) => {
            Err("does not give the trade that it delivers".to_owned())
        }
        (Settlement::Cash | Settlement::AsAgreed, _) if event.fees.is_empty() => {
            Err("does not give the cash that it pays".to_owned())
        }
        _ => Ok(Deal { parts: Vec::new(), notes: Vec::new(), ..deal }),
    }
}
