//! Which statements are about one trade.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::identifiers::{Key, Relative};

/// The work of ordering them grows with the cube of their number.
pub(super) const MOST_MESSAGES_A_TRADE: usize = 500;

pub(super) struct Entry {
    pub(super) offset: u64,
    pub(super) keys: Box<[Key]>,
    pub(super) relatives: Box<[Relative]>,
    pub(super) correlation: Option<u64>,
    pub(super) opens: bool,
    /// Whether it is a document's trade without a version, which says nothing of any other.
    pub(super) is_listed: bool,
    /// Whether it bears on the messages that share its correlation id, whichever trades they are about.
    pub(super) revokes: bool,
}

/// An entry's place in the history of a trade, which is known by the number of one of its entries.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Member {
    pub(super) trade: usize,
    pub(super) entry: usize,
    pub(super) tie: Tie,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tie {
    ById,
    /// It names another trade, and corrects a message about this one.
    ByCorrelation,
    /// It may be about this trade or another.
    Doubtful,
}

/// Each key that has been met, with each trade that goes by it.
#[derive(Default)]
struct Known(BTreeSet<(Key, usize)>);

impl Known {
    fn between(&self, from: Key, to: Key) -> impl Iterator<Item = usize> {
        self.0.range((from, 0)..=(to, usize::MAX)).map(|&(_, trade)| trade)
    }

    fn under(&self, key: &Key) -> impl Iterator<Item = usize> + use<'_> {
        self.between(*key, *key)
    }

    /// The trade that `entry` gives again. Two that one issuer tells apart may share another id, such as a package's.
    fn trade_again(&self, entry: &Entry, entries: &[Entry]) -> Option<usize> {
        let leading = entry.keys.first()?;
        let leads = |&trade: &usize| entries[trade].keys.first() == Some(leading);
        let is_of_other_issuer =
            |&trade: &usize| entries[trade].keys.first().is_some_and(|own| own.issuer != leading.issuer);
        let sharing: BTreeSet<usize> = entry.keys.iter().flat_map(|key| self.under(key).take(2)).collect();
        let only = sharing.first().copied().filter(|_| sharing.len() == 1 && !leading.is_own());
        self.under(leading).find(leads).or(only.filter(is_of_other_issuer))
    }

    /// The trades that an event names: by the party's own ids, or else by any, or else by an id of another issuer.
    fn trades_named(&self, keys: &[Key]) -> (BTreeSet<usize>, Tie) {
        let mut trades: BTreeSet<usize> =
            keys.iter().filter(|key| key.is_own()).flat_map(|key| self.under(key)).collect();
        if trades.is_empty() {
            trades.extend(keys.iter().flat_map(|key| self.under(key)));
        }
        if trades.len() == 1 {
            return (trades, Tie::ById);
        } else if trades.is_empty() {
            trades.extend(
                keys.iter().flat_map(|&key| self.between(Key { issuer: 0, ..key }, Key { issuer: u64::MAX, ..key })),
            );
        }
        (trades, Tie::Doubtful)
    }
}

/// In order of trade.
pub(super) fn members(entries: &[Entry]) -> Vec<Member> {
    let mut order: Vec<usize> = (0..entries.len()).collect();
    // Trades come first, and then the events that link most ids, so that the order of the files does not matter.
    order.sort_by_key(|&number| {
        let Entry { keys, opens, .. } = &entries[number];
        (keys.is_empty(), !opens, !keys.first().is_some_and(Key::is_own), Reverse(keys.len()))
    });
    let (mut known, mut members) = (Known::default(), Vec::with_capacity(entries.len()));
    let revoked = entries.iter().filter(|entry| entry.revokes).filter_map(|entry| entry.correlation);
    let mut correlated: HashMap<u64, BTreeSet<usize>> = revoked.map(|id| (id, BTreeSet::new())).collect();
    for number in order {
        let entry = &entries[number];
        let found = if entry.opens {
            (known.trade_again(entry, entries).into_iter().collect(), Tie::ById)
        } else if entry.keys.is_empty() {
            (entry.correlation.and_then(|id| correlated.get(&id)).cloned().unwrap_or_default(), Tie::ById)
        } else {
            known.trades_named(&entry.keys)
        };
        let (trades, tie) = if found.0.is_empty() { (BTreeSet::from([number]), Tie::ById) } else { found };
        for trade in trades {
            known.0.extend(entry.keys.iter().filter(|_| tie == Tie::ById).map(|&key| (key, trade)));
            members.push(Member { trade, entry: number, tie });
            if let Some(trades) = entry.correlation.and_then(|id| correlated.get_mut(&id)) {
                trades.insert(trade);
            }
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

/// Each trade that others have come from, with those, and whether the ids leave no doubt of it.
pub(super) fn successors(entries: &[Entry], members: &[Member]) -> BTreeMap<usize, BTreeMap<usize, bool>> {
    let mut found: BTreeMap<usize, BTreeMap<usize, bool>> = BTreeMap::new();
    if entries.iter().all(|entry| entry.relatives.is_empty()) {
        return found;
    }
    let named = || members.iter().filter(|member| member.tie == Tie::ById).map(|one| (&entries[one.entry], one.trade));
    let known = Known(named().flat_map(|(entry, trade)| entry.keys.iter().map(move |&key| (key, trade))).collect());
    for (entry, trade) in named() {
        for relative in &entry.relatives {
            let (others, tie) = known.trades_named(&relative.keys);
            for other in others.into_iter().filter(|&other| other != trade) {
                let [earlier, later] = if relative.is_successor { [trade, other] } else { [other, trade] };
                *found.entry(earlier).or_default().entry(later).or_default() |= tie == Tie::ById;
            }
        }
    }
    found
}
