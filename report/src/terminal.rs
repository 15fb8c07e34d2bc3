//! Lines and tables for a terminal. All text passes through [`harmless`], so none can move the cursor or forge a line.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::{Align, Table};

/// A cell wider than this pushes the rest of its own row along, not the whole column.
const WIDEST_COLUMN: usize = 48;

/// Control characters, and those that break lines or reverse the direction of what follows.
fn is_command(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn respell(text: &str, spelling: impl Fn(char) -> Option<String>) -> String {
    let mut respelt = String::with_capacity(text.len());
    for character in text.chars() {
        match spelling(character) {
            Some(escape) => respelt.push_str(&escape),
            None => respelt.push(character),
        }
    }
    respelt
}

fn harmless(text: &str) -> String {
    respell(text, |character| is_command(character).then(|| character.escape_default().to_string()))
}

/// JSON escapes only ASCII's first 32 codes. The other commands can occur only inside strings, and are escaped here.
pub fn safe_json(json: &str) -> String {
    respell(json, |code| (code > ' ' && is_command(code)).then(|| format!("\\u{:04x}", u32::from(code))))
}

/// How much of a run the terminal shows.
#[derive(Clone, Copy, Debug)]
pub struct Detail {
    /// A table has at most so many rows.
    pub rows: usize,
    /// Whether to add what only `--full` shows.
    pub is_full: bool,
    /// Whether the text was too long, and is being cut down.
    pub is_cut: bool,
}

#[derive(Default)]
pub struct Text(String);

impl Text {
    pub fn line(&mut self, line: &str) {
        self.0 += harmless(line).trim_end();
        self.0.push('\n');
    }

    pub fn indented(&mut self, line: &str) {
        self.line(&format!("  {line}"));
    }

    pub fn heading(&mut self, heading: &str) {
        self.line("");
        self.line(heading);
    }

    /// Adds nothing if there is no table.
    pub fn section(&mut self, heading: &str, table: Option<Table>) {
        let Some(Table { columns, rows, notes }) = table else { return };
        self.heading(heading);
        let mut lines: Vec<Vec<String>> = vec![columns.iter().map(|column| harmless(&column.heading)).collect()];
        lines.extend(rows.iter().map(|row| row.iter().map(|cell| harmless(&cell.text)).collect()));
        let width = |column: usize| {
            let widths = lines.iter().map(|cells| cells[column].width());
            widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..columns.len()).map(width).collect();
        for cells in &lines {
            let padded = cells.iter().zip(&columns).zip(&widths).map(|((cell, column), width)| {
                let padding = " ".repeat(width.saturating_sub(cell.width()));
                if column.align == Align::Left { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
            });
            self.indented(&padded.collect::<Vec<_>>().join("  "));
        }
        notes.iter().for_each(|note| self.indented(note));
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Column;

    const HOSTILE: &str = "a\u{1b}[2J\u{9b}31m\r\nALL\u{202e}";

    fn section(books: &[&str]) -> String {
        let column = |heading: &str, align| Column { heading: heading.into(), align };
        let columns = vec![column("Book", Align::Left), column("Value", Align::Right)];
        let rows = books.iter().map(|&book| vec![book.into(), "1".into()]).collect();
        let mut text = Text::default();
        text.section(books[0], Some(Table { columns, rows, notes: Vec::new() }));
        text.to_string()
    }

    #[test]
    fn columns_line_up_by_width_on_the_screen() {
        assert_eq!(section(&["Zürich", "東京"]), "\nZürich\n  Book    Value\n  Zürich      1\n  東京        1\n");
    }

    #[test]
    fn a_name_cannot_command_the_terminal_or_start_a_line() {
        let text = section(&[HOSTILE]);
        assert_eq!(text.matches(r"a\u{1b}[2J\u{9b}31m\r\nALL\u{202e}").count(), 2, "{text}");
        assert!(text.is_ascii() && text.lines().count() == 4);
    }

    #[test]
    fn json_keeps_a_names_meaning_without_its_commands() {
        let json = safe_json(&serde_json::to_string_pretty(&[HOSTILE]).unwrap());
        assert!(json.chars().all(|character| character.is_ascii_graphic() || " \n".contains(character)));
        assert_eq!(serde_json::from_str::<[String; 1]>(&json).unwrap(), [HOSTILE]);
    }
}
