use std::ops::Deref;

use serde::{Deserialize, Deserializer};

/// A value of a model file, with the place to name if it is wrong.
#[derive(Debug, Clone)]
pub(crate) struct Located<T> {
    pub value: T,
    /// In bytes. It is 0 in the built-in tables, which are packed and have no places.
    pub offset: usize,
}

impl<T> Deref for Located<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Located<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            let spanned = toml::Spanned::<T>::deserialize(deserializer)?;
            Ok(Self { offset: spanned.span().start, value: spanned.into_inner() })
        } else {
            Ok(Self { value: T::deserialize(deserializer)?, offset: 0 })
        }
    }
}
