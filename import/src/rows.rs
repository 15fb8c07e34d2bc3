//! Rows of a trades file.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::reason::{Reason, unsupported};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row(BTreeMap<Cow<'static, str>, String>);

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Converted {
    pub(crate) id: String,
    pub(crate) book: Option<String>,
    pub(crate) counterparty: Option<String>,
    pub(crate) rows: Vec<Row>,
    pub(crate) notes: Vec<String>,
}

/// A figure that may change: by period if the later ones have no dates.
pub(crate) struct Steps {
    pub(crate) first: f64,
    pub(crate) later: Vec<(Option<Date>, f64)>,
}

impl Row {
    pub(crate) fn new(kind: &str) -> Row {
        Row(BTreeMap::from([("type".into(), kind.to_owned())]))
    }

    /// An amount that is received, or paid if it is negative. None for no amount.
    pub(crate) fn payment(amount: f64, currency: &str, date: Date) -> Option<Row> {
        let mut row = Row::new("payment");
        row.set_side(amount > 0.0).set("notional", amount.abs()).set("currency", currency).set("end", date);
        (amount != 0.0).then_some(row)
    }

    pub(crate) fn set(&mut self, column: &'static str, value: impl Display) -> &mut Row {
        self.0.insert(column.into(), value.to_string());
        self
    }

    pub(crate) fn set_some(&mut self, column: &'static str, value: Option<impl Display>) -> &mut Row {
        self.0.extend(value.map(|value| (column.into(), value.to_string())));
        self
    }

    pub(crate) fn set_side(&mut self, receives: bool) -> &mut Row {
        self.set("side", if receives { "receive" } else { "pay" })
    }

    pub(crate) fn set_position(&mut self, is_long: bool) -> &mut Row {
        self.set("position", if is_long { "long" } else { "short" })
    }

    /// Of the initial, the interim and the final notional.
    pub(crate) fn set_exchanges(&mut self, made: [bool; 3]) -> &mut Row {
        let words: Vec<&str> = ["initial", "interim", "final"]
            .into_iter()
            .zip(made)
            .filter_map(|(word, made)| made.then_some(word))
            .collect();
        self.set_some("notional_exchange", (!words.is_empty()).then(|| words.join(";")))
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(|column| &**column)
    }

    pub(crate) fn get(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }
}

pub(crate) fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(";")
}

/// The days of an American exercise. Without a `last`, they run until the next item of their list.
pub(crate) fn span(first: Date, last: Option<Date>) -> String {
    format!("{first}..{}", last.map(|last| last.to_string()).unwrap_or_default())
}

/// In percent, with the digits that the decimal has.
pub(crate) fn rate(decimal: f64) -> String {
    let percent: f64 = format!("{decimal}e2").parse().unwrap_or(100.0 * decimal);
    format!("{percent}%")
}

impl Steps {
    pub(crate) fn constant(first: f64) -> Steps {
        Steps { first, later: Vec::new() }
    }

    fn written(&self, show: impl Fn(f64) -> String) -> Result<String, Reason> {
        if self.later.iter().any(|step| step.0.is_some()) && self.later.iter().any(|step| step.0.is_none()) {
            return unsupported("steps of which only some have a date");
        }
        if !self.later.iter().map(|step| step.1).chain([self.first]).all(|figure| figure.abs() <= 1e15) {
            return unsupported("notional, rate or gearing beyond 1e15");
        }
        let changes = self.later.iter().any(|step| step.1 != self.first);
        let step = |&(date, value): &(Option<Date>, f64)| {
            date.map(|date| format!("{date}:")).unwrap_or_default() + &show(value)
        };
        Ok(list([show(self.first)].into_iter().chain(self.later.iter().filter(|_| changes).map(step))))
    }

    pub(crate) fn rates(&self) -> Result<String, Reason> {
        self.written(rate)
    }

    pub(crate) fn numbers(&self) -> Result<String, Reason> {
        self.written(|number| number.to_string())
    }

    pub(crate) fn notionals(&self) -> Result<String, Reason> {
        if self.first <= 0.0 || self.later.iter().any(|step| step.1 < 0.0) {
            return unsupported("notional that is negative, or starts at zero");
        }
        self.numbers()
    }
}
