//! Why a chart cannot be drawn.

#[derive(Debug, thiserror::Error)]
#[error("a chart cannot be drawn: {0}")]
pub struct Error(String);

impl Error {
    pub(super) fn of(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}
