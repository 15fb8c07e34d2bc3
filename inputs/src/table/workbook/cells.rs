//! The cells of a sheet that hold something, wherever they are.

use calamine::{DataRef, Dimensions};

use super::number_format::{Epoch, NumberFormat};
use crate::problem::Problem;
use crate::table::allowance::Allowance;
use crate::values::fold;

/// Row and column, from 0.
pub(super) type Position = (u32, u32);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Content {
    Blank,
    Text(String),
    /// A number that is stored as one, with the unit that its format gives it.
    Number(String),
    /// A formula whose value is not in the file.
    Unsaved,
}

impl Content {
    pub(super) fn of_text(text: &str) -> Self {
        Some(text.trim()).filter(|text| !text.is_empty()).map_or(Self::Blank, |text| Self::Text(text.to_owned()))
    }

    /// Calamine tells dates by the first section of their format alone, so its verdict is not taken.
    pub(super) fn of(value: &DataRef<'_>, format: Option<&NumberFormat>, epoch: Epoch) -> Self {
        let number =
            |value: f64| format.map_or_else(|| Self::Number(value.to_string()), |own| own.content(value, epoch));
        match value {
            DataRef::Empty => Self::Blank,
            DataRef::Int(value) => number(*value as f64),
            DataRef::Float(value) => number(*value),
            DataRef::DateTime(moment) => number(moment.as_f64()),
            DataRef::SharedString(text) => Self::of_text(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Self::of_text(text),
            DataRef::Bool(flag) => Self::Text(flag.to_string()),
            DataRef::Error(error) => Self::Text(error.to_string()),
        }
    }

    /// What its text takes, here and again in its row.
    pub(super) fn bytes(&self) -> u64 {
        match self {
            Self::Text(text) | Self::Number(text) => 2 * text.len() as u64 + 24,
            Self::Blank | Self::Unsaved => 0,
        }
    }
}

#[derive(Default)]
pub(super) struct Cells {
    /// If one is given twice, the later counts.
    pub(super) filled: Vec<(Position, Content)>,
    pub(super) merged: Vec<Dimensions>,
}

impl Cells {
    pub(super) fn add(&mut self, at: Position, content: Content, allowance: &mut Allowance) -> Result<(), Problem> {
        self.fill(Dimensions { start: at, end: at }, content, allowance)
    }

    /// Gives each cell of `region` the same content.
    pub(super) fn fill(
        &mut self,
        region: Dimensions,
        content: Content,
        allowance: &mut Allowance,
    ) -> Result<(), Problem> {
        if content != Content::Blank {
            allowance.take(region.len(), size_of::<(Position, Content)>() as u64 + content.bytes())?;
            let positions = (region.start.0..=region.end.0)
                .flat_map(|row| (region.start.1..=region.end.1).map(move |at| (row, at)));
            self.filled.extend(positions.zip(std::iter::repeat_n(content, region.len() as usize)));
        }
        Ok(())
    }

    pub(super) fn hold_figures(&self) -> bool {
        self.filled.iter().any(|(_, content)| match content {
            Content::Blank => false,
            Content::Text(text) => fold(text).parse::<u64>().is_ok(),
            Content::Number(_) | Content::Unsaved => true,
        })
    }
}
