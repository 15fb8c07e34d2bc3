//! The cells of a sheet that hold something, wherever they are.

use calamine::{DataRef, Dimensions};

use super::content::Content;
use super::number_format::{Epoch, NumberFormat};
use crate::problem::Problem;
use crate::table::allowance::Allowance;
use crate::values::fold;

/// A cell's row and column, which count from 0.
pub(super) type Position = (u32, u32);

impl Content {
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
