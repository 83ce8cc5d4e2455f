//! The version and the names on which writing and reading agree.

/// The value of every table's `schema` column.
pub const SCHEMA: i32 = 1;

/// The columns that hold a whole launch and its input as JSON, so that a Parquet file loses nothing.
pub(super) const LAUNCH_JSON: &str = "launch_json";
pub(super) const INPUT_JSON: &str = "input_json";

/// The time of each cause on a launch's critical path, so that groups need no join and no wide column.
pub(super) const CAUSES_JSON: &str = "causes_json";

/// The key in the file's metadata of the analysis less its launches. No row could hold an input that
/// has no launch.
pub(super) const REST_JSON: &str = "amsa.analysis";
