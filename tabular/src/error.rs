//! Errors in the inputs: each a problem at a place, and all of them reported together.

use std::collections::HashSet;
use std::error::Error;
use std::fmt;

use serde::Serialize;

use crate::wording::list;

/// A file, and as much of a position in it as is known.
#[derive(Clone, Debug)]
pub struct Place(Box<Parts>);

#[derive(Clone, Debug, Default, Serialize)]
struct Parts {
    file: Option<String>,
    sheet: Option<String>,
    line: Option<usize>,
    rows: Vec<usize>,
    column: Option<String>,
    /// All that follows the file's name, as people read it.
    #[serde(skip)]
    within: String,
}

impl Place {
    pub fn file(file: &str) -> Self {
        Self(Box::new(Parts { file: Some(file.to_owned()), ..Parts::default() }))
    }

    fn then(mut self, text: fmt::Arguments<'_>, set: impl FnOnce(&mut Parts)) -> Self {
        self.0.within += &format!(", {text}");
        set(&mut self.0);
        self
    }

    pub fn sheet(self, sheet: &str) -> Self {
        self.then(format_args!("sheet {sheet:?}"), |parts| parts.sheet = Some(sheet.to_owned()))
    }

    pub fn line(self, line: usize) -> Self {
        self.then(format_args!("line {line}"), |parts| parts.line = Some(line))
    }

    pub fn row(self, row: Option<usize>) -> Self {
        self.rows(row.as_slice())
    }

    pub fn rows(self, rows: &[usize]) -> Self {
        let noun = if rows.len() == 1 { "row" } else { "rows" };
        if rows.is_empty() {
            self
        } else {
            self.then(format_args!("{noun} {}", list(rows)), |parts| parts.rows = rows.to_vec())
        }
    }

    pub fn column(self, column: impl fmt::Display) -> Self {
        self.then(format_args!("column {column}"), |parts| {
            parts.column = Some(column.to_string().trim_matches('"').into())
        })
    }

    /// Marks the place of a cell that the key `defaults` of the file at `key` has filled.
    pub fn by_default(self, key: &str) -> Self {
        self.then(format_args!("from {key}.defaults"), |_| {})
    }

    pub fn error(self, problem: impl Error + Send + Sync + 'static) -> InputError {
        InputError { place: self, problem: Box::new(problem), trade_ids: Vec::new() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.0.file.as_deref().unwrap_or_default(), self.0.within)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct InputError {
    place: Place,
    problem: Box<dyn Error + Send + Sync>,
    /// Without these trades the problem would not be there. It has none if no trade is to blame.
    pub trade_ids: Vec<String>,
}

/// A problem as programs get it. Its fields are keys of what `--json` prints.
#[derive(Clone, Debug, Serialize)]
pub struct ProblemDetails {
    #[serde(flatten)]
    place: Parts,
    trade_ids: Vec<String>,
    message: String,
}

impl ProblemDetails {
    pub fn without_place(message: String) -> Self {
        Self { place: Parts::default(), trade_ids: Vec::new(), message }
    }
}

impl InputError {
    /// The message without the file's name, which differs from machine to machine.
    pub fn within_file(&self) -> String {
        format!("{}: {}", self.place.0.within.trim_start_matches(", "), self.problem)
    }
}

/// Everything that is wrong with the inputs. It displays one error a line, each with its place and remedy.
#[derive(Debug, Default)]
pub struct InputErrors(Vec<InputError>);

impl InputErrors {
    /// With more errors than this the whole file is at fault, not single rows of it.
    const SHOWN: usize = 1000;

    /// Each message has its place and its remedy.
    pub fn problems(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(InputError::to_string)
    }

    pub fn details(&self) -> impl Iterator<Item = ProblemDetails> {
        self.0.iter().map(|error| ProblemDetails {
            place: (*error.place.0).clone(),
            trade_ids: error.trade_ids.clone(),
            message: error.problem.to_string(),
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = &InputError> {
        self.0.iter()
    }

    /// Blames a trade for all but the first `kept` errors.
    pub fn blame(&mut self, kept: usize, id: &str) {
        self.0[kept..].iter_mut().for_each(|error| error.trade_ids = vec![id.to_owned()]);
    }

    pub fn push(&mut self, error: InputError) {
        self.0.push(error);
    }

    /// The value, or `None` once the error has been kept for later.
    pub fn keep<T>(&mut self, result: Result<T, impl Into<InputErrors>>) -> Option<T> {
        result.map_err(|errors| self.0.append(&mut errors.into().0)).ok()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// These errors, or `value` if there are none.
    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }

    /// Both values, or the errors of both.
    pub fn both<A, B>(first: Result<A, Self>, second: Result<B, Self>) -> Result<(A, B), Self> {
        let mut errors = Self::default();
        let values = (errors.keep(first), errors.keep(second));
        values.0.zip(values.1).ok_or(errors)
    }

    /// All the values, or all the errors. A cell that several values share is reported once.
    pub fn gather<T>(results: impl IntoIterator<Item = Result<T, InputError>>) -> Result<Vec<T>, Self> {
        let mut errors = Self::default();
        let values = results.into_iter().filter_map(|result| errors.keep(result)).collect();
        let mut places = HashSet::new();
        errors.0.retain(|error| places.insert(error.place.to_string()));
        errors.or(values)
    }
}

impl From<InputError> for InputErrors {
    fn from(error: InputError) -> Self {
        Self(vec![error])
    }
}

impl FromIterator<InputError> for InputErrors {
    fn from_iter<I: IntoIterator<Item = InputError>>(errors: I) -> Self {
        Self(errors.into_iter().collect())
    }
}

impl fmt::Display for InputErrors {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [only] = &self.0[..] {
            return only.fmt(formatter);
        }
        write!(formatter, "{} problems in the inputs", self.0.len())?;
        self.0.iter().take(Self::SHOWN).try_for_each(|error| write!(formatter, "\n  {error}"))?;
        match self.0.len().saturating_sub(Self::SHOWN) {
            0 => Ok(()),
            more => write!(formatter, "\n  and {more} more"),
        }
    }
}

impl Error for InputErrors {}
