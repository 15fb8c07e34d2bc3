//! Which files of a crate use items of which others. An item belongs to the file that defines it, whoever passes it on.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::modules::{Module, Modules};

/// For each file, by its path from the crate's root, the others whose items it names.
pub(crate) struct Imports(BTreeMap<String, BTreeSet<String>>);

impl Imports {
    pub(crate) fn of(root: &Path) -> Self {
        let modules = Modules::read(root);
        let name = |module: &Module| module.file.to_str().unwrap().replace('\\', "/");
        let mut imports: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for (path, module) in &modules.by_path {
            let homes = module.used.iter().filter_map(|used| home(&modules, path, used, true));
            imports.entry(name(module)).or_default().extend(homes.filter(|home| home.file != module.file).map(name));
        }
        Self(imports)
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().flat_map(|(file, used)| used.iter().map(move |other| (file.as_str(), other.as_str())))
    }

    /// The imports from which others lead back to the importing file.
    pub(crate) fn on_rings(&self) -> Vec<String> {
        let on_ring = self.pairs().filter(|&(file, other)| self.leads(other, file));
        on_ring.map(|(file, other)| format!("{file} uses {other}")).collect()
    }

    fn leads(&self, from: &str, to: &str) -> bool {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![from]);
        while let Some(file) = waiting.pop() {
            waiting.extend(self.0[file].iter().map(String::as_str).filter(|&other| seen.insert(other)));
        }
        seen.contains(to)
    }
}

/// The module that defines the item which `path` leads to from the module `at`. There is none if the path ends at a
/// module, or if it `is_whole` and starts with a name that is local or of another crate.
fn home<'a>(modules: &'a Modules, at: &[String], path: &[String], is_whole: bool) -> Option<&'a Module> {
    let (first, rest) = path.split_first()?;
    let (module, child) = (&modules.by_path[at], [at, std::slice::from_ref(first)].concat());
    let is_child = modules.by_path.contains_key(&child);
    match (first.as_str(), module.aliases.get(first)) {
        ("crate", _) => home(modules, &[], rest, false),
        ("super", _) => home(modules, at.split_last()?.1, rest, false),
        ("self", _) => home(modules, at, rest, false),
        // A module may share its name with a function, which is meant if the path ends there.
        (_, alias) if is_child && (alias.is_none() || !rest.is_empty()) => home(modules, &child, rest, false),
        // In `use name::name` the first is another crate.
        (_, Some(alias)) if is_child || alias[0] != *first => home(modules, at, &[&alias[..], rest].concat(), true),
        _ => (!is_whole).then_some(module),
    }
}
