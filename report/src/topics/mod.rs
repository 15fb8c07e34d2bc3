//! One file for each thing that a run reports on: its tables of text, and its section of the page.

pub(crate) mod backtest;
pub(crate) mod calibration;
pub(crate) mod course;
pub(crate) mod explain;
pub(crate) mod exposure;
pub(crate) mod headline;
mod heat_map;
pub(crate) mod inputs;
pub(crate) mod market;
pub(crate) mod prices;
pub(crate) mod risk;
pub(crate) mod scenarios;
pub(crate) mod sensitivities;
mod smiles;
pub(crate) mod stress;
mod studies;

use std::collections::HashMap;
use std::hash::Hash;

use ratefan_store::tables::ALL;

pub(crate) use calibration::Fit;
pub use risk::Risk;
pub(crate) use risk::largest_contributions;

/// The most books, or trades, in a table of the page.
const MOST_ROWS: usize = 250;
const PARAMETERS: &str = "Fitted parameters; the parameters table also has those by tenor";

/// Normal vols are read in basis points, and the others in percent.
fn is_normal(quote: &str) -> bool {
    quote == "normal"
}

/// The rows that share a key, in the order in which keys first appear.
pub(crate) fn grouped<'a, R, K: Hash + Eq>(
    rows: impl IntoIterator<Item = &'a R>,
    key: impl Fn(&'a R) -> K,
) -> Vec<Vec<&'a R>> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<Vec<&R>>::new());
    for row in rows {
        let place = *places.entry(key(row)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(row);
    }
    groups
}

/// All `items` in their order, or if there are over `most`, the largest of them by `size`.
fn largest<T>(mut items: Vec<T>, most: usize, size: impl Fn(&T) -> f64) -> Vec<T> {
    if items.len() > most {
        items.sort_by(|a, b| size(b).total_cmp(&size(a)));
        items.truncate(most);
    }
    items
}

/// As [`largest`] does with books, followed by the whole portfolio.
fn largest_books<T>(items: Vec<T>, most: usize, book: impl Fn(&T) -> &str, size: impl Fn(&T) -> f64) -> Vec<T> {
    let (whole, books): (Vec<T>, Vec<T>) = items.into_iter().partition(|item| book(item) == ALL);
    largest(books, most, size).into_iter().chain(whole).collect()
}

/// The one to lead with, where there is room for one only: the nearest to 99%.
fn leading<T>(items: impl IntoIterator<Item = T>, confidence: impl Fn(&T) -> f64) -> Option<T> {
    let distance = |item: &T| (confidence(item) - 0.99).abs();
    items.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
