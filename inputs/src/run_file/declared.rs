//! The keys `where`, `words`, `ignore` and `defaults`, which any file may have.

use toml::de::DeValue;

use super::section::Section;
use super::setting::{ByName, List, Setting};
use crate::table::Declared;

/// A value as it would stand in a cell.
struct CellText(String);

impl Setting for CellText {
    fn expected() -> String {
        "text in quotes, a number or a date".to_owned()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        Some(Self(match value {
            DeValue::String(text) => text.trim().to_owned(),
            DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str().to_owned(),
            DeValue::Float(float) => float.as_str().to_owned(),
            DeValue::Boolean(flag) => flag.to_string(),
            DeValue::Datetime(date) => date.to_string(),
            _ => return None,
        }))
    }
}

fn texts(named: Vec<(String, CellText)>) -> Vec<(String, String)> {
    named.into_iter().map(|(name, CellText(text))| (name, text)).collect()
}

fn entries<T: Setting>(keys: &Section<'_>, key: &'static str, expected: &str) -> Vec<(String, T)> {
    keys.get_if(key, expected, |_| true).map_or(Vec::new(), |ByName(named)| named)
}

pub(super) fn read(keys: &Section<'_>) -> Declared {
    let conditions: Vec<(String, List<CellText>)> =
        entries(keys, "where", "headings with one value or a list, such as { \"Asset Class\" = \"Fixed Income\" }");
    let words: Vec<(String, ByName<CellText>)> =
        entries(keys, "words", "columns with their words, such as { side = { Buy = \"payer\" } }");
    let values = |List(values): List<CellText>| values.into_iter().map(|CellText(text)| text).collect();
    Declared {
        conditions: conditions.into_iter().map(|(heading, own)| (heading, values(own))).collect(),
        words: words.into_iter().map(|(heading, ByName(own))| (heading, texts(own))).collect(),
        ignore: keys.get("ignore").map_or(Vec::new(), values),
        defaults: texts(entries(keys, "defaults", "columns with their values, such as { frequency = \"6M\" }")),
    }
}
