//! The zip archive that holds a workbook's parts.

use std::io::{BufRead, BufReader, Cursor};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use crate::problem::{Problem, damaged};
use crate::table::allowance::Allowance;

/// What calamine keeps for each tag of the styles, and of the shared strings.
const STYLE_BYTES: u64 = 512;
const STRING_BYTES: u64 = 16;

pub(super) struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

/// Some programs write a part's name with backslashes, or in another letter case.
fn plain(name: &str) -> String {
    name.replace('\\', "/").trim_start_matches('/').to_lowercase()
}

impl<'a> Archive<'a> {
    /// Unpacks every part once to measure it, since the sizes that an archive states need not be true.
    pub(super) fn open(bytes: &'a [u8], memory: &mut Allowance) -> Result<Self, Problem> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|_| Problem::NotATable)?;
        let mut unpacked = Allowance::of_archive(bytes.len());
        for number in 0..archive.len() {
            // One that cannot be opened is harmless unless it is needed.
            let Ok(part) = archive.by_index(number) else { continue };
            let name = plain(&String::from_utf8_lossy(part.name_raw()));
            let tag_bytes = match name.rsplit('/').next() {
                Some("styles.xml") => STYLE_BYTES,
                Some("sharedstrings.xml" | "sharedstrings.bin") => STRING_BYTES,
                _ => 0,
            };
            let mut part = BufReader::with_capacity(1 << 16, part);
            while let Ok(chunk @ [_, ..]) = part.fill_buf() {
                let length = chunk.len();
                unpacked.take(1, length as u64)?;
                if tag_bytes > 0 {
                    memory.take(chunk.iter().filter(|&&byte| byte == b'<').count() as u64, tag_bytes)?;
                    memory.take(1, length as u64)?;
                }
                part.consume(length);
            }
        }
        Ok(Self(archive))
    }

    fn find(&self, name: &str) -> Option<usize> {
        let name = plain(name);
        self.0.file_names().position(|own| own.is_ok_and(|own| plain(&own) == name))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub(super) fn part(&mut self, name: &str) -> Result<impl BufRead, Problem> {
        let number = self.find(name).ok_or_else(|| damaged(format!("it lacks {name}")))?;
        Ok(BufReader::new(self.0.by_index(number).map_err(damaged)?))
    }

    pub(super) fn xml(&mut self, name: &str) -> Result<Reader<impl BufRead>, Problem> {
        let mut reader = Reader::from_reader(self.part(name)?);
        reader.config_mut().expand_empty_elements = true;
        Ok(reader)
    }

    /// Visits the opening tag of each element of a part.
    pub(super) fn visit(&mut self, name: &str, mut visit: impl FnMut(&BytesStart<'_>)) -> Result<(), Problem> {
        let (mut reader, mut buffer) = (self.xml(name)?, Vec::new());
        loop {
            match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(element) => visit(&element),
                Event::Eof => return Ok(()),
                _ => {}
            }
            buffer.clear();
        }
    }
}

pub(super) fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let attribute = element.try_get_attribute(name).ok()??;
    Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

pub(super) fn add_text(event: &Event<'_>, text: &mut String) -> Result<(), Problem> {
    match event {
        Event::Text(more) => text.push_str(&more.xml10_content()),
        Event::CData(more) => text.push_str(&more.xml10_content()),
        Event::GeneralRef(name) => {
            text.push_str(&quick_xml::escape::unescape(&format!("&{};", name.xml10_content())).map_err(damaged)?);
        }
        _ => {}
    }
    Ok(())
}
