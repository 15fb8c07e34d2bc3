//! What one cell of a workbook holds.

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

    /// What its text takes, here and again in its row.
    pub(super) fn bytes(&self) -> u64 {
        match self {
            Self::Text(text) | Self::Number(text) => 2 * text.len() as u64 + 24,
            Self::Blank | Self::Unsaved => 0,
        }
    }
}
