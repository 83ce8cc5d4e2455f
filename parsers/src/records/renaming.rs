//! Maps obfuscated class and method names back to their original names.

use foldhash::{HashMap, HashSet};

use super::{NameId, Names};
use crate::limits;

/// Undoes R8's or ProGuard's renaming.
#[derive(Debug, Default)]
pub struct Renaming {
    names: Names,
    /// The classes by obfuscated name.
    classes: HashMap<Box<str>, Class>,
}

/// The original name of an obfuscated method.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Original {
    /// The candidates, as `package.Class.method`. Several methods can share an obfuscated name, and
    /// only a line number would distinguish them.
    pub names: Vec<String>,
    /// Whether the mapping lists the method. If not, the method is assumed to have kept its name.
    pub is_listed: bool,
}

/// A class and a method.
type Qualified = [NameId; 2];

#[derive(Debug, Default)]
struct Class {
    original: NameId,
    methods: Vec<Method>,
    /// The methods that R8 synthesised to hold code that it moved.
    synthetic: HashSet<Qualified>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Method {
    renamed: NameId,
    outermost: Qualified,
    /// The method that was inlined into `outermost`.
    inner: Option<Qualified>,
}

/// One line of a mapping.
pub(crate) struct MethodLine<'a> {
    pub renamed: &'a str,
    /// None if the method belongs to the class that it is listed under.
    pub class: Option<&'a str>,
    pub original: &'a str,
    pub new_lines: Option<[u64; 2]>,
    /// False for the caller of inlined code, which has only the line of the call.
    pub spans_source_lines: bool,
}

/// Adds a class's methods in the order in which they are listed.
pub(crate) struct ClassBuilder<'r> {
    names: &'r mut Names,
    class: &'r mut Class,
    last_lines: Option<[u64; 2]>,
}

fn intern(names: &mut Names, name: &str) -> NameId {
    names.intern(&name.as_bytes()[..name.len().min(limits::SYMBOL_BYTES)])
}

impl Renaming {
    pub(crate) fn add_class(&mut self, renamed: &str, original: &str) -> ClassBuilder<'_> {
        let class = self.classes.entry(renamed.into()).or_default();
        class.original = intern(&mut self.names, original);
        ClassBuilder { names: &mut self.names, class, last_lines: None }
    }

    /// Call this once, after the last class has been added.
    pub(crate) fn finish(&mut self) {
        for Class { methods, synthetic, .. } in self.classes.values_mut() {
            for method in methods.iter_mut() {
                let moved = method.inner.take().filter(|_| synthetic.contains(&method.outermost));
                method.outermost = moved.unwrap_or(method.outermost);
            }
            methods.sort_unstable_by_key(|it| (self.names.get(it.renamed), it.outermost));
            methods.dedup();
            methods.shrink_to_fit();
        }
    }

    /// Returns the original names of the classes, in no particular order.
    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.classes.values().map(|class| self.names.get(class.original))
    }

    /// Deobfuscates `package.Class`. Returns None if the class is not in the mapping.
    pub fn original_class(&self, class: &str) -> Option<&str> {
        Some(self.names.get(self.classes.get(class)?.original))
    }

    /// Deobfuscates `package.Class.method`. Returns None if the class is not in the mapping.
    pub fn original(&self, method: &str) -> Option<Original> {
        let (class, method) = method.rsplit_once('.')?;
        let (class, name) = (self.classes.get(class)?, |id| self.names.get(id));
        let from = &class.methods[class.methods.partition_point(|it| name(it.renamed) < method)..];
        let listed = from.iter().take_while(|it| name(it.renamed) == method);
        let mut names: Vec<_> = (listed.take(limits::METHODS_OF_A_NAME))
            .map(|it| it.outermost.map(name).join("."))
            .collect();
        names.sort_unstable();
        let is_listed = !names.is_empty();
        if !is_listed {
            names.push(format!("{}.{method}", name(class.original)));
        }
        Some(Original { names, is_listed })
    }
}

impl ClassBuilder<'_> {
    /// Lines with equal ranges and new names are an inlined stack. The last is the real frame.
    pub fn add_method(&mut self, line: &MethodLine<'_>) {
        let renamed = intern(self.names, line.renamed);
        let class = line.class.map_or(self.class.original, |it| intern(self.names, it));
        let outermost = [class, intern(self.names, line.original)];
        let lines = line.new_lines.filter(|&it| it != [0, 0]);
        let is_caller = lines.is_some() && lines == self.last_lines && !line.spans_source_lines;
        match self.class.methods.last_mut().filter(|it| is_caller && it.renamed == renamed) {
            Some(last) => *last = Method { renamed, outermost, inner: Some(last.outermost) },
            None => self.class.methods.push(Method { renamed, outermost, inner: None }),
        }
        self.last_lines = lines;
    }

    pub fn mark_last_as_synthetic(&mut self) {
        self.class.synthetic.extend(self.class.methods.last().map(|it| it.outermost));
    }
}
