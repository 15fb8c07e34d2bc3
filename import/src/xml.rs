//! An XML document as a tree that remembers which of its elements were read.

use std::cell::Cell;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use jiff::civil::Date;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::reason::Reason;

pub const MAX_BYTES: u64 = 1 << 29;
const MAX_DEPTH: usize = 64;
const MAX_ELEMENTS: usize = 10_000_000;
const MAX_ATTRIBUTES: usize = 64;

/// Why a whole file is refused.
#[derive(Debug, thiserror::Error)]
pub enum XmlError {
    #[error("line {line} is not XML ({cause}): export the file again")]
    Malformed { line: usize, cause: String },
    #[error("it declares entities or a document type, which are not read: remove the DOCTYPE")]
    DocumentType,
    #[error("it has more than {most} {what}, which is the limit: check that it is a portfolio, and split it")]
    TooLarge { most: u64, what: &'static str },
    #[error("it has neither ORE's <Trade> nor FpML's <trade>: name a portfolio in one of these formats")]
    NoTrades,
}

#[derive(Default)]
pub(crate) struct Element {
    /// Without its namespace.
    pub(crate) name: String,
    pub(crate) line: usize,
    attributes: Vec<(String, String)>,
    text: String,
    children: Vec<Element>,
    was_read: Cell<bool>,
}

fn decode(bytes: &[u8]) -> String {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let encoding = marked.unwrap_or(if std::str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 });
    encoding.decode(bytes).0.into_owned()
}

fn within(count: usize, most: usize, what: &'static str) -> Result<(), XmlError> {
    if count <= most { Ok(()) } else { Err(XmlError::TooLarge { most: most as u64, what }) }
}

impl Element {
    /// A nameless element that holds the document's root.
    pub(crate) fn parse(bytes: &[u8]) -> Result<Element, XmlError> {
        within(bytes.len(), MAX_BYTES as usize, "bytes")?;
        let text = decode(bytes);
        let mut reader = Reader::from_str(&text);
        reader.config_mut().expand_empty_elements = true;
        let (mut open, mut current) = (Vec::new(), Element::default());
        let (mut line, mut passed, mut count) = (1, 0, 0);
        loop {
            let event = reader.read_event();
            let position = (reader.buffer_position() as usize).clamp(passed, text.len());
            line += text.as_bytes()[passed..position].iter().filter(|&&byte| byte == b'\n').count();
            passed = position;
            let malformed = |cause: String| XmlError::Malformed { line, cause };
            match event.map_err(|error| malformed(error.to_string()))? {
                Event::Start(start) => {
                    count += 1;
                    within(count, MAX_ELEMENTS, "elements")?;
                    within(open.len() + 1, MAX_DEPTH, "levels of nesting")?;
                    open.push(std::mem::replace(&mut current, Element::opened_by(&start, line)?));
                }
                Event::End(_) => {
                    let parent = open.pop().ok_or_else(|| malformed("nothing is open".into()))?;
                    let child = std::mem::replace(&mut current, parent);
                    current.children.push(child);
                }
                Event::Text(text) => current.text.push_str(&text.xml10_content()),
                Event::CData(text) => current.text.push_str(&text.xml10_content()),
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", name.xml10_content());
                    let known =
                        quick_xml::escape::unescape(&reference).map_err(|error| malformed(error.to_string()))?;
                    current.text.push_str(&known);
                }
                Event::DocType(_) => return Err(XmlError::DocumentType),
                Event::Eof if open.is_empty() => return Ok(current),
                Event::Eof => return Err(malformed(format!("<{}> is not closed", current.name))),
                _ => {}
            }
        }
    }

    fn opened_by(start: &BytesStart<'_>, line: usize) -> Result<Element, XmlError> {
        let malformed = |cause: String| XmlError::Malformed { line, cause };
        let mut attributes = Vec::new();
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|error| malformed(error.to_string()))?;
            let value =
                attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| malformed(error.to_string()))?;
            attributes.push((attribute.key.local_name().as_ref().to_owned(), value.into_owned()));
            within(attributes.len(), MAX_ATTRIBUTES, "attributes on an element")?;
        }
        Ok(Element { name: start.local_name().as_ref().to_owned(), line, attributes, ..Element::default() })
    }

    /// Itself and all below it.
    pub(crate) fn descendants(&self) -> Vec<&Element> {
        let (mut all, mut waiting) = (Vec::new(), vec![self]);
        while let Some(next) = waiting.pop() {
            all.push(next);
            waiting.extend(next.children.iter().rev());
        }
        all
    }

    /// The outermost elements of that name, at any depth.
    pub(crate) fn all_named(&self, name: &str) -> Vec<&Element> {
        if self.name == name {
            vec![self]
        } else {
            self.children.iter().flat_map(|child| child.all_named(name)).collect()
        }
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.trim())
    }

    fn is_empty(&self) -> bool {
        self.text().is_empty() && self.attribute("href").is_none() && self.children.iter().all(Element::is_empty)
    }

    /// Marks each as read. Empty ones count as absent.
    pub(crate) fn each<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        let named = self.children.iter().filter(move |child| child.name == name && !child.is_empty());
        named.inspect(|child| child.was_read.set(true))
    }

    /// The first. A second stays unread.
    pub(crate) fn get<'a>(&'a self, name: &'a str) -> Option<&'a Element> {
        self.each(name).next()
    }

    /// Whether it has such a child, even an empty one.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.children.iter().any(|child| child.name == name)
    }

    /// By names with slashes between them.
    pub(crate) fn find<'a>(&'a self, path: &'a str) -> Option<&'a Element> {
        path.split('/').try_fold(self, |parent, name| parent.get(name))
    }

    pub(crate) fn need<'a>(&'a self, path: &'a str) -> Result<&'a Element, Reason> {
        self.find(path).ok_or_else(|| Reason::Missing {
            parent: self.name.clone(),
            line: self.line,
            name: path.to_owned(),
        })
    }

    /// Declares that these children, and all in them, have no bearing on the value.
    pub(crate) fn pass_over(&self, names: &[&str]) {
        self.children.iter().filter(|child| names.contains(&child.name.as_str())).for_each(Element::pass_over_all);
    }

    pub(crate) fn pass_over_all(&self) {
        self.descendants().iter().for_each(|element| element.was_read.set(true));
    }

    pub(crate) fn check_all_read(&self) -> Result<(), Reason> {
        for child in self.children.iter().filter(|child| !child.is_empty()) {
            if !child.was_read.get() {
                return Err(Reason::Unread { name: child.name.clone(), line: child.line });
            }
            child.check_all_read()?;
        }
        Ok(())
    }

    pub(crate) fn text(&self) -> &str {
        self.text.trim()
    }

    pub(crate) fn is_not(&self, expected: &'static str) -> Reason {
        Reason::Value {
            name: self.name.clone(),
            line: self.line,
            value: self.text().chars().take(60).collect(),
            expected,
        }
    }

    /// Refuses any text but these.
    pub(crate) fn one_of(&self, words: &[&str], expected: &'static str) -> Result<&str, Reason> {
        words.contains(&self.text()).then(|| self.text()).ok_or_else(|| self.is_not(expected))
    }

    pub(crate) fn number(&self) -> Result<f64, Reason> {
        self.text().parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| self.is_not("a number"))
    }

    pub(crate) fn flag(&self) -> Result<bool, Reason> {
        match self.text().to_ascii_lowercase().as_str() {
            "true" | "y" | "yes" | "1" => Ok(true),
            "false" | "n" | "no" | "0" => Ok(false),
            _ => Err(self.is_not("true or false")),
        }
    }

    /// False if there is no such child.
    pub(crate) fn is_set(&self, name: &str) -> Result<bool, Reason> {
        self.get(name).map_or(Ok(false), Element::flag)
    }

    pub(crate) fn date(&self) -> Result<Date, Reason> {
        parse_date(self.text()).ok_or_else(|| self.is_not("a date such as 2025-02-10"))
    }
}

/// `20250210`, or `2025-02-10` with any time zone after it.
pub(crate) fn parse_date(text: &str) -> Option<Date> {
    let day = if text.len() == 8 { text } else { text.get(..10)? };
    day.replace(['/', '.'], "-").parse().ok().filter(|date: &Date| (1900..2200).contains(&date.year()))
}
