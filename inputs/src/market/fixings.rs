//! Past fixings: `date,rate`, with a `tenor` column if there are swap rates among them.

use std::collections::BTreeSet;

use jiff::civil::Date;
use ratefan_quant::basics::Index;
use ratefan_quant::market::Fixings;
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Column, Row, Sheet, read_rates};
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::says;
use ratefan_tabular::values::tenor::{Clarity, Mention, TimeUnit};
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::count;

use super::index_name::{IndexName, Verdict};
use super::{Entry, ore, tenor_in, without_repeats};
use crate::dated::{Dated, TENOR, VALUE};
use crate::problem::Problem;
use crate::quantities;

/// What the run file says of the fixings, and what they are read against.
pub(crate) struct Wanted<'a> {
    pub(crate) index: &'a Index,
    pub(crate) unit: Option<Unit>,
    /// The rows' label, or text that the heading of the rates contains.
    pub(crate) series: Option<&'a str>,
    /// Later fixings are left out.
    pub(crate) last: Date,
    /// The curve's first rate, if there is one to compare with.
    pub(crate) short_rate: Option<f64>,
}

pub(crate) fn read(sheet: &Sheet, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<Fixings, InputErrors> {
    if ore::has_lines(sheet) {
        let table = ore::fixings(sheet, wanted.index, wanted.series, wanted.unit, notes)?;
        return read(&table, &Wanted { series: None, ..*wanted }, notes);
    }
    let turned = sheet.with_dates_down();
    let sheet = turned.as_ref().unwrap_or(sheet);
    let mut dated = Dated::find(sheet, Century::OBSERVED, notes)?;
    dated.check_widths()?;
    // `series` is a label in the rows, as in the New York Fed's file of all its rates, or else part of a heading.
    let labelled = wanted.series.and_then(|series| dated.rows_with(|cell| cell.eq_ignore_ascii_case(series)));
    let in_heading = wanted.series.filter(|_| labelled.is_none());
    dated.rows = labelled.unwrap_or(dated.rows);
    let (rate, tenor) = columns(&dated, in_heading, IndexName::parse(&wanted.index.name))?;
    if tenor.is_none() {
        dated.check_one_series(&dated.rows, &dated.label_columns()?)?;
    }
    check_index(&dated, &rate, tenor.is_some(), &wanted.index.name, notes)?;
    dated.check_multiplier(rate.index)?;
    if !wanted.index.is_overnight() && wanted.index.spot_lag > 0 && says(dated.date_heading(), &["value", "valuta"]) {
        notes.warn(format!(
            "column {:?} is read as the days of fixing, but a rate's value date is {} business days later: if they are value dates, give the days of fixing",
            dated.date_heading(),
            wanted.index.spot_lag
        ));
    }
    let late = dated.remove(|date| date > wanted.last);
    notes.dropped_dates(&late, "later than the run needs");

    let cells: Vec<_> = dated.rows.iter().map(|(_, row)| sheet.cell(row, &rate)).collect();
    let unit = wanted.unit.or(rate.unit).or_else(|| dated.title_unit());
    let index = wanted.index.tenor();
    let headed = Mention::find(&rate.heading, TimeUnit::Year).filter(|mention| mention.clarity == Clarity::Spelled);
    if headed.is_some_and(|mention| mention.tenor != index) {
        let (says, remedy) =
            ("not the fixings of the conventions' index", "give that index's, or correct `conventions` or `series`");
        return Err(sheet
            .place()
            .error(Problem::OtherQuantity { heading: rate.heading.as_str().into(), says, remedy })
            .into());
    }
    let tenor_of = |row: &Row| match tenor.as_ref().map(|column| sheet.cell(row, column)) {
        Some(cell) if !cell.is_missing() => tenor_in(cell),
        _ => Ok(index),
    };
    let tenors = InputErrors::gather(dated.rows.iter().map(|(_, row)| tenor_of(row)));
    let (tenors, (rates, unit)) = InputErrors::both(tenors, read_rates(sheet, &cells, unit, &quantities::FIXINGS))?;

    // Tiny fixings are plausible in themselves, but not under a curve that starts far higher.
    let is_bare = cells.iter().filter_map(|cell| Numeral::parse(cell.text())).any(|numeral| numeral.unit.is_none());
    let peak = rates.iter().flatten().fold(0.0, |peak: f64, rate| peak.max(rate.abs()));
    if let Some(short_rate) = wanted.short_rate.filter(|&rate| is_bare && rate > 0.01 && peak > 0.0 && peak < 0.001) {
        return Err(sheet
            .place()
            .error(Problem::TinyFixings { curve_percent: 100.0 * short_rate, key: sheet.hints.key.clone() })
            .into());
    }

    let (mut entries, mut blank, mut foreign) = (Vec::new(), Vec::new(), Vec::new());
    for (at, &(date, row)) in dated.rows.iter().enumerate() {
        match rates[at] {
            None => blank.push(date),
            Some(_) if tenors[at] != index && tenors[at].months() < 12 => foreign.push(row.number),
            Some(value) => entries.push(Entry { key: (tenors[at], date), value, cell: cells[at] }),
        }
    }
    blank.sort_unstable();
    notes.dropped_dates(&blank, "no rate");
    notes.dropped_rows(foreign, &format!("neither the {index} index nor a swap rate"));
    entries.sort_by_key(|entry| entry.key);

    let mut fixings = Fixings::default();
    for ((tenor, date), rate) in without_repeats(entries, |(_, date)| format!("the fixing of {date}"), notes)? {
        if tenor == index {
            fixings.index.insert(date, rate);
        } else {
            fixings.swap_rates.insert((tenor, date), rate);
        }
    }
    let latest =
        fixings.index.last_key_value().map(|(date, rate)| format!(", the last {:.3}% on {date}", 100.0 * rate));
    let counts =
        format!("{} and {}", count(fixings.index.len(), "fixing"), count(fixings.swap_rates.len(), "swap rate"));
    notes.read(format!("{counts} from column {rate} in {unit}{}{}", latest.unwrap_or_default(), dated.order));
    Ok(fixings)
}

/// Refuses a file whose headings, labels or titles name another index. Its file name alone gives a warning.
fn check_index(
    dated: &Dated<'_>,
    rate: &Column,
    any_tenor: bool,
    name: &str,
    notes: &mut Notes,
) -> Result<(), InputErrors> {
    let Some(index) = IndexName::parse(name) else { return Ok(()) };
    let sheet = dated.sheet;
    let problem =
        |text: &str| Problem::OtherIndex { heading: text.into(), index: name.to_owned(), key: sheet.hints.key.clone() };
    let headings: Vec<&str> = dated.above.iter().map(|row| row.text(rate.index)).collect();
    let above_header = dated.above.iter().rev().skip(1).filter(|row| row.filled().count() <= 2);
    let titles: Vec<&str> = above_header.flat_map(Row::filled).map(|(_, text)| text).collect();
    let label_columns = dated.label_columns()?;
    let is_label = |text: &&str| WrittenDate::parse(text).is_none();
    let labels: BTreeSet<Vec<&str>> = dated
        .rows
        .iter()
        .map(|(_, row)| label_columns.iter().map(|&at| row.text(at)).filter(is_label).collect())
        .collect();

    let mut is_named = false;
    for labels in labels {
        // A title may name several indices, so a series' own texts are judged first.
        let own = [&headings[..], &labels[..]].concat();
        if let Some(text) = own.iter().find(|text| index.is_other_currency(text)) {
            return Err(sheet.place().error(problem(text)).into());
        }
        for texts in [&own, &[&own[..], &titles[..]].concat()] {
            match index.judge(texts, any_tenor) {
                Verdict::Other(text) => return Err(sheet.place().error(problem(text)).into()),
                Verdict::Same => is_named = true,
                Verdict::Silent => {}
            }
        }
    }
    if says(&rate.heading, &["index"]) && only_grows(dated, rate) {
        return Err(sheet.place().error(problem(&rate.heading)).into());
    }
    if let (false, Verdict::Other(text)) = (is_named, index.judge(&sheet.names().collect::<Vec<_>>(), any_tenor)) {
        notes.warn(problem(text).to_string());
    }
    Ok(())
}

/// A compounded index grows each day by a small fraction of itself. Tickers of rates are also called `Index`.
fn only_grows(dated: &Dated<'_>, rate: &Column) -> bool {
    let mut levels: Vec<(Date, f64)> =
        dated.rows.iter().filter_map(|&(date, row)| Some((date, Numeral::small(row.text(rate.index))?))).collect();
    levels.sort_by_key(|&(date, _)| date);
    levels.len() >= 5
        && levels.array_windows().all(|[(_, before), (_, after)]| after > before && after / before < 1.002)
}

/// The column of rates, and that of tenors if there is one.
fn columns(
    dated: &Dated<'_>,
    series: Option<&str>,
    index: Option<IndexName>,
) -> Result<(Column, Option<Column>), InputErrors> {
    let sheet = dated.sheet;
    let mut numbers = dated.number_columns(series)?;
    if numbers.is_empty() {
        return Err(sheet.place().error(Problem::NoRates).into());
    }
    let Some(header) = dated.above.last() else {
        return match numbers[..] {
            [index] => Ok((Column { index, heading: String::new(), unit: None }, None)),
            _ => Err(sheet
                .place()
                .error(TableProblem::MissingColumns { missing: vec![VALUE.main], found: Vec::new() })
                .into()),
        };
    };
    let tenor =
        dated.above.iter().rev().find_map(|row| TENOR.find_in(row).first().map(|&index| dated.column(row, index)));
    numbers.retain(|&index| tenor.as_ref().is_none_or(|tenor| tenor.index != index));
    let named = dated.above.iter().rev().find_map(|row| Some(dated.column(row, dated.value_column(row, &numbers)?)));
    // This finds the wanted one of several indices side by side.
    let of_index = || {
        let index = index.as_ref().filter(|_| sheet.keyed(VALUE).is_none())?;
        let is_wanted = |&&at: &&usize| {
            let texts: Vec<&str> = dated.above.iter().map(|row| row.text(at)).collect();
            match index.judge(&texts, false) {
                Verdict::Silent => texts.iter().any(|text| index.has_tenor(text)),
                verdict => verdict == Verdict::Same,
            }
        };
        let mut wanted = numbers.iter().filter(is_wanted);
        wanted.next().filter(|_| wanted.next().is_none()).map(|&at| dated.column(header, at))
    };
    match named.or_else(of_index) {
        Some(rate) => Ok((rate, tenor)),
        None => {
            let headings = header.filled().map(|(_, heading)| heading.to_owned()).collect();
            Err(sheet.place_of(header).error(Problem::NoRateColumn { headings, key: sheet.hints.key.clone() }).into())
        }
    }
}
