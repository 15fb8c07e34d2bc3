//! How a key of the run file is declared: its name, its kind of value, its default and its meaning.
//!
//! A reader can only ask for a key by its declaration. The check for unknown keys, the reference page and the JSON
//! schema all follow from the same declarations.

use super::setting::{Literal, Setting};
use super::shape::Shape;

/// Declares groups of keys. Each group becomes a constant with a [`Key`] for each field, and implements [`Keys`].
///
/// ```text
/// keys! {
///     /// What the reference page says before the keys.
///     LADDER "`[ladder]`" {
///         /// What the key means.
///         rungs: u32 = 12 => within(1, 600);
///         /// A second kind of value follows a bar.
///         dates: List<Date> | File => of(&[FILE]).otherwise("each month's end");
///     }
/// }
/// ```
///
/// A default follows `=`, and calls of [`Key`]'s methods follow `=>`.
#[macro_export]
macro_rules! keys {
    (@fallback $kind:ty, $default:expr) => { fn() -> $kind };
    ($(
        $(#[doc = $about:literal])*
        $visibility:vis $group:ident $title:literal {$(
            $(#[doc = $meaning:literal])+
            $name:ident: $kind:ty $(| $other:ty)? $(= $default:expr)? $(=> $($method:ident $arguments:tt).+)?;
        )+}
    )+) => {$(
        // The type bears the name of its only value.
        #[allow(non_camel_case_types, clippy::upper_case_acronyms, clippy::type_complexity)]
        $visibility struct $group {
            $($visibility $name: $crate::run_file::Key<$kind $(, $crate::keys!(@fallback $kind, $default))?>,)+
        }

        $visibility const $group: $group = $group {$(
            $name: $crate::run_file::Key::<$kind>::new(stringify!($name), concat!($($meaning),+))
                $(.or::<$other>())?
                $(.by_default(|| $default))?
                $($(.$method $arguments)+)?,
        )+};

        impl $crate::run_file::Keys for $group {
            fn name(&self) -> &'static str {
                stringify!($group)
            }

            fn title(&self) -> &'static str {
                $title
            }

            fn about(&self) -> &'static str {
                concat!($($about),*)
            }

            fn keys(&self) -> Vec<&dyn $crate::run_file::AnyKey> {
                vec![$(&self.$name),+]
            }
        }
    )+};
}

/// A group of keys, which has one heading on the reference page. A table takes the keys of one group or of several.
pub trait Keys {
    fn name(&self) -> &'static str;
    fn title(&self) -> &'static str;
    fn about(&self) -> &'static str;
    fn keys(&self) -> Vec<&dyn AnyKey>;
}

pub type Groups = &'static [&'static dyn Keys];

/// The keys that a table takes.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    pub groups: Groups,
    /// If it has tables under names of the user's choice, this gives one such name and their keys.
    pub named: Option<(&'static str, Groups)>,
}

impl Contents {
    /// The table's own groups, and then any others that its named tables have.
    pub fn all_groups(self) -> Vec<&'static dyn Keys> {
        let is_own = |group: &&dyn Keys| self.groups.iter().any(|own| own.name() == group.name());
        let of_named = self.named.iter().flat_map(|(_, groups)| groups.iter().copied());
        self.groups.iter().copied().chain(of_named.filter(|group| !is_own(group))).collect()
    }
}

/// What a key may hold: any [`Setting`], or a [`Table`], [`Tables`] or a [`File`].
pub trait Kind {
    /// The value's shape, and its description in words.
    fn describe() -> (Shape, String);
}

/// A table, written `[name]` or within braces.
pub enum Table {}
/// Any number of tables, each written `[[name]]`.
pub enum Tables {}
/// A path, or a table with `file` and more keys.
pub enum File {}

impl<T: Setting> Kind for T {
    fn describe() -> (Shape, String) {
        (T::shape(), T::expected())
    }
}

impl Kind for Table {
    fn describe() -> (Shape, String) {
        (Shape::Table, "a table".to_owned())
    }
}

impl Kind for Tables {
    fn describe() -> (Shape, String) {
        (Shape::Table.one_or_list(), "tables".to_owned())
    }
}

impl Kind for File {
    fn describe() -> (Shape, String) {
        (Shape::File, "a file".to_owned())
    }
}

/// A key that holds a `T`. `D` is `fn() -> T` if it has a default.
pub struct Key<T, D = ()> {
    pub(super) declaration: Declaration,
    pub(super) test: Option<fn(&T) -> bool>,
    default: D,
}

/// What is declared of a key, whatever its type.
#[derive(Clone, Copy)]
pub(super) struct Declaration {
    name: &'static str,
    meaning: &'static str,
    otherwise: Option<&'static str>,
    other_kind: Option<fn() -> (Shape, String)>,
    pub(super) is_required: bool,
    pub(super) bounds: Option<[u64; 2]>,
    admitted: Option<&'static str>,
    pub(super) contents: Contents,
}

impl Declaration {
    /// What the key admits, in words, if that is less than its kind does.
    pub(super) fn narrowed(&self) -> Option<String> {
        let bounded = self.bounds.map(|[least, most]| format!("a whole number from {least} to {most}"));
        bounded.or(self.admitted.map(str::to_owned))
    }
}

impl<T, D: Copy> Clone for Key<T, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, D: Copy> Copy for Key<T, D> {}

impl<T> Key<T> {
    /// `meaning` is Markdown, whose links start from the folder of the docs.
    pub const fn new(name: &'static str, meaning: &'static str) -> Self {
        let declaration = Declaration {
            name,
            meaning,
            otherwise: None,
            other_kind: None,
            is_required: false,
            bounds: None,
            admitted: None,
            contents: Contents { groups: &[], named: None },
        };
        Self { declaration, test: None, default: () }
    }

    pub const fn by_default(self, default: fn() -> T) -> Key<T, fn() -> T> {
        Key { declaration: self.declaration, test: self.test, default }
    }

    pub const fn required(mut self) -> Self {
        self.declaration.is_required = true;
        self
    }

    /// Says in words what holds without the key, where that is no one value.
    pub const fn otherwise(mut self, words: &'static str) -> Self {
        self.declaration.otherwise = Some(words);
        self
    }

    /// Admits a second kind of value, which is read through [`as_kind`](Self::as_kind).
    pub const fn or<U: Kind>(mut self) -> Self {
        self.declaration.other_kind = Some(U::describe);
        self
    }
}

impl<T, D: Copy> Key<T, D> {
    /// Admits only the whole numbers from `least` to `most`.
    pub const fn within(mut self, least: u64, most: u64) -> Self {
        self.declaration.bounds = Some([least, most]);
        self
    }

    /// Describes the key's values better than their kind does. `expected` completes "write ...".
    pub const fn written(mut self, expected: &'static str) -> Self {
        self.declaration.admitted = Some(expected);
        self
    }

    /// Admits only the values that pass the `test`, which `expected` describes.
    pub const fn only(mut self, expected: &'static str, test: fn(&T) -> bool) -> Self {
        self.test = Some(test);
        self.written(expected)
    }

    /// Declares the keys of the table that this key holds.
    pub const fn of(mut self, groups: Groups) -> Self {
        self.declaration.contents.groups = groups;
        self
    }

    /// Declares the keys of the tables within this one that have names of the user's choice, such as `example`.
    pub const fn named(mut self, example: &'static str, groups: Groups) -> Self {
        self.declaration.contents.named = Some((example, groups));
        self
    }

    /// The same key, for reading its other kind of value.
    pub const fn as_kind<U>(self) -> Key<U> {
        Key { declaration: self.declaration, test: None, default: () }
    }
}

impl<T> Key<T, fn() -> T> {
    pub fn default(self) -> T {
        (self.default)()
    }
}

impl Key<String> {
    /// Admits only what can name rows of a table.
    pub const fn on_one_line(self) -> Self {
        self.only("a name in quotes, on one line", |name| !name.contains(char::is_control))
    }
}

/// A key of any type.
pub trait AnyKey {
    fn name(&self) -> &'static str;
    fn describe(&self) -> Description;
}

/// All that the reference page and the schema say of a key.
pub struct Description {
    pub name: &'static str,
    pub meaning: &'static str,
    pub shape: Shape,
    /// The values that it admits, in words.
    pub values: String,
    pub absence: Absence,
    pub contents: Contents,
}

impl Description {
    pub fn is_required(&self) -> bool {
        matches!(self.absence, Absence::Refused)
    }
}

/// What holds when a key is left out.
pub enum Absence {
    Nothing,
    Refused,
    /// The default, written as a [`Literal`].
    Value(String),
    Words(&'static str),
}

impl<T: Kind> AnyKey for Key<T> {
    fn name(&self) -> &'static str {
        // A key that is a keyword of Rust, such as `where`, is declared as a raw identifier.
        self.declaration.name.trim_start_matches("r#")
    }

    fn describe(&self) -> Description {
        let Declaration { meaning, otherwise, other_kind, is_required, bounds, contents, .. } = self.declaration;
        let (mut shape, values) = T::describe();
        let mut values = self.declaration.narrowed().unwrap_or(values);
        if bounds.is_some() {
            shape = Shape::Count(bounds);
        }
        if let Some((other, words)) = other_kind.map(|describe| describe()) {
            (shape, values) = (shape.or(other), format!("{values}; or {words}"));
        }
        let absence = if is_required { Absence::Refused } else { otherwise.map_or(Absence::Nothing, Absence::Words) };
        Description { name: self.name(), meaning: meaning.trim(), shape, values, absence, contents }
    }
}

impl<T: Kind + Literal> AnyKey for Key<T, fn() -> T> {
    fn name(&self) -> &'static str {
        self.as_kind::<T>().name()
    }

    fn describe(&self) -> Description {
        Description { absence: Absence::Value(self.default().literal()), ..self.as_kind::<T>().describe() }
    }
}
