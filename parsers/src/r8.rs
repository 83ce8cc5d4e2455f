//! Parses the `mapping.txt` that R8 and ProGuard write.

use proguard::ProguardRecord::{self, Class, Field, Method};

use crate::records::renaming::{ClassBuilder, MethodLine};
pub use crate::records::renaming::{Original, Renaming};

/// Appears in the comment below a method that R8 synthesised.
const SYNTHETIC: &str = "\"com.android.tools.r8.synthesized\"";

/// Why a text is not a valid mapping.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MappingError {
    /// The text is empty, or has only comments.
    #[error("it lists no class")]
    NoClasses,
    /// The line with this number, counted from 1, is malformed.
    #[error("line {0} is neither a class, such as `com.example.Cart -> a.b:`, nor a class member")]
    BadLine(usize),
}

/// Returns the id in a mapping's header. R8 writes the same id into the dex files of that build.
pub fn map_id(text: &str) -> Option<&str> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut header = lines.take_while(|line| line.starts_with('#'));
    header.find_map(|line| line.strip_prefix("# pg_map_id:")).map(str::trim)
}

/// Parses a mapping. One bad line fails it, since later methods could land in the wrong class.
pub fn read(text: &str) -> Result<Renaming, MappingError> {
    let mut renaming = Renaming::default();
    let mut class: Option<ClassBuilder<'_>> = None;
    for (line, number) in text.lines().map(str::trim).zip(1..).filter(|it| !it.0.is_empty()) {
        if line.starts_with('#') {
            if let Some(class) = class.as_mut().filter(|_| line.contains(SYNTHETIC)) {
                class.mark_last_as_synthetic();
            }
            continue;
        }
        // Pasting can change the indentation, but only a class line ends in a colon.
        let indented = if line.ends_with(':') { line.to_owned() } else { format!("    {line}") };
        match ProguardRecord::try_parse(indented.as_bytes()) {
            Ok(Class { original, obfuscated }) => {
                class = Some(renaming.add_class(obfuscated, original))
            }
            Ok(Field { .. }) if class.is_some() => {}
            Ok(Method { original, obfuscated, original_class, line_mapping: lines, .. }) => {
                class.as_mut().ok_or(MappingError::BadLine(number))?.add_method(&MethodLine {
                    renamed: obfuscated,
                    class: original_class,
                    original,
                    new_lines: lines
                        .and_then(|it| Some([it.startline? as u64, it.endline? as u64])),
                    spans_source_lines: lines.is_some_and(|it| {
                        it.original_endline.is_some_and(|end| Some(end) != it.original_startline)
                    }),
                })
            }
            _ => return Err(MappingError::BadLine(number)),
        }
    }
    class.ok_or(MappingError::NoClasses)?;
    renaming.finish();
    Ok(renaming)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAPPING: &str = r#"# compiler: R8
shop.Cart -> a.b:
# {"id":"sourceFile","fileName":"Cart.kt"}
    int count -> a
    1:4:int shop.Price.round(int):20:23 -> c
    1:4:void total():57 -> c
    5:6:void total():58:59 -> c
    1:3:void add(int):10:12 -> d
    1:3:void remove(long):30:32 -> d
    1:2:void shop.Tax.apply():7:8 -> e
    1:2:void apply$1():0 -> e
      # {"id":"com.android.tools.r8.synthesized"}
"#;

    #[test]
    fn a_frame_is_the_outermost_real_method_and_a_shared_name_is_all_of_them() {
        let renaming = read(MAPPING).unwrap();
        let names = |method| renaming.original(method).map(|it| (it.names.join(" "), it.is_listed));
        assert_eq!(names("a.b.c"), Some(("shop.Cart.total".into(), true)));
        assert_eq!(names("a.b.d"), Some(("shop.Cart.add shop.Cart.remove".into(), true)));
        assert_eq!(names("a.b.e"), Some(("shop.Tax.apply".into(), true)));
        assert_eq!(names("a.b.run"), Some(("shop.Cart.run".into(), false)));
        assert_eq!(names("a.c.a"), None);
    }

    #[test]
    fn other_text_is_rejected_with_its_line_number() {
        assert_eq!(read("# compiler: R8\n\n").err(), Some(MappingError::NoClasses));
        assert_eq!(read("a.A -> a:\n\nshop.Cart\n").err(), Some(MappingError::BadLine(3)));
        assert_eq!(read("    void a() -> b\n").err(), Some(MappingError::BadLine(1)));
    }
}
