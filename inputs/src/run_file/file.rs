//! The keys that any file may have.

use encoding_rs::Encoding;
use jiff::tz::TimeZone;
use ratefan_tabular::table::{Alias, Declared, Hints};
use ratefan_tabular::values::date::DateOrder;
use ratefan_tabular::values::number::DecimalMark;
use ratefan_tabular::values::unit::Unit;

use super::key::{File, Key, Keys};
use super::section::Section;
use super::setting::{ByName, CellText, List};
use crate::files::FileRef;
use crate::keys;

keys! {
    /// A file is a path, or a table with `file` and more keys. These are needed only where the file itself does not
    /// settle the matter. [Input files](input-files.md) has the rules and each file's columns, and
    /// [examples](input-files.md#saying-what-a-file-means) of `column`, `where`, `words`, `ignore` and `defaults`.
    ANY_FILE "Naming a file" {
        /// The path, which starts from the run file's folder. It may hold the valuation date, as `{as_of}` or in a form such
        /// as `{as_of:%Y%m%d}`.
        file: String => required();
        /// The sheet of a workbook.
        sheet: String;
        /// The heading of the rates or vols, such as `"Mid"`; or headings for any of the table's column names, such as
        /// `{ tenor = "Term", rate = "Mid" }` or `{ notional = "Amt" }`.
        column: Vec<Alias>;
        /// Only the rows that meet every condition are read.
        r#where: ByName<List<CellText>> =>
            written("headings with one value or a list, such as { \"Asset Class\" = \"Fixed Income\" }");
        /// What the file's own words stand for.
        words: ByName<ByName<CellText>> =>
            written("columns with their words, such as { side = { Buy = \"payer\" } }");
        /// The headings of columns on which no value depends.
        ignore: List<CellText>;
        /// The value of a column where its cell is empty, or the column is absent.
        defaults: ByName<CellText> => written("columns with their values, such as { frequency = \"6M\" }");
        /// Whether the day or the month comes first. Of a pattern, only the order counts.
        date_format: DateOrder;
        /// The zone in which [timestamps](input-files.md#timestamps) are turned into days. It may be an offset, such
        /// as `"+09:00"`.
        time_zone: TimeZone;
        /// The mark before the decimals of a number.
        decimal_mark: DecimalMark;
        /// The code page of a text file.
        encoding: &'static Encoding;
    }

    pub UNIT "Files of rates or vols" {
        /// The unit of the file's figures.
        unit: Unit;
    }
}

/// The keys that every [`File`] declares, before any of its own.
pub const FILE: &dyn Keys = &ANY_FILE;

/// Reads a key that names a file: its path alone, or a table with `file` and the keys that `more` asks for.
pub fn file<T>(
    section: &Section<'_>,
    key: Key<File>,
    more: impl FnOnce(&Section<'_>) -> Option<T>,
) -> Option<(FileRef, T)> {
    let named = |path: String, keys: &Section<'_>| FileRef { path, named_at: section.place(key), hints: hints(keys) };
    if section.is_table(key) {
        return section.within(key.as_kind(), |keys| {
            let path = keys.get(ANY_FILE.file);
            let (file, more) = (named(path.unwrap_or_default(), keys), more(keys));
            Some((file, more?))
        });
    }
    let expected = "a path in quotes, or a table such as { file = \"name.csv\" }";
    let path = section.get_if(key.as_kind::<String>(), expected, |_| true)?;
    section.within_nothing(key.as_kind(), |keys| Some((named(path, keys), more(keys)?)))
}

/// Reads a key that names a file which has no keys of its own.
pub fn plain_file(section: &Section<'_>, key: Key<File>) -> Option<FileRef> {
    file(section, key, |_| Some(())).map(|(file, ())| file)
}

/// Reads a key that names a file whose only key of its own is [`UNIT`].
pub fn file_with_unit(section: &Section<'_>, key: Key<File>) -> Option<(FileRef, Option<Unit>)> {
    file(section, key, |keys| Some(keys.get(UNIT.unit)))
}

fn hints(keys: &Section<'_>) -> Hints {
    Hints {
        key: keys.path().to_owned(),
        sheet: keys.get(ANY_FILE.sheet),
        encoding: keys.get(ANY_FILE.encoding),
        decimal_mark: keys.get(ANY_FILE.decimal_mark),
        date_order: keys.get(ANY_FILE.date_format),
        time_zone: keys.get(ANY_FILE.time_zone),
        aliases: keys.get(ANY_FILE.column).unwrap_or_default(),
        declared: Declared {
            conditions: keys.get(ANY_FILE.r#where).map(|named| named.map(texts)).unwrap_or_default(),
            words: keys.get(ANY_FILE.words).map(|named| named.map(|words| words.map(text))).unwrap_or_default(),
            ignore: keys.get(ANY_FILE.ignore).map(texts).unwrap_or_default(),
            defaults: keys.get(ANY_FILE.defaults).map(|named| named.map(text)).unwrap_or_default(),
        },
        ..Hints::default()
    }
}

fn text(CellText(text): CellText) -> String {
    text
}

fn texts(List(values): List<CellText>) -> Vec<String> {
    values.into_iter().map(text).collect()
}
