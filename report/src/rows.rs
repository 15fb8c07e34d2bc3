//! Grouping the rows of a stored table, and choosing those that are worth showing.

use std::collections::HashMap;
use std::hash::Hash;

use ratefan_store::tables::ALL;

/// A table of the page lists at most so many books or trades.
pub const MOST_ROWS: usize = 250;

/// The rows that share a key, in the order in which keys first appear.
pub fn grouped<'a, R, K: Hash + Eq>(
    rows: impl IntoIterator<Item = &'a R>,
    key: impl Fn(&'a R) -> K,
) -> Vec<Vec<&'a R>> {
    let (mut indices, mut groups) = (HashMap::new(), Vec::<Vec<&R>>::new());
    for row in rows {
        let index = *indices.entry(key(row)).or_insert(groups.len());
        groups.resize_with(groups.len().max(index + 1), Vec::new);
        groups[index].push(row);
    }
    groups
}

/// All `items` in their order, or if there are over `most`, the largest of them by `size`.
pub fn largest<T>(mut items: Vec<T>, most: usize, size: impl Fn(&T) -> f64) -> Vec<T> {
    if items.len() > most {
        items.sort_by(|a, b| size(b).total_cmp(&size(a)));
        items.truncate(most);
    }
    items
}

/// Chooses books as [`largest`] does, and puts the whole portfolio after them.
pub fn largest_books<T>(items: Vec<T>, most: usize, book: impl Fn(&T) -> &str, size: impl Fn(&T) -> f64) -> Vec<T> {
    let (whole, books): (Vec<T>, Vec<T>) = items.into_iter().partition(|item| book(item) == ALL);
    largest(books, most, size).into_iter().chain(whole).collect()
}

/// The one to lead with, where there is room for one only: the nearest to 99%.
pub fn leading<T>(items: impl IntoIterator<Item = T>, confidence: impl Fn(&T) -> f64) -> Option<T> {
    let distance = |item: &T| (confidence(item) - 0.99).abs();
    items.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
