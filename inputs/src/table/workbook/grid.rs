//! The cells of one sheet, on their way to becoming rows.

use calamine::{Data, Range, StyleRange};

use super::UnsavedFormulas;
use crate::table::Row;
use crate::values::fold;

/// Row and column, from 0.
pub(super) type Position = (u32, u32);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Content {
    Blank,
    Text(String),
    /// A number that is stored as one.
    Number(String),
    /// A formula whose value is not in the file.
    Unsaved,
}

impl Content {
    fn of(cell: &Data, shows_percent: impl FnOnce() -> bool) -> Self {
        match cell {
            // The sheet shows 3.5% and stores 0.035. What the user sees is what counts.
            Data::Float(value) => Self::Number(if shows_percent() { as_percent(*value) } else { value.to_string() }),
            Data::DateTime(moment) if moment.is_datetime() => {
                let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
                Self::Text(match (hour, minute, second) {
                    (0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
                    _ => format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}"),
                })
            }
            other => Some(other.to_string()).filter(|text| !text.trim().is_empty()).map_or(Self::Blank, Self::Text),
        }
    }
}

/// The smallest rectangle that holds all of a sheet's content.
pub(super) struct Grid {
    pub(super) corner: Position,
    pub(super) rows: Vec<Vec<Content>>,
}

impl Grid {
    /// The grid of `cells`, with room for the positions in `more`.
    pub(super) fn new(cells: &Range<Data>, styles: &StyleRange, more: &[Position]) -> Self {
        let positions = || cells.start().into_iter().chain(cells.end()).chain(more.iter().copied());
        let span = |along: fn(Position) -> u32| {
            positions().map(along).min().unwrap_or(0)..positions().map(along).max().map_or(0, |last| last + 1)
        };
        let (down, across) = (span(|(row, _)| row), span(|(_, column)| column));
        let content = |position: Position| {
            let cell = cells.get_value(position);
            cell.map_or(Content::Blank, |cell| Content::of(cell, || shows_percent(styles, position)))
        };
        Self {
            corner: (down.start, across.start),
            rows: down.map(|row| across.clone().map(|column| content((row, column))).collect()).collect(),
        }
    }

    pub(super) fn set(&mut self, (row, column): Position, content: Content) {
        self.rows[(row - self.corner.0) as usize][(column - self.corner.1) as usize] = content;
    }

    pub(super) fn holds_figures(&self) -> bool {
        self.rows.iter().flatten().any(|content| match content {
            Content::Blank => false,
            Content::Text(text) => fold(text).parse::<u64>().is_ok(),
            Content::Number(_) | Content::Unsaved => true,
        })
    }

    pub(super) fn into_rows(self) -> (Vec<Row>, UnsavedFormulas) {
        let mut unsaved = UnsavedFormulas { first_column: self.corner.1 as usize, cells: Vec::new() };
        let mut rows = Vec::with_capacity(self.rows.len());
        for (number, cells) in (self.corner.0 as usize + 1..).zip(self.rows) {
            let mut row = row_of(number, &cells, "");
            // A total is passed over, whatever its sums come to.
            if cells.contains(&Content::Unsaved) && !row.is_aside() {
                let indices = (0..cells.len()).filter(|&index| cells[index] == Content::Unsaved);
                unsaved.cells.extend(indices.map(|index| (number, index)));
                row = row_of(number, &cells, "#FORMULA");
            }
            rows.push(row);
        }
        (rows, unsaved)
    }
}

pub(super) fn row_of(number: usize, cells: &[Content], unsaved: &str) -> Row {
    let mut row = Row::new(number);
    for cell in cells {
        match cell {
            Content::Blank => row.push_text(""),
            Content::Text(text) => row.push_text(text),
            Content::Number(text) => row.push_number(text),
            Content::Unsaved => row.push_text(unsaved),
        }
    }
    row
}

fn shows_percent(styles: &StyleRange, position: Position) -> bool {
    let format = styles.get(position).and_then(|style| style.number_format.as_ref());
    // A sign in quotes or after a backslash is decoration, and does not scale the number.
    format.is_some_and(|format| {
        let code = format.format_code.replace("\\%", "");
        code.split('"').step_by(2).any(|part| part.contains('%'))
    })
}

/// Moves the decimal point in the digits, so that the value is not rounded again.
fn as_percent(value: f64) -> String {
    let digits = value.abs().to_string();
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let fraction = format!("{fraction:0<3}");
    let (moved, rest) = fraction.split_at(2);
    let whole = format!("{whole}{moved}");
    let sign = if value < 0.0 { "-" } else { "" };
    format!("{sign}{:0>1}.{rest}%", whole.trim_start_matches('0'))
}
