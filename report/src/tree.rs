//! Rows that unfold into further rows and tables, and need no script for it.

use serde::Serialize;

use crate::{Cell, Table};

#[derive(Default, Serialize)]
pub struct Tree {
    /// The first stands above the labels, and each other above a figure.
    pub headings: Vec<String>,
    pub folds: Vec<Fold>,
    /// Sentences to go beneath it.
    pub notes: Vec<String>,
}

#[derive(Default, Serialize)]
pub struct Fold {
    pub label: String,
    pub figures: Vec<Cell>,
    pub is_open: bool,
    pub folds: Vec<Fold>,
    /// Each has a title.
    pub tables: Vec<(String, Table)>,
}
