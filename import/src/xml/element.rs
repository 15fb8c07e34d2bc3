//! A piece of an XML document, as a tree that remembers which of its elements were read.

use std::cell::Cell;

use jiff::civil::Date;
use ratefan_quant::basics::Currency;
use serde::{Deserialize, Serialize};

use crate::reason::Reason;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Element {
    /// Without its namespace.
    pub(crate) name: String,
    pub(crate) line: usize,
    pub(super) attributes: Vec<(String, String)>,
    pub(super) text: String,
    pub(super) children: Vec<Element>,
    pub(super) was_read: Cell<bool>,
}

impl Element {
    /// Without marking them as read.
    pub(crate) fn children(&self) -> &[Element] {
        &self.children
    }

    /// Itself and all below it.
    pub(crate) fn descendants(&self) -> Vec<&Element> {
        let (mut all, mut waiting) = (Vec::new(), vec![self]);
        while let Some(next) = waiting.pop() {
            all.push(next);
            waiting.extend(next.children.iter().rev());
        }
        all
    }

    /// The outermost elements of that name, at any depth.
    pub(crate) fn all_named(&self, name: &str) -> Vec<&Element> {
        if self.name == name {
            vec![self]
        } else {
            self.children.iter().flat_map(|child| child.all_named(name)).collect()
        }
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.trim())
    }

    pub(crate) fn attribute_names(&self) -> impl Iterator<Item = &str> {
        self.attributes.iter().map(|(name, _)| name.as_str())
    }

    fn is_empty(&self) -> bool {
        self.text().is_empty() && self.attribute("href").is_none() && self.children.iter().all(Element::is_empty)
    }

    /// Marks each as read. Empty ones count as absent.
    pub(crate) fn each<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        let named = self.children.iter().filter(move |child| child.name == name && !child.is_empty());
        named.inspect(|child| child.was_read.set(true))
    }

    /// The first. A second stays unread.
    pub(crate) fn get<'a>(&'a self, name: &'a str) -> Option<&'a Element> {
        self.each(name).next()
    }

    /// Whether it has such a child, even an empty one.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.children.iter().any(|child| child.name == name)
    }

    /// By names with slashes between them.
    pub(crate) fn find<'a>(&'a self, path: &'a str) -> Option<&'a Element> {
        path.split('/').try_fold(self, |parent, name| parent.get(name))
    }

    pub(crate) fn need<'a>(&'a self, path: &'a str) -> Result<&'a Element, Reason> {
        self.find(path).ok_or_else(|| Reason::Missing {
            parent: self.name.clone(),
            line: self.line,
            name: path.to_owned(),
        })
    }

    /// Declares that these children, and all in them, have no bearing on the value.
    pub(crate) fn pass_over(&self, names: &[&str]) {
        self.children.iter().filter(|child| names.contains(&child.name.as_str())).for_each(Element::pass_over_all);
    }

    pub(crate) fn pass_over_all(&self) {
        self.descendants().iter().for_each(|element| element.was_read.set(true));
    }

    pub(crate) fn check_all_read(&self) -> Result<(), Reason> {
        for child in self.children.iter().filter(|child| !child.is_empty()) {
            if !child.was_read.get() {
                return Err(Reason::Unread { name: child.name.clone(), line: child.line });
            }
            child.check_all_read()?;
        }
        Ok(())
    }

    pub(crate) fn text(&self) -> &str {
        self.text.trim()
    }

    pub(crate) fn is_not(&self, expected: &'static str) -> Reason {
        Reason::Value {
            name: self.name.clone(),
            line: self.line,
            value: self.text().chars().take(60).collect(),
            expected,
        }
    }

    /// Refuses any text but these.
    pub(crate) fn one_of(&self, words: &[&str], expected: &'static str) -> Result<&str, Reason> {
        words.contains(&self.text()).then(|| self.text()).ok_or_else(|| self.is_not(expected))
    }

    pub(crate) fn number(&self) -> Result<f64, Reason> {
        let number = self.text().parse().ok().filter(|number: &f64| !number.is_nan());
        let number = number.ok_or_else(|| self.is_not("a number"))?;
        // No amount is larger, and a product of two stays finite.
        if number.abs() <= 1e30 { Ok(number) } else { Err(self.is_not("a number within ±1e30")) }
    }

    pub(crate) fn currency(&self) -> Result<&str, Reason> {
        match Currency::is_minor_unit(self.text()) {
            true => Err(self.is_not("a currency, but its pence or cents: give the amount in whole units, such as GBP")),
            false => Ok(self.text()),
        }
    }

    pub(crate) fn flag(&self) -> Result<bool, Reason> {
        match self.text().to_ascii_lowercase().as_str() {
            "true" | "y" | "yes" | "1" => Ok(true),
            "false" | "n" | "no" | "0" => Ok(false),
            _ => Err(self.is_not("true or false")),
        }
    }

    /// False if there is no such child.
    pub(crate) fn is_set(&self, name: &str) -> Result<bool, Reason> {
        self.get(name).map_or(Ok(false), Element::flag)
    }

    pub(crate) fn date(&self) -> Result<Date, Reason> {
        parse_date(self.text()).ok_or_else(|| self.is_not("a date such as 2025-02-10"))
    }
}

/// `20250210`, or `2025-02-10` with any time zone after it.
pub(crate) fn parse_date(text: &str) -> Option<Date> {
    let day = if text.len() == 8 { text } else { text.get(..10)? };
    day.replace(['/', '.'], "-").parse().ok().filter(|date: &Date| (1900..2200).contains(&date.year()))
}
