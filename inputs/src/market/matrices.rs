//! The model's matrices: factor loadings and correlations.

use ratefan_tabular::TableProblem;
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Name, NumberReader, Row, Sheet, Table, read_rates};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::values::words;
use ratefan_tabular::wording::count;

use super::{Entry, without_repeats};
use crate::limits;
use crate::problem::Problem;
use crate::quantities;

pub(crate) const PERIODS: Name = Name::new("periods", &["period", "periodsleft"]);
const FIRST_FACTOR: Name = Name::new("f1", &["factor1"]);

/// Reads the columns `periods,f1,f2,...`. Row i of the result is for i + 1 periods left.
pub(crate) fn loadings(sheet: &Sheet, unit: Option<Unit>, notes: &mut Notes) -> Result<Vec<Vec<f64>>, InputErrors> {
    let table = Table::find(sheet, &[PERIODS, FIRST_FACTOR])?;
    table.check_widths()?;
    let periods = table.required(PERIODS)?;
    let mut factors: Vec<&Column> = table.columns.iter().filter(|column| factor_number(column).is_some()).collect();
    factors.sort_by_key(|column| factor_number(column));
    table.name_rest(&[&factors[..], &[periods]].concat(), |_| false, notes);

    let cells: Vec<_> =
        table.rows.iter().flat_map(|row| factors.iter().map(|column| sheet.cell(row, column))).collect();
    let numbers = NumberReader::new(sheet, table.cells(periods));
    let counts = InputErrors::gather(table.cells(periods).map(|cell| numbers.whole::<u16>(cell, 1..=1200)));
    let values = read_rates(sheet, &cells, unit.or_else(|| table.title_unit()), &quantities::LOADINGS);
    let (counts, (values, unit)) = InputErrors::both(counts, values)?;
    let values = InputErrors::gather(
        values.iter().zip(&cells).map(|(value, cell)| value.ok_or_else(|| cell.is_not("a number"))),
    )?;

    let rows = counts.into_iter().zip(values.chunks(factors.len().max(1))).zip(table.cells(periods));
    let mut entries: Vec<_> = rows.map(|((key, row), cell)| Entry { key, value: row.to_vec(), cell }).collect();
    entries.sort_by_key(|entry| entry.key);
    let rows = without_repeats(entries, |periods| format!("the row with `periods` {periods}"), notes)?;
    if let Some((missing, _)) = (1..).zip(&rows).find(|(expected, (periods, _))| *expected != usize::from(*periods)) {
        return Err(sheet.place().error(Problem::MissingPeriod(missing)).into());
    }
    notes.read(format!("{} for {}, in {unit}", count(factors.len(), "factor"), count(rows.len(), "period")));
    Ok(rows.into_iter().map(|(_, row)| row).collect())
}

/// The 2 of `f2`, `Factor 2` or `f2_pct`.
fn factor_number(column: &Column) -> Option<u16> {
    let name = words(&column.heading).concat();
    let rest = name.strip_prefix("factor").or(name.strip_prefix('f'))?;
    rest.trim_end_matches(char::is_alphabetic).parse().ok()
}

/// A square matrix, with or without labels above it and to its left.
pub(crate) fn correlation(sheet: &Sheet, notes: &mut Notes) -> Result<Vec<Vec<f64>>, InputErrors> {
    /// Printed matrices are rounded entry by entry.
    const TOLERANCE: f64 = 1e-3;
    let (rows, columns) = square(sheet)?;
    limits::TENORS.check(rows.len()).map_err(|problem| sheet.place().error(problem))?;
    let cell = |i: usize, j: usize| sheet.cell(rows[i], &columns[j]);
    let size = rows.len();
    let places = || (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
    let numbers = NumberReader::new(sheet, places().map(|(i, j)| cell(i, j)));
    let entry = |cell: Cell<'_>, is_diagonal: bool| match numbers.small(cell, Unit::Decimal)? {
        value if is_diagonal && (value - 1.0).abs() > TOLERANCE => {
            Err(cell.is_not("1 on the diagonal of a correlation matrix"))
        }
        value if !is_diagonal && value.abs() > 1.0 => Err(cell.is_not("a correlation from -1 to 1")),
        value => Ok(value),
    };
    let values = InputErrors::gather(places().map(|(i, j)| entry(cell(i, j), i == j)))?;
    let matrix: Vec<Vec<f64>> = values.chunks(size).map(<[f64]>::to_vec).collect();

    let lopsided = places().filter(|&(i, j)| j < i && (matrix[i][j] - matrix[j][i]).abs() > TOLERANCE);
    let error = |(i, j): (usize, usize)| {
        cell(i, j).error(Problem::NotSymmetric {
            value: matrix[i][j],
            mirror: matrix[j][i],
            mirror_row: rows[j].number,
        })
    };
    notes.read(format!("correlations among {}", count(size, "forward")));
    let is_unused = |row: &&Row| rows.iter().all(|used| used.number != row.number);
    notes.dropped_rows(sheet.rows.iter().filter(is_unused).map(|row| row.number), "headings or remarks");
    lopsided.map(error).collect::<InputErrors>().or(()).map(|()| matrix)
}

fn square(sheet: &Sheet) -> Result<(Vec<&Row>, Vec<Column>), InputErrors> {
    let is_number = |text: &str| Numeral::parse(text).is_some();
    let is_data = |row: &&Row| {
        !row.is_aside() && 2 * row.filled().filter(|(_, text)| is_number(text)).count() > row.filled().count()
    };
    let rows: Vec<&Row> = sheet.rows.iter().filter(is_data).collect();
    let width = rows.iter().map(|row| row.len()).max().ok_or_else(|| sheet.place().error(TableProblem::NoRows))?;
    let holds_numbers = |&index: &usize| 2 * rows.iter().filter(|row| is_number(row.text(index))).count() > rows.len();
    let indices: Vec<usize> = (0..width).filter(holds_numbers).collect();

    // Labels may be numbers too. Unlike the correlations with the first forward, they increase.
    let are_labels = |texts: Vec<&str>| {
        let numbers: Option<Vec<f64>> = texts.into_iter().map(Numeral::small).collect();
        numbers.is_some_and(|numbers| numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b))
    };
    let is_corner = |&(top, left): &(usize, usize)| {
        rows.len() > top
            && rows.len() + left == indices.len() + top
            && (top == 0 || are_labels(indices[left..].iter().map(|&index| rows[0].text(index)).collect()))
            && (left == 0 || are_labels(rows[top..].iter().map(|row| row.text(indices[0])).collect()))
    };
    let (top, left) = [(1, 1), (1, 0), (0, 1), (0, 0)]
        .into_iter()
        .find(is_corner)
        .ok_or_else(|| sheet.place().error(Problem::NotSquare { rows: rows.len(), columns: indices.len() }))?;
    let columns = indices[left..].iter().map(|&index| Column { index, heading: String::new(), unit: None });
    Ok((rows[top..].to_vec(), columns.collect()))
}
