//! FpML 5. A `message` holds `events`, each of which becomes a `statement` about a trade. The `ledger` brings those about
//! one trade together, and their `history` says how it now stands. `product` and all below it convert a trade's terms.

mod bond_option;
mod dates;
mod deal;
mod events;
mod floating;
mod history;
mod identifiers;
mod index;
mod ledger;
mod matching;
mod message;
mod option;
mod parties;
mod periods;
mod product;
mod references;
mod repetitions;
mod revocations;
mod schedule;
mod side;
mod size;
mod statement;
mod steps;
mod stream;
mod succession;

pub(crate) use self::ledger::Ledger;
pub(crate) use self::message::Message;
