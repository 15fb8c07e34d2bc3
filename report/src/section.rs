//! What a measure adds to the page: cards at its top, and sections below.

use serde::Serialize;

use crate::chart::{Chart, Figure};
use crate::{ReportError, Table, Tree};

#[derive(Serialize)]
pub struct Card {
    pub label: String,
    pub figure: String,
    /// A class of the report's style sheet.
    pub class: &'static str,
    /// How the figure has moved since the store's previous date.
    pub change: Option<String>,
    pub details: Vec<String>,
}

/// The page has its sections in this order, and those of one chapter in the order of the measures.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Chapter {
    Attention,
    Controls,
    Nodes,
    Changes,
    Risks,
    Values,
    Models,
    Inputs,
}

#[derive(Serialize)]
pub struct Section {
    #[serde(skip)]
    pub(crate) chapter: Chapter,
    title: &'static str,
    /// What the reader must know to read it.
    introduction: &'static str,
    parts: Vec<Part>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Part {
    Heading { text: String, detail: String },
    Table { title: String, table: Table },
    Tree { title: String, tree: Tree },
    Figures { figures: Vec<Figure> },
    Listing { title: &'static str, text: String },
}

impl Section {
    pub fn new(chapter: Chapter, title: &'static str, introduction: &'static str) -> Section {
        Section { chapter, title, introduction, parts: Vec::new() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn heading(&mut self, text: impl Into<String>, detail: impl Into<String>) {
        self.parts.push(Part::Heading { text: text.into(), detail: detail.into() });
    }

    pub fn table(&mut self, title: impl Into<String>, table: Option<Table>) {
        self.parts.extend(table.map(|table| Part::Table { title: title.into(), table }));
    }

    /// One without rows is left out.
    pub fn tree(&mut self, title: impl Into<String>, tree: Tree) {
        self.parts.extend((!tree.folds.is_empty()).then(|| Part::Tree { title: title.into(), tree }));
    }

    pub fn listing(&mut self, title: &'static str, text: &str) {
        self.parts.push(Part::Listing { title, text: text.trim().to_owned() });
    }

    /// They stand side by side, as far as they fit.
    pub fn charts(&mut self, charts: impl IntoIterator<Item = Chart>) -> Result<(), ReportError> {
        let figures = charts.into_iter().map(Chart::draw).collect::<Result<Vec<_>, _>>()?;
        if !figures.is_empty() {
            self.parts.push(Part::Figures { figures });
        }
        Ok(())
    }
}
