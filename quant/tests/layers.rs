//! The crate's shape: each folder uses only those before it, and no files import each other, even by way of others.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const LAYERS: [&str; 8] = ["math", "basics", "market", "products", "models", "valuation", "measures", "run"];

/// The names on the way to a module or an item.
type Names = Vec<String>;

struct Import {
    path: Names,
    is_passed_on: bool,
}

/// `a::{b, c::{d, e}}` as three paths.
fn expand(tree: &str) -> Vec<String> {
    let Some(close) = tree.find('}') else { return vec![tree.to_owned()] };
    let open = tree[..close].rfind('{').unwrap();
    let with = |choice: &str| expand(&format!("{}{}{}", &tree[..open], choice.trim(), &tree[close + 1..]));
    tree[open + 1..close].split(',').filter(|choice| !choice.trim().is_empty()).flat_map(with).collect()
}

fn imports(module: &[String], text: &str) -> Vec<Import> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut found = Vec::new();
    for (start, _) in code.match_indices("use ") {
        let before = code[..start].rsplit('\n').next().unwrap().trim();
        if !["", "pub", "pub(crate)", "pub(super)"].contains(&before) {
            continue;
        }
        for written in expand(code[start + 4..].split(';').next().unwrap()) {
            let mut path = module.to_vec();
            for name in written.split(" as ").next().unwrap().split("::") {
                match name {
                    "crate" => path.clear(),
                    "super" => path.truncate(path.len() - 1),
                    "self" => {}
                    name => path.push(name.to_owned()),
                }
            }
            found.push(Import { path, is_passed_on: !before.is_empty() });
        }
    }
    found
}

fn read(folder: &Path, parent: &[String], modules: &mut BTreeMap<Names, Vec<Import>>) {
    for entry in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = entry.file_stem().unwrap().to_str().unwrap().to_owned();
        let module: Names =
            parent.iter().cloned().chain((name != "mod" && name != "lib").then(|| name.clone())).collect();
        if entry.is_dir() && name != "tests" {
            read(&entry, &module, modules);
        } else if !name.ends_with("tests") && name != "testing" {
            let imports = imports(&module, &std::fs::read_to_string(&entry).unwrap());
            modules.insert(module, imports);
        }
    }
}

/// The module that defines what `path` leads to.
fn home(path: &[String], modules: &BTreeMap<Names, Vec<Import>>) -> Names {
    let length = (0..=path.len()).rfind(|&length| modules.contains_key(&path[..length])).unwrap();
    let passes_it_on = |import: &&Import| import.path.last() == path.get(length) && import.path != path;
    modules[&path[..length]]
        .iter()
        .find(passes_it_on)
        .map_or(path[..length].to_vec(), |import| home(&import.path, modules))
}

/// For each module, the others whose items it uses.
fn dependencies() -> BTreeMap<Names, BTreeSet<Names>> {
    let mut modules = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    let used_by = |(module, imports): (&Names, &Vec<Import>)| {
        let homes = imports.iter().filter(|import| !import.is_passed_on).map(|import| home(&import.path, &modules));
        (module.clone(), homes.filter(|home| home != module).collect())
    };
    modules.iter().map(used_by).collect()
}

#[test]
fn each_folder_uses_only_those_before_it() {
    let layer = |module: &Names| LAYERS.iter().position(|layer| *layer == module[0]).unwrap();
    let dependencies = dependencies();
    assert!(dependencies.values().flatten().count() > 300, "the imports were not found");
    for (module, used) in &dependencies {
        used.iter().for_each(|other| assert!(layer(other) <= layer(module), "{module:?} uses {other:?}"));
    }
}

#[test]
fn no_files_import_each_other() {
    let mut left = dependencies();
    // Whatever uses nothing that is left, or is used by nothing that is left, is in no circle.
    while let Some(module) = left.keys().find(|&module| {
        left[module].iter().all(|used| !left.contains_key(used)) || left.values().all(|used| !used.contains(module))
    }) {
        left.remove(&module.clone());
    }
    let edges = left.iter().flat_map(|(module, used)| used.iter().map(move |other| (module, other)));
    let edges = edges.filter(|(module, other)| left.contains_key(*other) && module[0] == other[0]);
    let listed: Vec<String> =
        edges.map(|(module, other)| format!("{} uses {}", module.join("/"), other.join("/"))).collect();
    assert!(left.is_empty(), "a circle is among these:\n{}", listed.join("\n"));
}
