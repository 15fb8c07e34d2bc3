//! Which columns of a curve's table hold the maturities, and which the figures of the wanted kind.

use ratefan_tabular::TableProblem;
use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Name, Row, Sheet, Table};
use ratefan_tabular::values::date::WrittenDate;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, Clarity, Mention, TimeUnit};
use ratefan_tabular::values::{fold, says};

use crate::dated::DATE;
pub(super) use crate::dated::START;
use crate::keywords::Keyword;
use crate::labels::forward::other_than_yields;
use crate::labels::heading::{Kind, QuoteSide, is_beside_rates};
use crate::problem::Problem;

const TENOR: Name = Name::new("tenor", &["maturity", "term", "pillar", "years", "months", "laufzeit"]).or_last_word();
const MATURITY_DATE: Name =
    Name::new("maturity_date", &["enddate", "matdate", "pillardate", "paydate", "paymentdate", "expirydate", "end"]);
pub(super) const RATE: Name =
    Name::new("rate", &["yield", "value", "quote", "mid", "par", "zero", "spot", "ytm", "zins", "zinssatz"])
        .or_last_word();
const BID: Name = Name::new("bid", &[]);
const ASK: Name = Name::new("ask", &[]);
pub(super) const INSTRUMENT: Name =
    Name::new("instrument", &["type", "instrumenttype", "insttype", "product", "quotetype", "kind"]);
pub(super) const AGAINST: Name = Name::new("against", &["versus", "vs", "otherindex"]);
pub(super) const INDEX: Name = Name::new("index", &[]);
pub(super) const SPREAD_ON: Name = Name::new("spread_on", &[]);
pub(super) const PAIR: Name = Name::new("pair", &["currencypair", "ccypair"]);
pub(super) const CONVEXITY: Name =
    Name::new("convexity", &["convexityadjustment", "convexityadj", "convadj", "cvxadj"]);
pub(crate) const NAMES: [Name; 13] =
    [TENOR, RATE, MATURITY_DATE, BID, ASK, DATE, INSTRUMENT, START, AGAINST, INDEX, SPREAD_ON, PAIR, CONVEXITY];

/// These less usual words for the tenor count only where no column has a usual one.
const TIME: Name = Name::new("time", &["t", "ttm", "yearfraction", "yearfrac", "period", "days", "tenors", "mty"]);

/// Where nothing else gives the maturities, the instruments' codes do.
pub(super) const TICKER: Name = Name::new("ticker", &["ric", "security", "bbgticker", "symbol"]);

pub(super) struct Columns {
    /// There is a tenor, a maturity date, or both.
    pub(super) tenor: Option<Column>,
    pub(super) maturity: Option<Column>,
    /// `WK`, `MO` or `YR` beside a tenor that is a bare number.
    pub(super) tenor_unit: Option<Column>,
    /// The figures, or the bids.
    pub(super) value: Column,
    pub(super) ask: Option<Column>,
    /// What the figures are. Discount factors stand in for zero rates where a file has only those.
    pub(super) kind: Kind,
}

fn names_figures(sheet: &Sheet, row: &Row) -> bool {
    let is_known = |(_, text): (usize, &str)| QuoteSide::named_in(text).is_some() || Kind::named_in(text).is_some();
    !RATE.find_in(row).is_empty() || row.filled().any(is_known) || sheet.keyed(BID).is_some()
}

fn names_maturities(row: &Row) -> bool {
    [TENOR, MATURITY_DATE].iter().any(|name| !name.find_in(row).is_empty())
}

fn find_row(sheet: &Sheet, test: impl Fn(&Row) -> bool) -> Option<usize> {
    sheet.rows.iter().take(Sheet::TITLE_ROWS).position(|row| sheet.suits_column_key(row) && test(row))
}

/// The first row that names both the maturities and the figures.
pub(super) fn named_header(sheet: &Sheet) -> Option<usize> {
    let is_table = |row: &Row| row.filled().count() > 1 && names_maturities(row) && names_figures(sheet, row);
    // `Maturity,1Y zero,2Y zero` heads a history.
    find_row(sheet, |row| is_table(row) && (!RATE.find_in(row).is_empty() || !names_tenors(row, Clarity::Spelled)))
}

/// Without such a row, the header is the first that names one of the two, or has several words, or stands above
/// the numbers.
pub(super) fn header(sheet: &Sheet) -> Result<usize, InputError> {
    let is_word =
        |(_, text): &(usize, &str)| Numeral::parse(text).is_none() && tenor::parse(text, TimeUnit::Year).is_none();
    let is_wide = |row: &Row| row.filled().any(|(index, _)| index > 0);
    let named = || find_row(sheet, |row| is_wide(row) && (names_maturities(row) || names_figures(sheet, row)));
    let worded = || find_row(sheet, |row| row.filled().filter(is_word).count() > 1);
    let has_number = |row: &Row| row.filled().any(|(_, text)| Numeral::parse(text).is_some());
    let above_numbers =
        || sheet.rows.iter().position(has_number)?.checked_sub(1).filter(|&at| is_wide(&sheet.rows[at]));
    let found = named_header(sheet).or_else(named).or_else(worded).or_else(above_numbers);
    match found {
        Some(at) => Ok(at),
        None => {
            let header = Table::find(sheet, &[TENOR, RATE])?.header;
            Ok(sheet.rows.iter().position(|row| std::ptr::eq(row, header)).unwrap_or_default())
        }
    }
}

impl Columns {
    /// `day` is the column of the days on which the rates were quoted.
    pub(super) fn find(
        table: &Table<'_>,
        kind: Kind,
        day: Option<&Column>,
        notes: &mut Notes,
    ) -> Result<Self, InputError> {
        let (tenor, maturity) = maturity_columns(table, day)?;
        let is_unit = |cell: Cell<'_>| TimeUnit::from_word(&fold(cell.text())).is_some();
        let tenor_unit = table.columns.iter().find(|column| {
            let is_headed = column.heading.is_empty() || says(&column.heading, &["unit", "units", "period"]);
            is_headed && table.cells(column).any(is_unit)
        });
        let is_free = |column: &&Column| [tenor, maturity, day].iter().flatten().all(|used| used.index != column.index);
        let free: Vec<&Column> = table.columns.iter().filter(is_free).collect();
        let (value, ask) = value_columns(table, &free, kind)?;
        let kind = check_heading(table, value, kind, notes)?;
        Ok(Self {
            tenor: tenor.cloned(),
            maturity: maturity.cloned(),
            tenor_unit: tenor_unit.cloned(),
            value: value.clone(),
            ask: ask.cloned(),
            kind,
        })
    }

    pub(super) fn used(&self) -> impl Iterator<Item = &Column> {
        [&self.tenor, &self.maturity, &self.tenor_unit, &self.ask].into_iter().flatten().chain([&self.value])
    }

    /// The column that places each figure. A discount factor holds for its very date, and a rate for its tenor.
    pub(super) fn placing(&self) -> &Column {
        let (tenor, maturity) = (self.tenor.as_ref(), self.maturity.as_ref());
        let first = if self.kind == Kind::Discount { maturity.or(tenor) } else { tenor.or(maturity) };
        first.unwrap_or(&self.value)
    }

    pub(super) fn describe(&self) -> String {
        let figures = match &self.ask {
            Some(ask) => format!("the mid of columns {} and {ask}", self.value),
            None => format!("column {}", self.value),
        };
        format!("maturities in column {}, {} from {figures}", self.placing(), self.kind.figures())
    }
}

/// Whether more than half of the column's values pass the test.
pub(super) fn mostly(table: &Table<'_>, column: &Column, test: impl Fn(Cell<'_>) -> bool) -> bool {
    let (passed, failed): (Vec<_>, Vec<_>) =
        table.cells(column).filter(|cell| !cell.is_missing()).partition(|&cell| test(cell));
    passed.len() > failed.len()
}

/// The columns of tenors and of maturity dates. A heading such as `Maturity` may stand over either.
fn maturity_columns<'t>(
    table: &'t Table<'_>,
    day: Option<&Column>,
) -> Result<(Option<&'t Column>, Option<&'t Column>), InputError> {
    let named = |name: Name| name.find_in(table.header).into_iter().map(|index| &table.columns[index]);
    let holds_dates = |column: &&Column| {
        let is_date = |cell: Cell<'_>| WrittenDate::parse(cell.text()).is_some();
        day.is_none_or(|day| day.index != column.index) && mostly(table, column, is_date)
    };
    let is_maturity = |column: &&Column| {
        says(&column.heading, &["maturity"])
            || (table.rows.len() > 1 && matches!(fold(&column.heading).as_str(), "date" | "datum" | "dates"))
    };
    let mut dates = named(MATURITY_DATE).chain(named(TENOR)).chain(table.columns.iter().filter(is_maturity));
    let maturity = dates.find(holds_dates);
    let tenors: Vec<&Column> = named(TENOR).filter(|column| !holds_dates(column)).collect();
    let tenor = match tenors[..] {
        [] => named(TIME)
            .find(|column| !holds_dates(column) && maturity.is_none())
            .or_else(|| unnamed_tenors(table, maturity.is_none())),
        [only] => Some(only),
        [first, second, ..] => {
            match unnamed_tenors(table, false).filter(|spelled| tenors.iter().any(|one| one.index == spelled.index)) {
                Some(spelled) => Some(spelled),
                None => {
                    let problem =
                        TableProblem::RepeatedColumn { name: TENOR.main, numbers: [first.index + 1, second.index + 1] };
                    return Err(table.sheet.place_of(table.header).error(problem));
                }
            }
        }
    };
    match (tenor, maturity) {
        (None, None) => Ok((Some(named(TICKER).next().map_or_else(|| table.required(TENOR), Ok)?), None)),
        found => Ok(found),
    }
}

/// The one column that holds tenors with their units or, if `bare` ones will do, increasing numbers of years.
fn unnamed_tenors<'t>(table: &'t Table<'_>, bare: bool) -> Option<&'t Column> {
    let only = |test: &dyn Fn(&Column) -> bool| {
        let mut found = table.columns.iter().filter(|column| test(column));
        found.next().filter(|_| found.next().is_none())
    };
    let are_spelled = |column: &Column| {
        let is_spelled = |cell: Cell<'_>| {
            Numeral::parse(cell.text()).is_none() && tenor::parse(cell.text(), TimeUnit::Year).is_some()
        };
        mostly(table, column, is_spelled)
            && table.cells(column).any(|cell| cell.text() != table.rows[0].text(column.index))
    };
    let are_years = |column: &Column| {
        let years: Vec<f64> = table.cells(column).filter_map(|cell| Numeral::small(cell.text())).collect();
        let is_round = |years: &f64| *years < 1.0 || (4.0 * years).fract() == 0.0;
        let is_free = !RATE.find_in(table.header).contains(&column.index);
        is_free
            && years.len() > 1
            && years.is_sorted_by(|a, b| a < b)
            && years.iter().all(is_round)
            && years.last() >= Some(&1.0)
    };
    only(&are_spelled).or_else(|| only(&are_years).filter(|_| bare))
}

/// The column of figures; or those of bids and asks, where there is no mid.
fn value_columns<'t>(
    table: &'t Table<'_>,
    free: &[&'t Column],
    kind: Kind,
) -> Result<(&'t Column, Option<&'t Column>), InputError> {
    let sheet = table.sheet;
    if sheet.keyed(RATE).is_some() {
        return Ok((table.required(RATE)?, None));
    }
    if sheet.keyed(BID).or(sheet.keyed(ASK)).is_some() {
        return Ok((table.required(BID)?, Some(table.required(ASK)?)));
    }
    let named = RATE.find_in(table.header);
    let says_kind = |column: &Column| Kind::suggested_by(&column.heading);
    let side = |column: &Column| QuoteSide::named_in(&column.heading);
    let is_plain_rate = |column: &Column| {
        named == [column.index] && says_kind(column).is_none() && matches!(side(column), None | Some(QuoteSide::Mid))
    };
    let has_only_par = named.iter().all(|&index| says_kind(&table.columns[index]) == Some(Kind::Par));

    let is_number = |cell: Cell<'_>| Numeral::parse(cell.text()).is_some();
    let mut pool: Vec<&Column> = free.to_vec();
    pool.retain(|column| mostly(table, column, is_number) || (named.contains(&column.index) && named.len() == 1));
    let headings: Vec<String> = pool.iter().map(|column| column.heading.clone()).collect();
    pool.retain(|column| !is_beside_rates(&column.heading) || named == [column.index]);
    // Each preference, in turn, narrows the choice if any column meets it.
    let mut prefer = |test: &dyn Fn(&Column) -> bool| {
        if pool.iter().any(|column| test(column)) {
            pool.retain(|column| test(column));
        }
    };
    prefer(&|column| !says(&column.heading, &["forward", "forwards", "fwd"]));
    prefer(&|column| Kind::named_in(&column.heading) == Some(kind));
    prefer(&is_plain_rate);
    prefer(&|column| says_kind(column) == Some(kind));
    prefer(&|column| kind == Kind::Zero && says_kind(column) == Some(Kind::Discount) && has_only_par);
    prefer(&|column| says_kind(column).is_none() && (named.contains(&column.index) || side(column).is_some()));
    prefer(&|column| side(column) == Some(QuoteSide::Mid));
    prefer(&|column| side(column).is_none() && named.contains(&column.index));
    prefer(&|column| side(column).is_some());
    prefer(&|column| says(&column.heading, &["final"]));
    prefer(&|column| says(&column.heading, &["last", "close"]));

    match pool[..] {
        [only] => Ok((only, None)),
        [bid, ask] | [ask, bid] if side(bid) == Some(QuoteSide::Bid) && side(ask) == Some(QuoteSide::Ask) => {
            Ok((bid, Some(ask)))
        }
        [] => Ok((table.required(RATE)?, None)),
        _ => Err(sheet
            .place_of(table.header)
            .error(Problem::SeveralValueColumns { headings, key: sheet.hints.key.clone() })),
    }
}

/// What the figures are, if their heading lets them be of the `stated` kind.
fn check_heading(table: &Table<'_>, value: &Column, stated: Kind, notes: &mut Notes) -> Result<Kind, InputError> {
    let (heading, key) = (value.heading.as_str(), &table.sheet.hints.key);
    let refuse = |problem| Err(table.sheet.place_of(table.header).error(problem));
    let other_kind = |text: &str, kind: Kind| Problem::OtherKind {
        heading: text.into(),
        says: kind.figures(),
        stated: stated.word(),
        likely: kind.word(),
        key: key.clone(),
    };
    if let Some(says) =
        other_than_yields(heading).or(says(heading, &["fra rate", "fra rates", "fras"]).then_some("forward rates"))
    {
        return refuse(Problem::OtherQuantity {
            heading: heading.into(),
            says,
            remedy: "give zero rates, par rates or discount factors",
        });
    }
    match (stated, Kind::named_in(heading)) {
        (Kind::Zero, Some(Kind::Discount)) => return Ok(Kind::Discount),
        (Kind::Par, Some(named @ Kind::Discount)) | (Kind::Discount, Some(named @ (Kind::Par | Kind::Zero))) => {
            return refuse(other_kind(heading, named));
        }
        (Kind::Discount, _) => return Ok(stated),
        (_, Some(named)) if named == stated => return Ok(stated),
        _ => {}
    }
    let mut texts = std::iter::once(heading).chain(table.titles());
    let suggested =
        texts.find_map(|text| Some((text, Kind::suggested_by(text).filter(|&kind| kind != Kind::Discount)?)));
    if let Some((text, kind)) = suggested.filter(|&(_, kind)| kind != stated) {
        notes.warn(other_kind(text, kind).to_string());
    }
    Ok(stated)
}

/// Whether a row names several tenors, at least so plainly.
pub(super) fn names_tenors(row: &Row, clarity: Clarity) -> bool {
    let mentions = row.filled().filter_map(|(_, text)| Mention::find(text, TimeUnit::Year));
    let tenors: Vec<_> = mentions.filter(|mention| mention.clarity >= clarity).map(|mention| mention.tenor).collect();
    tenors.iter().any(|&tenor| tenor != tenors[0])
}
