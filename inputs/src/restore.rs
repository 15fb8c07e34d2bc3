//! A run's kept files, laid out as a folder from which it can be run again.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bytes::Bytes;

use crate::files::{EXPLAIN, InputFile, PREVIOUS, RUN};
use crate::pins::{PinnedFile, PinnedNight, Pins};

/// The files by their paths, which have `/` between their parts and never lead out of the folder.
#[derive(Default)]
struct Layout(BTreeMap<String, Bytes>);

/// Gives the files by their paths in the folder, with the run file first. `previous_run_id` is that of the night before.
///
/// A file is where its run file says, if that is inside the folder and free. Pins lead to the others.
pub fn restore(files: &[InputFile], previous_run_id: Option<&str>) -> Vec<(PathBuf, Bytes)> {
    let mut layout = Layout::default();
    let Some(run_file) = layout.add_run(files, "", previous_run_id) else { return Vec::new() };
    let first = layout.0.remove_entry(&run_file);
    first.into_iter().chain(layout.0).map(|(path, bytes)| (path.into(), bytes)).collect()
}

fn file_name(written: &str) -> String {
    let name = written.rsplit(['/', '\\']).next().unwrap_or_default();
    let plain: String = name.chars().filter(|&letter| !letter.is_control() && !"<>:\"|?*".contains(letter)).collect();
    if plain.trim_matches('.').is_empty() { "file".into() } else { plain }
}

impl Layout {
    /// Nothing else may have that path, or use it as a folder, or the reverse. Some file systems ignore letter case.
    fn is_free(&self, path: &str, bytes: &Bytes) -> bool {
        let is_within = |inner: &str, outer: &str| inner.to_lowercase().starts_with(&(outer.to_lowercase() + "/"));
        let is_in_the_way = |(other, own): (&String, &Bytes)| match other.to_lowercase() == path.to_lowercase() {
            true => other != path || own != bytes,
            false => is_within(other, path) || is_within(path, other),
        };
        !path.ends_with(".pins") && !self.0.iter().any(is_in_the_way)
    }

    /// A folder below `folder` that holds nothing yet.
    fn new_folder(&self, folder: &str, name: &str) -> String {
        let mut paths = (1..)
            .map(|number| format!("{folder}{name}{}", if number > 1 { format!("-{number}") } else { String::new() }));
        let is_unused =
            |path: &String| self.0.keys().all(|other| !other.to_lowercase().starts_with(&path.to_lowercase()));
        paths.find(is_unused).expect("there are more numbers than files") + "/"
    }

    /// Adds a run file in `folder`, which is empty or ends in `/`, and all that it has read. Gives the run file's path.
    fn add_run(&mut self, files: &[InputFile], folder: &str, previous_run_id: Option<&str>) -> Option<String> {
        let run = files.iter().find(|file| file.name == RUN)?;
        let (run_file, mut pins) =
            (format!("{folder}{}", file_name(&run.written)), Pins { as_of: run.given_date, ..Pins::default() });
        self.0.insert(run_file.clone(), run.bytes.clone());

        let is_own =
            |file: &&InputFile| file.name != RUN && !InputFile::is_handed_on(&file.name) && !file.is_of_other_run();
        let mut moved: Vec<&InputFile> = files.iter().filter(|file| InputFile::is_handed_on(&file.name)).collect();
        for file in files.iter().filter(is_own) {
            let written = file.written.trim_start_matches("./");
            let is_inside = written.split('/').all(|part| part == file_name(part));
            match format!("{folder}{written}") {
                path if is_inside && self.is_free(&path, &file.bytes) => drop(self.0.insert(path, file.bytes.clone())),
                _ => moved.push(file),
            }
        }
        let (elsewhere, from_run_file) =
            (self.new_folder(folder, "files"), |path: &str| path[folder.len()..].to_owned());
        for file in moved {
            let name = file_name(&file.written);
            let mut paths = (0..).map(|number| {
                if number == 0 { format!("{elsewhere}{name}") } else { format!("{elsewhere}{number}-{name}.kept") }
            });
            let path = paths.find(|path| self.is_free(path, &file.bytes)).expect("there are more numbers than files");
            pins.file.push(PinnedFile {
                input: file.name.clone(),
                path: file.written.clone(),
                kept: from_run_file(&path),
            });
            self.0.insert(path, file.bytes.clone());
        }

        let of_explain = InputFile::under(files, EXPLAIN);
        if let Some(path) = self.add_run(&of_explain, &self.new_folder(folder, "explain"), None) {
            let written = of_explain.iter().find(|file| file.name == RUN)?.written.clone();
            pins.file.push(PinnedFile { input: "explain.previous".into(), path: written, kept: from_run_file(&path) });
        }
        let night = self.add_run(&InputFile::under(files, PREVIOUS), &self.new_folder(folder, "previous"), None);
        pins.previous = night
            .zip(previous_run_id)
            .map(|(path, id)| PinnedNight { run_id: id.to_owned(), run_file: from_run_file(&path) });
        self.0.insert(Pins::path_beside(run_file.as_ref()).display().to_string(), pins.text().into());
        Some(run_file)
    }
}
