//! The example of the contributors' page: each book's gross value, which is the sum of the sizes of its trades' values.
//! Only the tests list it.

mod measure;
mod results;
mod steps;
mod tables;
mod tests;

pub(crate) use measure::GrossValue;
