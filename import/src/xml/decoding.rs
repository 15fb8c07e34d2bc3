//! A file's bytes as UTF-8, with a count of the lines that have been taken.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, Encoding, WINDOWS_1252};

const CHUNK: u64 = 1 << 16;

pub(super) struct Decoding<'a> {
    source: &'a mut dyn Read,
    /// That of the byte-order mark. Without one, whatever is not UTF-8 is Windows-1252.
    decoder: Option<Decoder>,
    has_begun: bool,
    has_ended: bool,
    /// The start of a character that the last chunk cut in two.
    raw: Vec<u8>,
    text: String,
    taken: usize,
    pub(super) line: usize,
    /// How many more bytes may be taken. Reading fails once it is used up.
    pub(super) allowance: usize,
}

impl<'a> Decoding<'a> {
    pub(super) fn new(source: &'a mut dyn Read) -> Decoding<'a> {
        Decoding {
            source,
            decoder: None,
            has_begun: false,
            has_ended: false,
            raw: Vec::new(),
            text: String::new(),
            taken: 0,
            line: 1,
            allowance: 0,
        }
    }

    fn decode_chunk(&mut self) -> io::Result<()> {
        self.has_ended = (self.source.take(CHUNK).read_to_end(&mut self.raw)? as u64) < CHUNK;
        if !std::mem::replace(&mut self.has_begun, true) {
            self.decoder = Encoding::for_bom(&self.raw).map(|(encoding, _)| encoding.new_decoder_with_bom_removal());
        }
        self.text.clear();
        self.taken = 0;
        let raw = std::mem::take(&mut self.raw);
        if let Some(decoder) = &mut self.decoder {
            self.text.reserve(decoder.max_utf8_buffer_length(raw.len()).unwrap_or_default());
            let _ = decoder.decode_to_string(&raw, &mut self.text, self.has_ended);
            return Ok(());
        }
        let mut pieces = raw.utf8_chunks().peekable();
        while let Some(piece) = pieces.next() {
            self.text.push_str(piece.valid());
            if pieces.peek().is_none() && !self.has_ended {
                self.raw = piece.invalid().to_vec();
            } else {
                self.text.push_str(&WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0);
            }
        }
        Ok(())
    }
}

impl BufRead for Decoding<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.allowance == 0 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        while self.taken == self.text.len() && !self.has_ended {
            self.decode_chunk()?;
        }
        Ok(&self.text.as_bytes()[self.taken..])
    }

    fn consume(&mut self, count: usize) {
        self.line += self.text.as_bytes()[self.taken..][..count].iter().filter(|&&byte| byte == b'\n').count();
        self.taken += count;
        self.allowance = self.allowance.saturating_sub(count);
    }
}

impl Read for Decoding<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
