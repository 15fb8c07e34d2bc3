//! The cells of one sheet, on their way to becoming rows.

use super::UnsavedFormulas;
use super::cells::Position;
use super::content::Content;
use crate::problem::Problem;
use crate::table::Row;
use crate::table::allowance::Allowance;

/// The smallest rectangle that holds all of a sheet's content.
pub(super) struct Grid {
    pub(super) corner: Position,
    pub(super) width: usize,
    /// One that holds nothing has no cells.
    pub(super) rows: Vec<Vec<Content>>,
}

impl Grid {
    pub(super) fn new(cells: Vec<(Position, Content)>, allowance: &mut Allowance) -> Result<Self, Problem> {
        let span = |along: fn(Position) -> u32| {
            let indices = || cells.iter().map(|&(position, _)| along(position));
            let first = indices().min().unwrap_or(0);
            (first, indices().max().map_or(0, |last| (last - first) as usize + 1))
        };
        let ((top, height), (left, width)) = (span(|(row, _)| row), span(|(_, column)| column));
        let runs = cells.chunk_by(|one, next| one.0.0 == next.0.0).count().min(height) as u64;
        allowance.check_rows(runs)?;
        let fits =
            allowance.take(height as u64, size_of::<Vec<Content>>() as u64).and(allowance.take_rows(runs, width));
        if fits.and(allowance.take(runs, (width * size_of::<Content>()) as u64)).is_err() {
            let last = format!("{}{}", super::unsaved::letters(left as usize + width - 1), top as usize + height);
            return Err(Problem::SheetTooLarge { last });
        }
        let mut rows = vec![Vec::new(); height];
        for ((row, column), content) in cells {
            let row = &mut rows[(row - top) as usize];
            row.resize(width, Content::Blank);
            row[(column - left) as usize] = content;
        }
        Ok(Self { corner: (top, left), width, rows })
    }

    pub(super) fn into_rows(self) -> (Vec<Row>, UnsavedFormulas) {
        let mut unsaved = UnsavedFormulas { first_column: self.corner.1 as usize, cells: Vec::new() };
        let mut rows = Vec::new();
        for (number, cells) in (self.corner.0 as usize + 1..).zip(self.rows).filter(|(_, cells)| !cells.is_empty()) {
            let mut row = row_of(number, &cells, "");
            // A total is passed over, whatever its sums come to.
            if cells.contains(&Content::Unsaved) && !row.is_aside() {
                let indices = (0..cells.len()).filter(|&index| cells[index] == Content::Unsaved);
                unsaved.cells.extend(indices.map(|index| (number, index)));
                row = row_of(number, &cells, "#FORMULA");
            }
            row.trim();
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
