//! Merged cells. A file keeps their content in the first cell alone, but it stands for every row and column covered.

use std::collections::BTreeSet;
use std::ops::Range;

use calamine::Dimensions;

use super::content::Content;
use super::grid::{Grid, row_of};
use crate::problem::Problem;
use crate::table::allowance::Allowance;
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
    /// A blank cell gives no merge.
    fn new(grid: &Grid, &Dimensions { start, end }: &Dimensions) -> Option<Self> {
        let (top, left) = grid.corner;
        let (row, column) = (start.0.checked_sub(top)? as usize, start.1.checked_sub(left)? as usize);
        let content = grid.rows.get(row)?.get(column).filter(|content| **content != Content::Blank)?.clone();
        let rows = row..grid.rows.len().min(end.0.checked_sub(top)? as usize + 1);
        let columns = column..grid.rows[row].len().min(end.1.checked_sub(left)? as usize + 1);
        (!rows.is_empty() && !columns.is_empty()).then_some(Self { rows, columns, content })
    }
}

/// Copies each merged cell to those that it covers, except where merging only makes a title, a row or a column larger.
pub(super) fn fill(grid: &mut Grid, merged: &[Dimensions], allowance: &mut Allowance) -> Result<(), Problem> {
    let mut merges = Vec::new();
    for merge in merged.iter().filter_map(|region| Merge::new(grid, region)) {
        // Its rows are searched too, which takes time as its copies take memory.
        allowance.take((merge.rows.len() + grid.width) as u64, size_of::<Content>() as u64)?;
        let filled_rows = grid.rows[merge.rows.clone()].iter().filter(|row| !row.is_empty()).count();
        allowance.take((filled_rows * merge.columns.len()) as u64, merge.content.bytes().max(1))?;
        merges.push(merge);
    }
    if merges.is_empty() {
        return Ok(());
    }
    let (width, rows) = (grid.width, &mut grid.rows);
    // LibreOffice may keep what the covered cells once held, out of sight.
    for merge in &merges {
        let covered = rows[merge.rows.clone()].iter_mut().filter_map(|row| row.get_mut(merge.columns.clone()));
        covered.flatten().skip(1).for_each(|content| *content = Content::Blank);
    }

    let mut is_column = vec![false; width];
    for (at, content) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        is_column[at] |= *content != Content::Blank;
    }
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
        for row in merge.rows.clone().filter(|&row| is_row[row] || row == merge.rows.start) {
            for column in merge.columns.clone().filter(|&column| is_column[column]) {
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
    Ok(())
}

/// The rows of a header but its last: above all figures, with headings merged down beside one that is merged across.
fn upper_headings(rows: &[Vec<Content>], merges: &[&Merge], is_row: &[bool]) -> BTreeSet<usize> {
    let is_data = |row: &Vec<Content>| filled(row).count() > 2 && filled(row).any(is_figure);
    let first_data = rows.iter().position(is_data).unwrap_or(rows.len());
    let above = || merges.iter().filter(|merge| merge.rows.start < first_data);
    let heads_group = |merge: &&&Merge| {
        let below = rows.get(merge.rows.end).and_then(|row| row.get(merge.columns.clone()));
        below.is_some_and(|cells| filled(cells).count() > 1)
    };
    let over_groups: BTreeSet<usize> = above().filter(heads_group).map(|merge| merge.rows.end - 1).collect();
    let joined = above().flat_map(|merge| over_groups.range(merge.rows.start..merge.rows.end - 1).copied());
    let joined: BTreeSet<usize> = joined.collect();
    joined.into_iter().filter(|&row| is_row[row + 1] && !filled(&rows[row]).any(is_figure)).collect()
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
