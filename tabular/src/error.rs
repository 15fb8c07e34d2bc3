//! Errors in the inputs: each a problem at a place, and all of them reported together.

use std::collections::HashSet;
use std::error::Error;
use std::fmt;

/// A file, and as much of a position in it as is known.
#[derive(Clone, Debug)]
pub struct Place(String);

impl Place {
    pub fn file(file: &str) -> Self {
        Self(file.to_owned())
    }

    pub fn sheet(self, sheet: &str) -> Self {
        Self(format!("{self}, sheet {sheet:?}"))
    }

    pub fn line(self, line: usize) -> Self {
        Self(format!("{self}, line {line}"))
    }

    pub fn row(self, row: Option<usize>) -> Self {
        match row {
            Some(row) => Self(format!("{self}, row {row}")),
            None => self,
        }
    }

    pub fn rows(self, rows: &[usize]) -> Self {
        match rows {
            [] | [_] => self.row(rows.first().copied()),
            _ => Self(format!("{self}, rows {}", rows.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))),
        }
    }

    pub fn column(self, column: impl fmt::Display) -> Self {
        Self(format!("{self}, column {column}"))
    }

    /// Marks the place of a cell that the key `defaults` of the file at `key` has filled.
    pub fn by_default(self, key: &str) -> Self {
        Self(format!("{self}, from {key}.defaults"))
    }

    pub fn error(self, problem: impl Error + Send + Sync + 'static) -> InputError {
        InputError { place: self, problem: Box::new(problem) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct InputError {
    place: Place,
    problem: Box<dyn Error + Send + Sync>,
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
        errors.0.retain(|error| places.insert(error.place.0.clone()));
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
