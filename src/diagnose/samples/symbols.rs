//! Demangles C++ symbols, splits Java method names, and detects names that R8 obfuscated.

use std::fmt;

use cpp_demangle::{DemangleOptions, Symbol};

/// A short C++ symbol can expand to a name of any length, so the output is capped.
const LONGEST_DEMANGLED: usize = 2048;

struct BoundedName(String);

impl fmt::Write for BoundedName {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.push_str(text);
        if self.0.len() > LONGEST_DEMANGLED { Err(fmt::Error) } else { Ok(()) }
    }
}

/// Returns None if `symbol` is not a C++ symbol.
pub(super) fn demangled(symbol: &str) -> Option<String> {
    // The compiler adds suffixes such as `.cfi`.
    let symbol = symbol.split('.').next().filter(|it| it.starts_with("_Z"))?;
    let (mut name, options) = (BoundedName(String::new()), DemangleOptions::new());
    let options = options.no_params().no_return_type();
    Symbol::new(symbol).ok()?.structured_demangle(&mut name, &options).ok()?;
    Some(name.0)
}

/// Returns the package, class and method of a Java name, or None for native code.
pub(super) fn java_parts<'a>(function: &'a str, file: &str) -> Option<[&'a str; 3]> {
    let (class, method) = function.rsplit_once('.')?;
    let is_native = file.ends_with(".so")
        || function.starts_with("_Z")
        || method.starts_with(|it: char| it.is_ascii_digit());
    let (package, class) = class.rsplit_once('.').unwrap_or(("", class));
    (!is_native).then_some([package, class, method])
}

fn looks_generated(name: &str) -> bool {
    name.len() <= 2 && name.starts_with(|it: char| it.is_ascii_lowercase())
        || name.len() == 1
        || name.len() <= 3 && name.ends_with(|it: char| it.is_ascii_digit())
}

/// R8 names classes `a`, `b0` or `xT1`, and moves them to packages named alike, or to none.
pub(super) fn is_class_obfuscated(package: &str, class: &str) -> bool {
    let outer = class.split('$').next().unwrap_or(class);
    outer.len() <= 3
        && (package.is_empty()
            || outer.starts_with(|it: char| it.is_ascii_lowercase())
            || outer.len() == 1 && outer != "R"
            || package.split('.').all(looks_generated))
}

/// Two-letter names do not count, because they include `of` and `to`.
pub(super) fn is_method_obfuscated(method: &str) -> bool {
    method.len() == 1 || method.len() == 2 && method.ends_with(|it: char| it.is_ascii_digit())
}

/// A package name that R8 generated does not show whose code it contains.
pub(super) fn is_package_obfuscated(package: &str) -> bool {
    package.is_empty() || package.split('.').all(looks_generated)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cpp_symbol_is_demangled_without_its_parameters() {
        assert_eq!(demangled("_ZN5codec6decodeEPKci.cfi").as_deref(), Some("codec::decode"));
        assert_eq!(demangled("i"), None);
    }

    #[test]
    fn short_ordinary_names_do_not_count_as_obfuscated() {
        for (package, class) in [("", "xT0"), ("a.b", "c"), ("k3", "A"), ("com.example", "b$a")] {
            assert!(is_class_obfuscated(package, class), "{class}");
        }
        for (package, class) in [("com.example", "Db"), ("com.example", "R$id"), ("io.sdk", "App")]
        {
            assert!(!is_class_obfuscated(package, class), "{class}");
        }
    }
}
