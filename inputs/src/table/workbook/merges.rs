//! Merged cells. A file keeps their content in the first cell alone, but it stands for every row and column covered.

use std::collections::BTreeSet;
use std::ops::Range;

use calamine::Dimensions;

use super::grid::{Content, Grid, row_of};
use crate::values::date::WrittenDate;
use crate::values::number::Numeral;
use crate::values::tenor::TimeUnit;
use crate::values::unit::Unit;

/// A merged cell, by the grid's indices.
struct Merge {
    rows: Range<usize>,
    columns: Range<usize>,
    content: Content,
}

impl Merge {
    /// None if the cell is blank.
    fn new(grid: &Grid, &Dimensions { start, end }: &Dimensions) -> Option<Self> {
        let (top, left) = grid.corner;
        let (row, column) = (start.0.checked_sub(top)? as usize, start.1.checked_sub(left)? as usize);
        let content = grid.rows.get(row)?.get(column).filter(|content| **content != Content::Blank)?.clone();
        let rows = row..grid.rows.len().min(end.0.checked_sub(top)? as usize + 1);
        let columns = column..grid.rows[row].len().min(end.1.checked_sub(left)? as usize + 1);
        Some(Self { rows, columns, content })
    }

    fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows.clone().flat_map(|row| self.columns.clone().map(move |column| (row, column)))
    }
}

/// Copies each merged cell to those that it covers, except where merging only makes a title, a row or a column larger.
pub(super) fn fill(grid: &mut Grid, merged: &[Dimensions]) {
    let merges: Vec<Merge> = merged.iter().filter_map(|region| Merge::new(grid, region)).collect();
    let Some(width) = grid.rows.first().map(Vec::len).filter(|_| !merges.is_empty()) else { return };
    let rows = &mut grid.rows;
    // LibreOffice may keep what the covered cells once held, out of sight.
    merges.iter().flat_map(|merge| merge.cells().skip(1)).for_each(|(row, column)| rows[row][column] = Content::Blank);

    let is_column: Vec<bool> = (0..width).map(|at| rows.iter().any(|row| row[at] != Content::Blank)).collect();
    let is_row: Vec<bool> = rows.iter().map(|row| filled(row).any(|content| !is_unit(content))).collect();
    let covered_rows: BTreeSet<usize> = merges.iter().flat_map(|merge| merge.rows.clone().skip(1)).collect();
    let is_title = |merge: &&Merge| {
        let row = &rows[merge.rows.start];
        let is_alone = filled(row).count() == 1 && !covered_rows.contains(&merge.rows.start);
        (is_alone && merge.rows.len() == 1) || row_of(0, row, "").is_aside()
    };
    let merges: Vec<&Merge> = merges.iter().filter(|merge| !is_title(merge)).collect();
    let upper_headings = upper_headings(rows, &merges, &is_row);

    for merge in &merges {
        for (row, column) in merge.cells().filter(|&(row, _)| is_row[row] || row == merge.rows.start) {
            if is_column[column] {
                rows[row][column] = merge.content.clone();
            }
        }
    }
    // The lower row becomes the header, and the upper keeps only the headings of groups.
    for row in upper_headings {
        let [upper, lower, ..] = &mut rows[row..] else { continue };
        for (upper, lower) in upper.iter_mut().zip(lower) {
            if *lower == Content::Blank || lower == upper {
                *lower = std::mem::replace(upper, Content::Blank);
            }
        }
    }
}

/// The rows of a header but its last: above all figures, with headings merged down beside one that is merged across.
fn upper_headings(rows: &[Vec<Content>], merges: &[&Merge], is_row: &[bool]) -> BTreeSet<usize> {
    let is_data = |row: &Vec<Content>| filled(row).count() > 2 && filled(row).any(is_figure);
    let first_data = rows.iter().position(is_data).unwrap_or(rows.len());
    let above = || merges.iter().filter(|merge| merge.rows.start < first_data);
    let heads_group = |row: usize| {
        let mut ending = above().filter(|merge| merge.rows.end == row + 1);
        ending.any(|merge| filled(&rows[row + 1][merge.columns.clone()]).count() > 1)
    };
    let joined = above().flat_map(|merge| merge.rows.start..merge.rows.end.saturating_sub(1));
    joined.filter(|&row| is_row[row + 1] && !filled(&rows[row]).any(is_figure) && heads_group(row)).collect()
}

fn filled(cells: &[Content]) -> impl Iterator<Item = &Content> {
    cells.iter().filter(|content| **content != Content::Blank)
}

fn is_figure(content: &Content) -> bool {
    match content {
        Content::Blank => false,
        Content::Text(text) => Numeral::parse(text).is_some() || WrittenDate::parse(text).is_some(),
        Content::Number(_) | Content::Unsaved => true,
    }
}

/// A row of units stays one, even if a heading beside it is merged down into it.
fn is_unit(content: &Content) -> bool {
    let Content::Text(text) = content else { return false };
    let label = text.trim_matches(['(', ')', '[', ']', ' ']);
    let label = label.strip_prefix("in ").unwrap_or(label);
    Unit::spelled(label).is_some() || (label.chars().all(char::is_alphabetic) && TimeUnit::named_in(label).is_some())
}
