//! The styles of an OpenDocument spreadsheet. Each data style is written as Excel's code, so that one rule reads both.

use std::collections::{HashMap, HashSet};
use std::io::BufRead;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::archive::{add_text, attribute};
use super::number_format::NumberFormat;
use crate::problem::{Problem, damaged};

/// Styles may inherit in a circle.
const MOST_ANCESTORS: usize = 16;

#[derive(Default)]
pub(super) struct Styles {
    /// Each cell style's name leads to its data style and its parent.
    of_cells: HashMap<String, [Option<String>; 2]>,
    of_data: HashMap<String, DataStyle>,
    hidden_tables: HashSet<String>,
    formats: HashMap<String, Option<NumberFormat>>,
}

#[derive(Default)]
struct DataStyle {
    code: String,
    /// The other data styles that apply first, each under its condition.
    maps: Vec<[String; 2]>,
}

impl Styles {
    pub(super) fn is_style(element: &BytesStart<'_>) -> bool {
        let name = element.name();
        name.as_ref() == "style:style" || (name.as_ref().starts_with("number:") && name.as_ref().ends_with("-style"))
    }

    /// Reads the rest of the style that `start` opens.
    pub(super) fn add(&mut self, start: &BytesStart<'_>, reader: &mut Reader<impl BufRead>) -> Result<(), Problem> {
        let (name, mut style) = (attribute(start, "style:name").unwrap_or_default(), DataStyle::default());
        let (mut buffer, mut text, mut depth) = (Vec::new(), String::new(), 0);
        while depth >= 0 {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(part) => {
                    if attribute(&part, "table:display").as_deref() == Some("false") {
                        self.hidden_tables.insert(name.clone());
                    }
                    style.add(&part);
                    text.clear();
                    depth += 1;
                }
                Event::End(end) => {
                    if matches!(end.name().as_ref(), "number:text" | "number:embedded-text") {
                        style.add_text(&text, start.name().as_ref() == "number:percentage-style");
                        style.code.extend((end.name().as_ref() == "number:embedded-text").then_some('#'));
                    }
                    depth -= 1;
                }
                Event::Eof => return Err(damaged("a style is not closed")),
                other => add_text(&other, &mut text)?,
            }
        }
        if start.name().as_ref() != "style:style" {
            self.of_data.insert(name, style);
        } else if attribute(start, "style:family").is_none_or(|family| family == "table-cell") {
            self.of_cells
                .insert(name, ["style:data-style-name", "style:parent-style-name"].map(|key| attribute(start, key)));
        }
        Ok(())
    }

    pub(super) fn hides_table(&self, style: Option<String>) -> bool {
        style.is_some_and(|style| self.hidden_tables.contains(&style))
    }

    /// The number format of the cell style with this name, if it has one.
    pub(super) fn format(&mut self, name: &str) -> Option<&NumberFormat> {
        if !self.formats.contains_key(name) {
            let parent = |[_, parent]: &&[Option<String>; 2]| self.of_cells.get(parent.as_ref()?);
            let mut line = std::iter::successors(self.of_cells.get(name), parent).take(MOST_ANCESTORS);
            let format = line.find_map(|[data, _]| self.of_data.get(data.as_ref()?)).map(|style| {
                let mapped =
                    |[condition, other]: &[String; 2]| Some(format!("[{condition}]{};", self.of_data.get(other)?.code));
                // A style for text holds those for numbers in its maps, and is itself a fourth section.
                NumberFormat::parse(&(style.maps.iter().take(3).filter_map(mapped).collect::<String>() + &style.code))
            });
            self.formats.insert(name.to_owned(), format);
        }
        self.formats.get(name)?.as_ref()
    }
}

impl DataStyle {
    fn add(&mut self, part: &BytesStart<'_>) {
        let number = |name| attribute(part, name).and_then(|number| number.parse::<f64>().ok());
        match part.name().as_ref() {
            "number:number" | "number:scientific-number" | "number:fraction" | "number:text-content" => {
                self.code +=
                    &format!("#{}", "0".repeat(number("number:min-integer-digits").unwrap_or(0.0).min(30.0) as usize));
                let thousands = libm::log10(number("number:display-factor").unwrap_or(1.0)) / 3.0;
                self.code += &",".repeat(thousands.round().min(10.0) as usize);
            }
            "style:map" => {
                let condition =
                    attribute(part, "style:condition").map(|own| own.replace("value()", "").replace("!=", "<>"));
                self.maps.extend(condition.zip(attribute(part, "style:apply-style-name")).map(<[String; 2]>::from));
            }
            _ => {}
        }
    }

    /// Only in a percentage style does the percent sign scale the number.
    fn add_text(&mut self, text: &str, is_percentage: bool) {
        for letter in text.chars() {
            self.code.extend((letter != '%' || !is_percentage).then_some('\\').into_iter().chain([letter]));
        }
    }
}
