//! Risk factors: the parts of the market that can move.
//!
//! A factor's [`FactorKey`] is its [`Family`], which is a class with a curve or a currency, and its [`Pillar`]. A
//! [`FactorLayout`] gives each key a column of a [`FactorPath`], on which scenario models write and valuations read.
//! [`Moves`] holds one given move by key, such as a stress or a bump, and can write itself onto such a path.
//!
//! A new class is a variant of [`Family`]. The compiler then asks for its name, its currency and what may stand in for
//! it. Layouts, paths and sums of moves need no change.

mod key;
mod layout;
mod moves;
mod path;
mod pillars;
mod shape;
mod stand_in;
#[cfg(test)]
mod tests;

pub use key::{FactorKey, Family};
pub(crate) use layout::Motion;
pub use layout::{FactorLayout, FamilyColumns};
pub use moves::{Move, Moves};
pub use path::FactorPath;
pub use pillars::{Pillar, Pillars};
pub use shape::SmileShape;
pub(crate) use shape::{ByShape, Notch};
