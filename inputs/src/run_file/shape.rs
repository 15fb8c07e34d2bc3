//! The form of a value in the run file, as far as an editor can check it.

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Text,
    Flag,
    Number,
    /// A whole number, with the least and the most if it has bounds.
    Count(Option<[u64; 2]>),
    /// One of these words.
    Words(Vec<&'static str>),
    /// A list of at least one.
    List(Box<Shape>),
    /// Values under names of the user's choice.
    ByName(Box<Shape>),
    AnyOf(Vec<Shape>),
    /// A table with the keys that its own key declares.
    Table,
    /// A path, or a table that has one under `file`.
    File,
}

impl Shape {
    /// A number, or one in quotes with its unit.
    pub fn quantity() -> Self {
        Self::Number.or(Self::Text)
    }

    pub fn or(self, other: Self) -> Self {
        let mut choices = self.choices();
        for choice in other.choices() {
            if !choices.contains(&choice) {
                choices.push(choice);
            }
        }
        Self::AnyOf(choices)
    }

    pub fn one_or_list(self) -> Self {
        self.clone().or(Self::List(Box::new(self)))
    }

    pub fn by_name(self) -> Self {
        Self::ByName(Box::new(self))
    }

    fn choices(self) -> Vec<Self> {
        match self {
            Self::AnyOf(choices) => choices,
            only => vec![only],
        }
    }
}
