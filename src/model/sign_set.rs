//! Implements a fixed-size bit set of signs, indexed by their positions in the table.
//!
//! Sets are combined for every part of a critical path. With `bitvec`, that took a sixth of the
//! analysis time.

use std::ops::{BitAnd, BitOr, BitOrAssign};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SignSet([u128; 2]);

impl SignSet {
    pub const CAPACITY: usize = 256;

    pub fn insert(&mut self, sign: usize) {
        self.0[sign / 128] |= 1 << (sign % 128);
    }

    pub fn first(self) -> Option<usize> {
        let half = self.0.iter().position(|&bits| bits != 0)?;
        Some(128 * half + self.0[half].trailing_zeros() as usize)
    }
}

impl BitAnd for SignSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self([self.0[0] & other.0[0], self.0[1] & other.0[1]])
    }
}

impl BitOr for SignSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }
}

impl BitOrAssign for SignSet {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_is_found_in_either_half() {
        let mut set = SignSet::default();
        assert_eq!(set.first(), None);
        for sign in [255, 128, 127, 3] {
            set.insert(sign);
            assert_eq!(set.first(), Some(sign));
        }
    }
}
