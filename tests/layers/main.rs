//! The workspace's shape: each crate and each folder of `quant` uses only those before it, and no files import each
//! other, even by way of others.

mod imports;
mod modules;

use std::fs;
use std::path::{Path, PathBuf};

use imports::Imports;
use tempfile::TempDir;
use toml::{Table, Value};

const CRATES: [&str; 13] = [
    "ratefan-quant",
    "ratefan-tabular",
    "ratefan-inputs",
    "ratefan-import",
    "ratefan-store",
    "ratefan-nights",
    "ratefan-report",
    "ratefan-proto",
    "ratefan-worker",
    "ratefan-coordinator",
    "ratefan-measures",
    "ratefan",
    "ratefan-python",
];
const FOLDERS_OF_QUANT: [&str; 9] =
    ["math", "basics", "market", "products", "models", "valuation", "pricing", "run", "testing"];

struct Crate {
    name: String,
    folder: PathBuf,
    /// The crates of the workspace that it depends on, also in its tests and its build script.
    dependencies: Vec<String>,
}

fn manifest(folder: &Path) -> Table {
    fs::read_to_string(folder.join("Cargo.toml")).unwrap().parse().unwrap()
}

/// The root package and the workspace's members.
fn crates() -> Vec<Crate> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let workspace = &manifest(root)["workspace"];
    let members = workspace["members"].as_array().unwrap().iter().map(|member| root.join(member.as_str().unwrap()));
    let is_own = |(name, stated): &(&String, &Value)| {
        stated.get("path").is_some() || workspace["dependencies"].get(name).is_some_and(|own| own.get("path").is_some())
    };
    let read = |folder: PathBuf| {
        let manifest = Value::Table(manifest(&folder));
        let targets = manifest.get("target").and_then(Value::as_table).into_iter().flat_map(Table::values);
        let lists = targets.chain([&manifest]).flat_map(|table| {
            ["dependencies", "dev-dependencies", "build-dependencies"].map(|list| table.get(list)?.as_table())
        });
        let dependencies = lists.flatten().flatten().filter(is_own).map(|(name, _)| name.clone()).collect();
        Crate { name: manifest["package"]["name"].as_str().unwrap().to_owned(), folder, dependencies }
    };
    members.chain([root.to_owned()]).map(read).collect()
}

#[track_caller]
fn rank(name: &str, order: &[&str]) -> usize {
    order.iter().position(|own| *own == name).unwrap_or_else(|| panic!("give {name} its place among {order:?}"))
}

#[test]
fn each_crate_uses_only_those_before_it() {
    let crates = crates();
    assert!(crates.iter().flat_map(|own| &own.dependencies).count() > 20, "the dependencies were not found");
    for Crate { name, dependencies, .. } in &crates {
        let own = rank(name, &CRATES);
        for other in dependencies {
            assert!(rank(other, &CRATES) < own, "{name} uses {other}");
            // Cargo makes a member of any path dependency, but the test of rings would miss it.
            assert!(crates.iter().any(|member| member.name == *other), "list {other} among the workspace's members");
        }
    }
}

#[test]
fn what_stores_leases_and_runs_blocks_comes_before_the_measures() {
    for name in ["ratefan-store", "ratefan-worker", "ratefan-coordinator"] {
        assert!(rank(name, &CRATES) < rank("ratefan-measures", &CRATES), "{name} may know no measure by name");
    }
}

#[test]
fn each_folder_of_quant_uses_only_those_before_it() {
    let imports = Imports::of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("quant/src/lib.rs"));
    let layer = |file: &str| rank(file.split(['/', '.']).next().unwrap(), &FOLDERS_OF_QUANT);
    assert!(imports.pairs().count() > 300, "the imports were not found");
    for (file, other) in imports.pairs() {
        assert!(layer(other) <= layer(file), "{file} uses {other}");
    }
}

#[test]
fn no_files_import_each_other() {
    let mut rings = String::new();
    for Crate { name, folder, .. } in crates() {
        let roots = ["src/lib.rs", "src/main.rs"].map(|root| folder.join(root));
        assert!(roots.iter().any(|root| root.exists()), "the files of {name} were not found");
        for root in roots.iter().filter(|root| root.exists()) {
            rings.extend(Imports::of(root).on_rings().iter().map(|pair| format!("\n{name}: {pair}")));
        }
    }
    assert!(rings.is_empty(), "each of these imports is on a ring:{rings}");
}

/// The imports on rings in a crate of these files.
fn rings_among(files: &[(&str, &str)]) -> Vec<String> {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    Imports::of(&folder.path().join("lib.rs")).on_rings()
}

#[test]
fn a_planted_ring_is_found_however_its_imports_are_written() {
    let with_closing = |text| {
        rings_among(&[
            ("lib.rs", "mod curve; mod inner; mod user; pub use crate::curve::Curve as Yields;"),
            ("curve.rs", "use crate::inner::{self, Knot}; pub struct Curve(Knot);"),
            ("inner/mod.rs", "mod knot; mod spline; pub(crate) use self::knot::Knot;"),
            ("inner/knot.rs", "pub(crate) struct Knot(super::spline::Spline);"),
            ("inner/spline.rs", text),
            ("user.rs", "use crate::Yields;"),
        ])
    };
    let ring = ["curve.rs uses inner/knot.rs", "inner/knot.rs uses inner/spline.rs", "inner/spline.rs uses curve.rs"];
    for closing in [
        "use crate::curve::Curve;",
        "use crate::{inner::{self}, Yields as _};",
        "use super::super::curve::*;",
        "use crate::curve as other; fn spline() { other::flat() }",
        "fn spline() { assert!(crate::Yields::is_flat()) }",
        "fn spline() { use crate::Yields; }",
        "mod within { use super::super::super::Yields; }",
        "#[cfg(test)] mod tests {} use crate::Yields;",
    ] {
        assert_eq!(with_closing(closing), ring, "{closing}");
    }
    for harmless in ["// use crate::Yields;", "const A: &str = \"crate::Yields\";", "#[cfg(test)] use crate::Yields;"] {
        assert_eq!(with_closing(harmless), [""; 0], "{harmless}");
    }
}

#[test]
fn a_file_that_uses_what_it_passes_on_can_be_on_a_ring() {
    let with_root = |text| rings_among(&[("lib.rs", text), ("knot.rs", "pub struct Knot(super::Time);")]);
    assert_eq!(with_root("mod knot; pub use knot::Knot; struct Time;"), [""; 0]);
    assert_eq!(
        with_root("mod knot; pub use knot::Knot; struct Time; fn first() -> Knot {}"),
        ["knot.rs uses lib.rs", "lib.rs uses knot.rs"]
    );
}
