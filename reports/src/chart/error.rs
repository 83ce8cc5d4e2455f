//! Defines the error that can occur while a chart is drawn.

#[derive(Debug, thiserror::Error)]
#[error("cannot draw a chart: {0}")]
pub struct ChartError(String);

impl ChartError {
    pub(super) fn of(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}
