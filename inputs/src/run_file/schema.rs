//! The run file's JSON schema, by which an editor completes and checks keys.

use serde_json::{Map, Value, json};

use super::key::{Absence, AnyKey, Contents, Description, Groups};
use super::shape::Shape;
use super::top::top_keys;

/// The schema, in draft 7, of a run file that has these `sections` besides its market, its models and its trades.
pub fn json_schema(sections: &[&dyn AnyKey]) -> String {
    let mut tables = Definitions::default();
    let mut schema = tables.object(top_keys(sections), false.into());
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "A run file of ratefan".into();
    schema["definitions"] = tables.0.into();
    format!("{schema:#}\n")
}

/// Each kind of table is written out once, and named after its groups of keys.
#[derive(Default)]
struct Definitions(Map<String, Value>);

impl Definitions {
    fn object(&mut self, keys: Vec<&dyn AnyKey>, others: Value) -> Value {
        let keys: Vec<Description> = keys.into_iter().map(AnyKey::describe).collect();
        let properties: Map<_, _> = keys.iter().map(|key| (key.name.to_owned(), self.property(key))).collect();
        let mut object = json!({ "type": "object", "properties": properties, "additionalProperties": others });
        let required: Vec<&str> = keys.iter().filter(|key| key.is_required()).map(|key| key.name).collect();
        if !required.is_empty() {
            object["required"] = required.into();
        }
        object
    }

    fn property(&mut self, key: &Description) -> Value {
        let mut property = self.value(&key.shape, key.contents);
        // Draft 7 ignores whatever stands beside a reference.
        if property.get("$ref").is_some() {
            property = json!({ "allOf": [property] });
        }
        let mut description = key.meaning.to_owned();
        match &key.absence {
            Absence::Value(literal) => property["default"] = literal.parse().expect("a literal is valid JSON"),
            Absence::Words(words) => description += &format!(" Default: {words}."),
            Absence::Nothing | Absence::Refused => {}
        }
        property["description"] = without_links(&description).into();
        property
    }

    fn value(&mut self, shape: &Shape, contents: Contents) -> Value {
        match shape {
            Shape::Text => json!({ "type": "string" }),
            Shape::Flag => json!({ "type": "boolean" }),
            Shape::Number => json!({ "type": "number" }),
            Shape::Count(None) => json!({ "type": "integer", "minimum": 0 }),
            Shape::Count(Some([least, most])) => json!({ "type": "integer", "minimum": least, "maximum": most }),
            Shape::Words(words) => json!({ "enum": words }),
            Shape::List(item) => json!({ "type": "array", "items": self.value(item, contents) }),
            Shape::ByName(entry) => json!({ "type": "object", "additionalProperties": self.value(entry, contents) }),
            Shape::AnyOf(choices) => {
                json!({ "anyOf": choices.iter().map(|choice| self.value(choice, contents)).collect::<Vec<_>>() })
            }
            Shape::Table => self.table(contents),
            // A path alone will not do for a file that needs more keys than `file`.
            Shape::File if keys_of(contents.groups).iter().filter(|key| key.describe().is_required()).count() > 1 => {
                self.table(contents)
            }
            Shape::File => self.value(&Shape::Text.or(Shape::Table), contents),
        }
    }

    fn table(&mut self, contents: Contents) -> Value {
        let named = contents.named.map(|(_, groups)| self.table(Contents { groups, named: None }));
        let names: Vec<&str> = contents.groups.iter().map(|group| group.name()).collect();
        let table = self.object(keys_of(contents.groups), named.unwrap_or(false.into()));
        if contents.named.is_some() {
            return table;
        }
        let name = names.join("-").to_lowercase();
        let reference = json!({ "$ref": format!("#/definitions/{name}") });
        let earlier = self.0.entry(&name).or_insert_with(|| table.clone());
        debug_assert_eq!(*earlier, table, "two groups of keys have the same name");
        reference
    }
}

fn keys_of(groups: Groups) -> Vec<&'static dyn AnyKey> {
    groups.iter().flat_map(|&group| group.keys()).collect()
}

/// Links lead nowhere from an editor, so only their words are kept.
fn without_links(markdown: &str) -> String {
    let Some((before, after)) = markdown.split_once("](") else { return markdown.to_owned() };
    let (start, words) = before.rsplit_once('[').unwrap_or(("", before));
    format!("{start}{words}{}", without_links(after.split_once(')').map_or("", |(_, rest)| rest)))
}
