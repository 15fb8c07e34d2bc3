//! The reference page of the run file, in Markdown.

use std::collections::HashSet;

use super::key::{Absence, AnyKey, Description, Keys};
use super::top::{TOP, top_keys};
use crate::limits;

const INTRODUCTION: &str = include_str!("introduction.md");
/// The letters in a line of prose.
const WIDTH: usize = 120;

/// The page for a run file that has these `sections` besides its market, its models and its trades.
pub fn reference_page(sections: &[&dyn AnyKey]) -> String {
    let mut page = Page { text: INTRODUCTION.to_owned(), titles: HashSet::new() };
    let keys: Vec<Description> = top_keys(sections).into_iter().map(AnyKey::describe).collect();
    page.add("##", &TOP, &keys);
    page.add_within(&keys);
    page.text + &limits_table()
}

struct Page {
    text: String,
    /// A group that several tables share is shown where it is first met.
    titles: HashSet<&'static str>,
}

impl Page {
    fn add(&mut self, level: &str, group: &dyn Keys, keys: &[Description]) {
        self.text += &format!("\n{level} {}\n\n", group.title());
        if !group.about().is_empty() {
            self.text += &format!("{}\n\n", wrap(group.about()));
        }
        self.text += "| key | values | default | meaning |\n|---|---|---|---|\n";
        self.text.extend(keys.iter().map(row));
    }

    /// Adds the groups of the tables that these keys hold.
    fn add_within(&mut self, keys: &[Description]) {
        for key in keys {
            let mut inner = Vec::new();
            for group in key.contents.all_groups() {
                if self.titles.insert(group.title()) {
                    let own: Vec<Description> = group.keys().into_iter().map(AnyKey::describe).collect();
                    self.add(if group.title().starts_with("`[") { "##" } else { "###" }, group, &own);
                    inner.extend(own);
                }
            }
            self.add_within(&inner);
        }
    }
}

fn row(key: &Description) -> String {
    let link = |group: &dyn Keys| format!("[{}](#{})", lower_first(group.title()), anchor(group.title()));
    let links: Vec<String> = key.contents.all_groups().into_iter().map(link).collect();
    let values = if links.is_empty() {
        key.values.clone()
    } else {
        format!("{}, with the keys under {}", key.values, links.join(", "))
    };
    let default = match &key.absence {
        Absence::Nothing => String::new(),
        Absence::Refused => "required".to_owned(),
        Absence::Value(literal) => format!("`{literal}`"),
        Absence::Words(words) => (*words).to_owned(),
    };
    format!("| `{}` | {values} | {default} | {} |\n", key.name, key.meaning)
}

fn lower_first(title: &str) -> String {
    let mut letters = title.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// What a link to this heading ends in.
fn anchor(title: &str) -> String {
    title
        .to_lowercase()
        .replace(' ', "-")
        .replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
}

fn wrap(paragraph: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split_whitespace() {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < WIDTH) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join("\n")
}

fn limits_table() -> String {
    let years = |years: u32| format!("{years} years");
    let rows = [
        ("`paths`, `scenarios`", grouped(limits::PATHS.min(limits::SCENARIOS))),
        ("`exercise_paths`", grouped(limits::EXERCISE_PATHS)),
        ("a risk's `horizon`", years(limits::HORIZON_YEARS)),
        ("an exposure's `horizon`", years(limits::EXPOSURE_YEARS)),
        ("an exposure's dates", grouped(limits::EXPOSURE_DATES.most)),
        ("risks", grouped(limits::RISKS.most)),
        ("stress scenarios", grouped(limits::STRESSES.most)),
        ("trades", grouped(limits::TRADES.most)),
        ("books", grouped(limits::BOOKS.most)),
        ("tenors of a curve or history, forwards of a correlation matrix", grouped(limits::TENORS.most)),
        ("an input file", format!("{} GiB", limits::FILE_BYTES.most >> 30)),
    ];
    let rows = rows.map(|(what, most)| format!("| {what} | {most} |\n")).concat();
    format!("\n## Limits\n\nAnything larger is refused before work starts.\n\n| what | at most |\n|---|---|\n{rows}")
}

/// The number with commas between its thousands.
fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}
