//! Delimited text, in the encodings and with the separators that programs save it in.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Format, Row};
use crate::problem::Problem;

pub struct Decoded {
    /// The text, with `\n` ending each line.
    pub text: String,
    pub encoding: &'static Encoding,
    /// Neither the file nor the run file names the encoding, and it is not UTF-8.
    pub is_guess: bool,
}

pub fn decode(bytes: &[u8], stated: Option<&'static Encoding>) -> Result<Decoded, Problem> {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let (text, encoding, is_guess) = match marked.or(stated).or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) => match encoding.decode_with_bom_removal(bytes) {
            (text, false) => (text, encoding, false),
            (_, true) => return Err(Problem::WrongEncoding(encoding.name())),
        },
        None => match str::from_utf8(bytes) {
            Ok(text) => (Cow::Borrowed(text), UTF_8, false),
            Err(_) => (Cow::Owned(decode_western(bytes)), WINDOWS_1252, true),
        },
    };
    let is_binary = text.bytes().take(1024).filter(|byte| matches!(byte, 1..=8)).count() > 4;
    if is_binary {
        return Err(Problem::NotATable);
    }
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    Ok(Decoded { text, encoding, is_guess })
}

/// In UTF-16 every other byte of Latin text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Windows-1252. Whatever is valid UTF-8 stays, for files that were edited in both.
fn decode_western(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// A fault, with the line on which it starts.
type Fault = (Option<usize>, Problem);

pub(super) fn read(bytes: &[u8], stated: Option<&'static Encoding>) -> Result<(Vec<Row>, Format), Fault> {
    let Decoded { text, encoding, is_guess } = decode(bytes, stated).map_err(|problem| (None, problem))?;
    if text.trim_start().starts_with(['<', '{']) && text.trim_end().ends_with(['>', '}']) {
        return Err((None, Problem::NotATable));
    }
    let separator = separator(&text);
    let text = close_up_quotes(&text, separator);
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());

    let mut rows = Vec::new();
    let mut record = csv::StringRecord::new();
    loop {
        let start = reader.position().clone();
        if !reader.read_record(&mut record).map_err(|error| (None, Problem::Damaged(error.to_string())))? {
            break;
        }
        let written = &text[start.byte() as usize..reader.position().byte() as usize];
        let blank_lines = written.bytes().take_while(|&byte| byte == b'\n').count();
        let number = start.line() as usize + blank_lines;
        // An open quote would swallow the rows below it without a trace.
        if record.as_slice().contains('\n') && written.matches('"').count() % 2 == 1 {
            return Err((Some(number), Problem::OpenQuote));
        }
        let mut row = Row::new(number);
        record.iter().for_each(|cell| row.push_text(cell));
        rows.push(row);
    }
    Ok((rows, Format::Text { encoding, is_guess, separator }))
}

/// The separator that most lines have. Commas come last, because they are also decimal marks.
fn separator(text: &str) -> u8 {
    const CANDIDATES: [u8; 4] = *b"\t;|,";
    const COMMA: usize = 3;
    if let Some(&[named, b'\n', ..]) = text.strip_prefix("sep=").map(str::as_bytes) {
        return named;
    }
    let count_each = |line: &str| {
        let outside_quotes = || line.trim_end_matches([' ', '\t']).split('"').step_by(2).flat_map(str::bytes);
        CANDIDATES.map(|candidate| outside_quotes().filter(|&byte| byte == candidate).count())
    };
    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).take(1000).map(count_each).collect();
    let lines_with = |candidate: usize| lines.iter().filter(|counts| counts[candidate] > 0).count();
    let most = (0..CANDIDATES.len()).map(lines_with).max().unwrap_or(0);
    // A list such as `6M;8M` first appears in a line that has the same commas as the one before.
    let is_inside_cells = |candidate: usize| {
        let first = lines.iter().position(|counts| counts[candidate] > 0).filter(|&first| first > 0);
        first.is_some_and(|first| lines[first][COMMA] >= 2 && lines[first][COMMA] == lines[first - 1][COMMA])
    };
    CANDIDATES
        [(0..COMMA).find(|&candidate| 2 * lines_with(candidate) > most && !is_inside_cells(candidate)).unwrap_or(COMMA)]
}

/// Removes the spaces in `a, "b"`, after which the quote would count as part of the cell.
fn close_up_quotes(text: &str, separator: u8) -> String {
    let mut closed = String::with_capacity(text.len());
    for (index, part) in text.split('"').enumerate() {
        let trimmed = part.trim_end_matches(' ');
        let opens_cell = index % 2 == 0 && trimmed.ends_with(char::from(separator));
        closed.push_str(if opens_cell { trimmed } else { part });
        closed.push('"');
    }
    closed.pop();
    closed
}

/// Western words have an accent here and there. Other scripts, read as Windows-1252, have nothing else, or have
/// signs among their letters.
pub(super) fn looks_garbled(text: &str) -> bool {
    let has_run = text.split(|letter: char| letter.is_ascii()).any(|run| run.chars().count() >= 3);
    has_run || text.contains(|letter| matches!(letter, '\u{80}'..='\u{9f}' | '³' | '¹' | '¿' | '¾' | 'ð' | 'þ' | 'Ÿ'))
}
