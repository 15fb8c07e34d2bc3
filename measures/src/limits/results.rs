//! The limits, with the most used first.

use ratefan_report::format::{self, Money, count};
use ratefan_report::rows::MOST_ROWS;
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Alarm, Align, Card, Cell, Chapter, ReportError, Section, Stored, Table};

use super::tables::{LimitRow, figure_name};
use crate::framework::{JsonKeys, MeasureResults};

const MOST_ALARMS: usize = 8;
/// A limit is near if so much of it is used.
const NEAR: f64 = 0.9;

#[derive(Default)]
pub(crate) struct Results(Vec<LimitRow>);

fn used(row: &LimitRow) -> f64 {
    row.utilisation.unwrap_or(0.0)
}

fn age(row: &LimitRow) -> String {
    match row.breached_since.filter(|_| row.nights > 1) {
        Some(since) => format!("for {}, since {since}", count(row.nights.into(), "night")),
        None => "new tonight".to_owned(),
    }
}

impl Results {
    fn by_use(&self) -> Vec<&LimitRow> {
        let mut rows = Vec::from_iter(&self.0);
        rows.sort_by(|a, b| used(b).total_cmp(&used(a)));
        rows
    }

    fn table(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Node", "Measure"], &["Use", "Value", "Limit"]).with(Align::Left, &["Breached"]);
        for row in self.by_use().into_iter().take(most) {
            let (money, class) = (
                Money::fitting([row.limit_value]),
                if row.breached {
                    "red"
                } else if used(row) >= NEAR {
                    "yellow"
                } else {
                    ""
                },
            );
            table.push([
                Cell::from(&row.node),
                figure_name(&row.measure, &row.risk, row.confidence).into(),
                Cell::styled(row.utilisation.map_or(String::new(), |own| format::percent(own, 0)), class),
                row.value.map_or("not known".into(), |value| money.show(value)).into(),
                money.show(row.limit_value).into(),
                Cell::styled(if row.breached { age(row) } else { String::new() }, "reject"),
            ]);
        }
        table.note_rest(most, self.0.len(), "limits, the most used", "limits");
        table.filled()
    }
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        Ok(Results(stored.table().await?))
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("limits", &self.0);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        text.section("Limits", self.table(detail.rows));
    }

    fn alarms(&self) -> Vec<Alarm> {
        let breaches: Vec<&LimitRow> = self.by_use().into_iter().filter(|row| row.breached).collect();
        let message = |row: &&LimitRow| {
            let [value, limit] =
                [row.value.unwrap_or(0.0), row.limit_value].map(|own| Money::fitting([row.limit_value]).show(own));
            let (node, figure, share) =
                (&row.node, figure_name(&row.measure, &row.risk, row.confidence), format::percent(used(row), 0));
            format!("{node}: {figure} is {value}, or {share} of its limit of {limit}; {}.", age(row))
        };
        let more =
            breaches.get(MOST_ALARMS).map(|_| format!("The limits table has {} more.", breaches.len() - MOST_ALARMS));
        breaches
            .iter()
            .take(MOST_ALARMS)
            .map(message)
            .chain(more)
            .map(|message| Alarm { kind: "breach", message })
            .collect()
    }

    fn cards(&self) -> Vec<Card> {
        let breached = self.0.iter().filter(|row| row.breached).count();
        let near = self.0.iter().filter(|row| !row.breached && used(row) >= NEAR).count();
        let card = Card {
            label: "Limits".into(),
            figure: if breached > 0 { format!("{breached} breached") } else { "None breached".into() },
            class: if breached > 0 { "reject" } else { "" },
            change: None,
            details: vec![format!(
                "of {}; {near} more over {}",
                format::whole(self.0.len() as u64),
                format::level(NEAR)
            )],
        };
        Vec::from_iter((!self.0.is_empty()).then_some(card))
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        let mut section =
            Section::new(Chapter::Attention, "Limits", "A limit is on a loss, or on a size whatever its sign.");
        section.table("The most used first", self.table(MOST_ROWS));
        Ok(vec![section])
    }
}
