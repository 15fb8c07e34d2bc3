//! The reference pages and the JSON schema are what the declarations give. `RATEFAN_BLESS=1` rewrites them.

use std::path::{Path, PathBuf};
use std::{env, fs};

use ratefan_inputs::run_file::{AnyKey, Groups, json_schema, reference_page, top_keys};
use ratefan_inputs::{Given, Run};
use ratefan_measures::{Request, table_groups};

#[track_caller]
fn assert_is_committed(name: &str, generated: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    if env::var_os("RATEFAN_BLESS").is_some_and(|value| value == "1") {
        fs::write(&path, generated).unwrap();
    }
    let committed = fs::read_to_string(&path).unwrap();
    let difference = committed.lines().zip(generated.lines()).find(|(old, new)| old != new);
    assert!(committed == generated, "{name} is stale: run this test with RATEFAN_BLESS=1. {difference:#?}");
}

fn sections() -> Vec<&'static dyn AnyKey> {
    ratefan_measures::keys().collect()
}

#[test]
fn the_page_of_tables_follows_their_declarations() {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/tables.md")).unwrap();
    let [before, _, after] = page.split_inclusive("-->\n").collect::<Vec<_>>()[..] else {
        panic!("it has two comments")
    };
    let tables: String = table_groups().filter(|group| !group.tables.is_empty()).map(ToString::to_string).collect();
    assert_is_committed(
        "docs/tables.md",
        &format!("{before}\n{tables}<!-- The generated part ends here. -->\n{after}"),
    );
}

#[test]
fn the_run_files_page_follows_the_declared_keys() {
    assert_is_committed("docs/run-file.md", &reference_page(&sections()));
}

#[test]
fn the_run_files_schema_follows_the_declared_keys() {
    assert_is_committed("docs/run-file.schema.json", &json_schema(&sections()));
}

/// The dotted path of each of these keys, and of every key below them.
fn paths(table: &str, keys: Vec<&dyn AnyKey>) -> Vec<String> {
    let keys_of = |groups: Groups| groups.iter().flat_map(|&group| group.keys()).collect();
    let mut found = Vec::new();
    for key in keys.into_iter().map(AnyKey::describe) {
        let path = format!("{table}{}", key.name);
        found.extend(paths(&format!("{path}."), keys_of(key.contents.groups)));
        if let Some((example, groups)) = key.contents.named {
            found.extend(paths(&format!("{path}.{example}."), keys_of(groups)));
        }
        found.push(path);
    }
    found
}

/// A key that no reader asks for would be called unknown. This also enters every table, where a debug build stops at
/// any key that is read and not declared.
#[test]
fn every_declared_key_is_read() {
    let paths = paths("", top_keys(&sections()));
    assert!(paths.iter().any(|path| path == "market.EUR-ESTR.curve.unit"), "the keys were not found");
    for path in paths {
        // No key takes a list of lists.
        let run = Run::Text { text: format!("{path} = [[]]"), folder: PathBuf::new() };
        let errors = Request::load_given(Given::new(run)).err().unwrap().to_string();
        let is_judged =
            ["cannot be", "has no effect"].iter().any(|words| errors.contains(&format!("`{path}` {words}")));
        assert!(is_judged, "`{path}` is declared, but not read:\n{errors}");
    }
}
