//! What a run file asks to be worked out. This crate reads the market and the trades, and leaves those keys to others.

use super::key::AnyKey;
use super::needs::Needs;
use super::section::Section;
use super::top::Period;
use crate::trades::Tolerance;

pub trait Work: Sized {
    /// Its keys at the top of the run file.
    fn declared() -> Vec<&'static dyn AnyKey>;

    fn read(top: &Section<'_>) -> Self;

    /// The past dates on which the portfolio is valued too, if there are any.
    fn period(&self) -> Option<Period>;

    /// How many bad trades may be set aside.
    fn tolerance(&self) -> Option<Tolerance> {
        None
    }

    /// Whether it rests on the store's night before.
    fn needs_night_before(&self) -> bool {
        false
    }

    /// Reports what it needs of the rest of the run file and does not find there.
    fn check_needs(&self, needs: &Needs<'_, '_>);
}

/// A run file with a market and trades alone asks for nothing more.
impl Work for () {
    fn declared() -> Vec<&'static dyn AnyKey> {
        Vec::new()
    }

    fn read(_: &Section<'_>) {}

    fn period(&self) -> Option<Period> {
        None
    }

    fn check_needs(&self, _: &Needs<'_, '_>) {}
}
