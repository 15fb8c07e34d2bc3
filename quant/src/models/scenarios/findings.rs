//! What a fit has to say.

use serde::{Deserialize, Serialize};

use crate::math::Parameter;

/// A parameter of a tenor has that tenor's index in `tenor`. Those of any factor but the first curve have its name and a
/// dot before their own.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    pub parameters: Vec<Parameter>,
    pub warnings: Vec<String>,
}

impl Findings {
    pub(super) fn series(&mut self, name: &str, first_index: usize, values: impl IntoIterator<Item = f64>) {
        self.parameters.extend(Parameter::series(name, first_index, &values.into_iter().collect::<Vec<_>>()));
    }

    /// Takes in those of one member of a joint window.
    pub(super) fn add(&mut self, member: &str, own: Findings) {
        let named = |parameter: Parameter| Parameter { name: format!("{member}.{}", parameter.name), ..parameter };
        self.parameters.extend(own.parameters.into_iter().map(named));
        self.warnings.extend(own.warnings.iter().map(|warning| about(member, warning)));
    }
}

/// A sentence that is about one curve of several.
pub(super) fn about(curve: &str, sentence: &str) -> String {
    let mut letters = sentence.chars();
    let first: String = letters.next().into_iter().flat_map(char::to_lowercase).collect();
    format!("For {curve}, {first}{}", letters.as_str())
}
