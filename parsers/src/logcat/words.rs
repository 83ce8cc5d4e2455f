//! Searches quickly for the keywords that a selected line must contain.

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};

pub(super) struct Words<'a> {
    pub finder: AhoCorasick,
    /// The words by `slot`, a hash of their first two bytes. A one-byte word is in every slot.
    by_slot: Vec<Vec<&'a [u8]>>,
}

const SLOTS: usize = 1 << 11;

/// For a smaller log, building a DFA takes longer than its faster search saves.
const SMALLEST_LOG_FOR_DFA: usize = 256 << 10;

fn slot(text: &[u8]) -> Option<usize> {
    let &[first, second] = text.first_chunk()?;
    Some(((usize::from(first) << 5) + usize::from(second)) % SLOTS)
}

impl<'a> Words<'a> {
    /// Returns None if any line may be selected.
    pub fn new(all: Vec<&'a str>, log_bytes: usize) -> Option<Self> {
        if all.contains(&"") {
            return None;
        }
        let kind = (log_bytes < SMALLEST_LOG_FOR_DFA).then_some(AhoCorasickKind::ContiguousNFA);
        let mut builder = AhoCorasick::builder();
        let finder = builder.kind(kind).match_kind(MatchKind::LeftmostFirst).build(&all).ok()?;
        let mut by_slot = vec![Vec::new(); SLOTS];
        for word in all.into_iter().map(str::as_bytes) {
            let slots = slot(word).map_or(0..SLOTS, |at| at..at + 1);
            by_slot[slots].iter_mut().for_each(|words| words.push(word));
        }
        Some(Self { finder, by_slot })
    }

    #[inline(always)]
    pub fn begin(&self, text: &[u8]) -> bool {
        self.by_slot[slot(text).unwrap_or(0)].iter().any(|word| text.starts_with(word))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_word_at_the_very_start_begins_a_text() {
        for list in [vec!["START u", "am_"], vec!["START u", "am_", "X"]] {
            let words = Words::new(list.clone(), 0).unwrap();
            let texts = ["START u0", "am_", "STARTING", " am_", "am", "", "X"];
            let expected = [true, true, false, false, false, false, list.len() == 3];
            assert_eq!(texts.map(|it| words.begin(it.as_bytes())), expected);
        }
    }
}
