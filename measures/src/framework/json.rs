//! The keys that measures add to a JSON object. Each is promised to users for good.

use serde::{Serialize, Serializer};

#[derive(Default)]
pub struct JsonKeys<'a>(Vec<(&'static str, Box<dyn erased_serde::Serialize + 'a>)>);

impl<'a> JsonKeys<'a> {
    pub(crate) fn add(&mut self, key: &'static str, value: impl Serialize + 'a) -> &mut Self {
        self.0.push((key, Box::new(value)));
        self
    }
}

impl Serialize for JsonKeys<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}
