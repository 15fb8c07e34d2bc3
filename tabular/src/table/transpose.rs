//! Sheets whose dates or tenors run across the top, turned so that they run down.

use super::{Row, Sheet, column_key};
use crate::values::date::WrittenDate;
use crate::values::ticker::without_r_prefix;

impl Sheet {
    /// The sheet with a row for each date, if its dates run across the top.
    pub fn with_dates_down(&self) -> Option<Self> {
        let date = |text: &str| WrittenDate::parse(without_r_prefix(text).unwrap_or(text));
        let holds_dates = |row: &Row| {
            let mut dates: Vec<WrittenDate> = row.filled().filter_map(|(_, text)| date(text)).collect();
            dates.dedup();
            dates.len() > 1 && 2 * dates.len() > row.filled().count()
        };
        let at = self.rows.iter().take(Sheet::TITLE_ROWS).position(holds_dates)?;
        let below = &self.rows[at + 1..];
        let dated_rows = below.iter().filter(|row| row.filled().any(|(_, text)| date(text).is_some())).count();
        (2 * dated_rows < below.len()).then(|| self.transposed(at))
    }

    /// Puts a header that the file lacks before row `at`.
    pub fn with_header(mut self, at: usize, headings: &[&str]) -> Self {
        let mut header = Row::new(0);
        headings.iter().for_each(|heading| header.push_text(heading));
        self.rows.insert(at, header);
        self
    }

    /// Rows and columns exchanged, from row `at` on. The titles above it stay on top.
    pub fn transposed(&self, at: usize) -> Self {
        let (titles, body) = self.rows.split_at(at);
        let body: Vec<&Row> = body.iter().filter(|row| !row.is_aside()).collect();
        let title = |row: &Row| {
            let mut title = Row::new(0);
            title.push_text(&row.filled().map(|(_, text)| text).collect::<Vec<_>>().join(" "));
            title
        };
        let turn = |index: usize| {
            let mut turned = Row::new(index + 1);
            for row in &body {
                let text = row.text(index);
                match row.stored_numbers.binary_search(&index) {
                    Ok(_) => turned.push_number(text),
                    Err(_) => turned.push_text(without_r_prefix(text).unwrap_or(text)),
                }
            }
            turned
        };
        let width = body.iter().map(|row| row.len()).max().unwrap_or(0);
        let turned = (0..width).map(turn).filter(|row| row.filled().next().is_some());
        let mut rows: Vec<Row> = titles.iter().map(title).chain(turned).collect();
        column_key::mark(&mut rows, &self.hints.aliases);
        Self {
            file: self.file.clone(),
            hints: self.hints.clone(),
            format: self.format.clone(),
            rows,
            applied: Default::default(),
            turned_from: Some(body.iter().map(|row| row.number).collect()),
        }
    }
}
