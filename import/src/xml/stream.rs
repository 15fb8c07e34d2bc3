//! A document that is read from start to end, of which only the piece that is asked for is in memory.

use std::io::{self, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::decoding::Decoding;
use super::element::Element;
use crate::error::FileError;

const MAX_DEPTH: usize = 64;
const MAX_ATTRIBUTES: usize = 64;
/// These two hold for one piece, such as a trade. A file may have any number of pieces.
const MAX_BYTES: usize = 1 << 26;
const MAX_ELEMENTS: usize = 1_000_000;

pub(crate) struct Stream<'a> {
    reader: Reader<Decoding<'a>>,
    buffer: Vec<u8>,
    /// The names of the elements that have been opened and not closed.
    open: Vec<String>,
    elements_in_piece: usize,
}

fn within(count: usize, most: usize, what: &'static str) -> Result<(), FileError> {
    if count <= most { Ok(()) } else { Err(FileError::TooLarge { most, what }) }
}

impl<'a> Stream<'a> {
    pub(crate) fn new(source: &'a mut dyn Read) -> Stream<'a> {
        let mut reader = Reader::from_reader(Decoding::new(source));
        reader.config_mut().expand_empty_elements = true;
        Stream { reader, buffer: Vec::new(), open: Vec::new(), elements_in_piece: 0 }
    }

    /// Opens the next child of the element that is open, and gives its name and attributes. None closes that element.
    pub(crate) fn next_child(&mut self) -> Result<Option<Element>, FileError> {
        (self.reader.get_mut().allowance, self.elements_in_piece) = (MAX_BYTES, 0);
        self.advance(&mut String::new())
    }

    /// Reads all that the element just opened holds, and closes it.
    pub(crate) fn complete(&mut self, mut element: Element) -> Result<Element, FileError> {
        while let Some(child) = self.advance(&mut element.text)? {
            element.children.push(self.complete(child)?);
        }
        Ok(element)
    }

    /// Closes the element just opened, and keeps nothing of it.
    pub(crate) fn skip(&mut self) -> Result<(), FileError> {
        while self.next_child()?.is_some() {
            self.skip()?;
        }
        Ok(())
    }

    /// To the next tag. The text before it is added to `text`.
    fn advance(&mut self, text: &mut String) -> Result<Option<Element>, FileError> {
        loop {
            self.buffer.clear();
            let event = self.reader.read_event_into(&mut self.buffer);
            let Decoding { line, allowance, .. } = *self.reader.get_ref();
            let malformed = |cause: String| FileError::Malformed { line, cause };
            let event = event.map_err(|error| match error {
                _ if allowance == 0 => FileError::TooLarge { most: MAX_BYTES, what: "bytes in one trade" },
                quick_xml::Error::Io(cause) => FileError::Unreadable(io::Error::new(cause.kind(), cause.to_string())),
                other => malformed(other.to_string()),
            })?;
            match event {
                Event::Start(start) => {
                    let element = opened_by(&start, line)?;
                    self.open.push(element.name.clone());
                    self.elements_in_piece += 1;
                    within(self.open.len(), MAX_DEPTH, "levels of nesting")?;
                    within(self.elements_in_piece, MAX_ELEMENTS, "elements in one trade")?;
                    return Ok(Some(element));
                }
                Event::End(_) => {
                    return self.open.pop().map(|_| None).ok_or_else(|| malformed("nothing is open".into()));
                }
                Event::Text(more) => text.push_str(&more.xml10_content()),
                Event::CData(more) => text.push_str(&more.xml10_content()),
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", name.xml10_content());
                    let known =
                        quick_xml::escape::unescape(&reference).map_err(|error| malformed(error.to_string()))?;
                    text.push_str(&known);
                }
                Event::DocType(_) => return Err(FileError::DocumentType),
                Event::Eof => {
                    return self.open.last().map_or(Ok(None), |name| Err(malformed(format!("<{name}> is not closed"))));
                }
                _ => {}
            }
        }
    }
}

fn opened_by(start: &BytesStart<'_>, line: usize) -> Result<Element, FileError> {
    let malformed = |cause: String| FileError::Malformed { line, cause };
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
