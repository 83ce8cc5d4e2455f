use super::Pid;
use crate::Time;

/// An entry of a log in a binary format.
#[derive(Debug, Clone)]
pub(crate) struct LogRecord {
    /// Since 1970, in UTC.
    pub time: Time,
    pub pid: Pid,
    pub tid: Pid,
    pub tag: String,
    pub message: String,
}
