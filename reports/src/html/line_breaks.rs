//! Finds where a browser may break a long name. The templates call this module.

use crate::text::printable;

/// Splits `text` after the dots, slashes and underscores at which a long name may break.
pub(super) fn breakable(text: &str) -> Vec<String> {
    let text = printable(text).replace(" ms", "\u{a0}ms");
    let (mut pieces, mut from) = (Vec::new(), 0);
    for (at, letter) in text.char_indices() {
        let piece = &text[from..at];
        // In `package/.Class`, the dot goes with the class.
        let is_end = piece.len() > 1 && piece.ends_with(['.', '/', '_']);
        if is_end && (letter.is_alphabetic() || letter == '.' && piece.ends_with('/')) {
            pieces.push(piece.to_owned());
            from = at;
        }
    }
    pieces.push(text[from..].to_owned());
    pieces
}
