//! The words that a wanted line must hold, and finding them fast.

use aho_corasick::{AhoCorasick, MatchKind};

pub(super) struct Words<'a> {
    all: Vec<&'a str>,
    pub finder: AhoCorasick,
    /// By the first three bytes of a text, as `slot` folds them: whether a word may begin so.
    may_begin: Box<[bool; SLOTS]>,
    has_short_word: bool,
}

const SLOTS: usize = 1 << 14;

fn slot(text: &[u8]) -> Option<usize> {
    let &[a, b, c] = text.first_chunk()?;
    Some((usize::from(a) << 7 ^ usize::from(b) << 3 ^ usize::from(c)) % SLOTS)
}

impl<'a> Words<'a> {
    /// Nothing when any line may be wanted.
    pub fn new(all: Vec<&'a str>) -> Option<Self> {
        if all.contains(&"") {
            return None;
        }
        let finder =
            AhoCorasick::builder().match_kind(MatchKind::LeftmostFirst).build(&all).ok()?;
        let mut may_begin = Box::new([false; SLOTS]);
        all.iter().filter_map(|word| slot(word.as_bytes())).for_each(|at| may_begin[at] = true);
        let has_short_word = all.iter().any(|word| slot(word.as_bytes()).is_none());
        Some(Self { all, finder, may_begin, has_short_word })
    }

    #[inline(always)]
    pub fn begin(&self, text: &[u8]) -> bool {
        (self.has_short_word || slot(text).is_some_and(|at| self.may_begin[at]))
            && self
                .all
                .iter()
                .any(|it| it.as_bytes().first() == text.first() && text.starts_with(it.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_word_at_the_very_start_begins_a_text() {
        for list in [vec!["START u", "am_"], vec!["START u", "am_", "X"]] {
            let words = Words::new(list.clone()).unwrap();
            let texts = ["START u0", "am_", "STARTING", " am_", "am", "", "X"];
            let expected = [true, true, false, false, false, false, list.len() == 3];
            assert_eq!(texts.map(|it| words.begin(it.as_bytes())), expected);
        }
    }
}
