//! The modules of a crate, and the paths that each of them writes. Whatever is under `#[cfg(test)]` is left out.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The names on the way to a module or an item.
pub(crate) type Names = Vec<String>;

#[derive(Default)]
pub(crate) struct Module {
    pub(crate) file: PathBuf,
    /// The path behind each name that a `use` brings in.
    pub(crate) aliases: BTreeMap<String, Names>,
    /// The paths in its code and its private imports. To pass an item on is not to use it.
    pub(crate) used: Vec<Names>,
}

pub(crate) struct Modules {
    folder: PathBuf,
    pub(crate) by_path: BTreeMap<Names, Module>,
}

impl Modules {
    pub(crate) fn read(root: &Path) -> Self {
        let mut modules = Self { folder: root.parent().unwrap().to_owned(), by_path: BTreeMap::new() };
        modules.read_file(&[], root);
        modules
    }

    fn read_file(&mut self, path: &[String], file: &Path) {
        let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        self.read_module(path, file.strip_prefix(&self.folder).unwrap().to_owned(), text.parse().unwrap());
    }

    fn read_module(&mut self, path: &[String], file: PathBuf, code: TokenStream) {
        self.by_path.insert(path.to_vec(), Module { file, ..Module::default() });
        self.scan(path, code);
    }

    fn module(&mut self, path: &[String]) -> &mut Module {
        self.by_path.get_mut(path).unwrap()
    }

    fn scan(&mut self, path: &[String], code: TokenStream) {
        let tokens: Vec<TokenTree> = code.into_iter().collect();
        let (mut rest, mut is_public) = (&tokens[..], false);
        while let Some(first) = rest.first() {
            let is_after_pub = std::mem::take(&mut is_public);
            rest = match rest {
                [_, attribute, after @ ..] if is(first, "#") && is(attribute, "[cfg(test)]") => after_item(after),
                [_, attribute, _, _, name, after @ ..] if is(first, "#") && is(attribute, "[macro_export]") => {
                    let home = [&["crate".to_owned()], path, &[name.to_string()]].concat();
                    self.module(&[]).aliases.insert(name.to_string(), home);
                    after
                }
                [_, after @ ..] if is(first, "pub") => {
                    is_public = true;
                    &after[usize::from(after.first().is_some_and(|scope| is_group(scope, Delimiter::Parenthesis)))..]
                }
                [_, name, body, after @ ..] if is(first, "mod") => {
                    self.read_child(path, name.to_string(), body);
                    after
                }
                // `use<'a>` is a bound on a type.
                [_, next, ..] if is(first, "use") && !is(next, "<") => {
                    let end = rest.iter().position(|token| is(token, ";")).unwrap();
                    self.module(path).import(&[], &rest[1..end], is_after_pub);
                    &rest[end..]
                }
                // A field or a method is no path, but the end of a range is.
                [_, next, after @ ..] if is(first, ".") && !matches!(next, TokenTree::Group(_)) => after,
                [TokenTree::Ident(_), ..] => {
                    let (names, after) = leading_path(rest);
                    self.module(path).used.push(names);
                    after
                }
                [TokenTree::Group(group), after @ ..] => {
                    self.scan(path, group.stream());
                    after
                }
                _ => &rest[1..],
            };
        }
    }

    fn read_child(&mut self, parent: &[String], name: String, body: &TokenTree) {
        let path = [parent, &[name]].concat();
        if let TokenTree::Group(body) = body {
            let file = self.module(parent).file.clone();
            return self.read_module(&path, file, body.stream());
        }
        let stem = self.folder.join(path.join("/"));
        let beside = stem.with_extension("rs");
        self.read_file(&path, &if beside.exists() { beside } else { stem.join("mod.rs") });
    }
}

impl Module {
    /// Notes each path of a `use` such as `a::{self, b as c, d::*}`.
    fn import(&mut self, prefix: &[String], tree: &[TokenTree], is_passed_on: bool) {
        // A path may start with `::`, or in a macro with `$`.
        let start = tree.iter().take_while(|token| is(token, ":") || is(token, "$")).count();
        let (names, after) = leading_path(&tree[start..]);
        // What a macro imports by its arguments counts as an item of the macro's own file.
        if after.iter().any(|token| is(token, "$")) {
            return;
        }
        let mut path = [prefix, &names].concat();
        path.pop_if(|last| last == "self");
        match after {
            [.., TokenTree::Group(branches)] => {
                let tokens: Vec<TokenTree> = branches.stream().into_iter().collect();
                for branch in tokens.split(|token| is(token, ",")).filter(|branch| !branch.is_empty()) {
                    self.import(&path, branch, is_passed_on);
                }
            }
            // Names cannot be followed through a glob, so even one that is passed on counts as a use.
            [.., last] if is(last, "*") => self.used.push([path, vec!["*".to_owned()]].concat()),
            _ => {
                let alias = after.last().map_or_else(|| path.last().unwrap().clone(), TokenTree::to_string);
                self.used.extend((!is_passed_on).then(|| path.clone()));
                // `use name;` only turns a macro of this module into an item.
                if alias != "_" && path != [alias.clone()] {
                    self.aliases.insert(alias, path);
                }
            }
        }
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    !is_group(token, Delimiter::Brace) && token.to_string().replace(' ', "") == text
}

fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

fn after_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let end = tokens.iter().position(|token| is(token, ";") || is_group(token, Delimiter::Brace));
    &tokens[end.map_or(tokens.len(), |end| end + 1)..]
}

/// The names of the `a::b::c` that the tokens start with, and the tokens after it.
fn leading_path(tokens: &[TokenTree]) -> (Names, &[TokenTree]) {
    match tokens {
        [TokenTree::Ident(name), one, two, TokenTree::Ident(_), ..] if is(one, ":") && is(two, ":") => {
            let (names, after) = leading_path(&tokens[3..]);
            ([vec![name.to_string()], names].concat(), after)
        }
        [TokenTree::Ident(name), after @ ..] => (vec![name.to_string()], after),
        _ => (Vec::new(), tokens),
    }
}
