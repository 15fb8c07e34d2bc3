//! A trade's terms as rows, in the form in which events can still change them.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::rows::{Converted, Row};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Deal {
    pub(super) counterparty: Option<String>,
    /// Each is a trade of the trades file. Only a straddle has two, and a deal that has ended has none.
    pub(super) parts: Vec<Vec<Row>>,
    /// Premiums and other payments, which are made whatever becomes of the rest.
    pub(super) fees: Vec<Row>,
    pub(super) notes: Vec<String>,
}

const SIZES: [&str; 2] = ["notional", "fx_reset_notional"];

impl Deal {
    fn rows(&self) -> impl Iterator<Item = &Row> {
        self.parts.iter().flatten()
    }

    pub(super) fn has_ended(&self) -> bool {
        self.parts.is_empty()
    }

    /// Each with its currency. None if any steps.
    pub(super) fn notionals(&self) -> Option<Vec<(&str, f64)>> {
        let sized = self.rows().filter(|row| !row.get("notional").is_empty());
        sized.map(|row| Some((row.get("currency"), row.get("notional").parse().ok()?))).collect()
    }

    /// That of its first row. None if it has ended.
    pub(super) fn currency(&self) -> Option<&str> {
        self.rows().next().map(|row| row.get("currency"))
    }

    /// The largest notional that a row in this currency starts with.
    pub(super) fn size_in(&self, currency: &str) -> Option<f64> {
        let rows = self.rows().filter(|row| row.get("currency") == currency);
        rows.filter_map(|row| row.get("notional").split(';').next()?.parse().ok()).reduce(f64::max)
    }

    /// In the ratio of the second to the first.
    pub(super) fn resized(mut self, [now, wanted]: [f64; 2]) -> Deal {
        if wanted == 0.0 {
            return Deal { counterparty: self.counterparty, ..Deal::default() };
        }
        for row in self.parts.iter_mut().flatten() {
            for column in SIZES {
                let size: Option<f64> = row.get(column).parse().ok();
                row.set_some(column, size.map(|size| if size == now { wanted } else { size * wanted / now }));
            }
        }
        self
    }

    pub(super) fn starts_before(&self, date: Date) -> bool {
        self.rows().any(|row| row.get("start").parse().is_ok_and(|start: Date| start < date))
    }

    /// The row that holds its right.
    pub(super) fn option(&self) -> Option<&Row> {
        self.rows().find(|row| row.get("type") == "option")
    }

    /// With its legs alone, turned round unless `as_written`.
    pub(super) fn without_option(mut self, as_written: bool) -> Deal {
        for rows in &mut self.parts {
            rows.retain(|row| row.get("type") != "option");
            for row in rows.iter_mut() {
                row.set_side((row.get("side") == "receive") == as_written);
            }
        }
        self
    }

    /// Without the fees that were due before `date`.
    pub(super) fn paid_up_to(mut self, date: Option<Date>) -> Deal {
        self.fees.retain(|fee| fee.get("end").parse().ok() >= date);
        self
    }

    /// The notes go with the first.
    pub(super) fn into_trades(mut self) -> Vec<Converted> {
        let mut fees = self.fees.into_iter();
        match self.parts.first_mut() {
            Some(rows) if rows.iter().all(|row| matches!(row.get("type"), "leg" | "payment")) => rows.extend(&mut fees),
            // A row of type `payment` would be under the option, and cannot stand beside a FRA. A `fee` is neither.
            Some(rows) => {
                for (row, fee) in rows.iter_mut().rev().zip(&mut fees) {
                    let sign = if fee.get("side") == "pay" { "" } else { "-" };
                    row.set("fee", format!("{sign}{}", fee.get("notional")));
                    row.set("fee_currency", fee.get("currency")).set("fee_date", fee.get("end"));
                }
            }
            None => {}
        }
        self.parts.extend(Some(fees.collect::<Vec<_>>()).filter(|rest| !rest.is_empty()));
        let trade = |rows| Converted {
            counterparty: self.counterparty.clone(),
            rows,
            notes: std::mem::take(&mut self.notes),
            ..Converted::default()
        };
        self.parts.into_iter().map(trade).collect()
    }
}
