//! Interns the names of slices, threads and functions.

use std::hash::BuildHasher;

use hashbrown::HashTable;

/// Returns true if the survey should keep a slice with this name.
pub type NameFilter<'a> = dyn Fn(&[u8]) -> bool + Sync + 'a;

/// Identifies a name in a [`Names`]. The default is the empty name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(pub(super) u32);

impl NameId {
    /// Returns the name's index, for tables that store one value per name.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A table that stores each distinct name once.
#[derive(Debug)]
pub struct Names {
    text: String,
    ends: Vec<usize>,
    ids: HashTable<(u64, NameId)>,
    hasher: foldhash::fast::RandomState,
}

impl Default for Names {
    fn default() -> Self {
        let (ids, hasher) = Default::default();
        Self { text: String::new(), ends: vec![0], ids, hasher }
    }
}

impl Names {
    #[inline]
    pub(crate) fn intern(&mut self, name: &[u8]) -> NameId {
        if name.is_empty() { NameId::default() } else { self.find_or_add(name) }
    }

    fn find_or_add(&mut self, name: &[u8]) -> NameId {
        let hash = self.hasher.hash_one(name);
        if let Some(&(_, id)) = self.ids.find(hash, |&(_, id)| self.get(id).as_bytes() == name) {
            return id;
        }
        let Ok(name) = std::str::from_utf8(name) else {
            return self.intern(String::from_utf8_lossy(name).as_bytes());
        };
        let id = NameId(self.ends.len() as u32);
        self.text.push_str(name);
        self.ends.push(self.text.len());
        self.ids.insert_unique(hash, (hash, id), |&(hash, _)| hash);
        id
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len()
    }

    /// Returns the name for `id`, or an empty string if `id` is out of range.
    #[inline]
    pub fn get(&self, id: NameId) -> &str {
        let Some(&end) = self.ends.get(id.index()) else { return "" };
        &self.text[id.index().checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// Returns every name, in the order of [`NameId::index`].
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len() as u32).map(|id| self.get(NameId(id)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_names_share_an_id_even_when_not_utf8() {
        let mut names = Names::default();
        let ids = [&b"load"[..], b"a\xff", b"load", b"a\xff"].map(|name| names.intern(name));
        assert_eq!((ids[0], ids[1]), (ids[2], ids[3]));
        assert_eq!(names.iter().collect::<Vec<_>>(), ["", "load", "a\u{fffd}"]);
    }
}
