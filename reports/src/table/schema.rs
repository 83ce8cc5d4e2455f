//! Defines the schema version and the names that the writer and the readers share.

/// The value of every table's `schema` column.
pub(super) const SCHEMA: i32 = 1;

/// The columns that hold a whole launch and its input as JSON, so that a Parquet file loses nothing.
pub(super) const LAUNCH_JSON: &str = "launch_json";
pub(super) const INPUT_JSON: &str = "input_json";

/// The time of each cause on a launch's critical path, so that a summary needs no join and no wide column.
pub(super) const CAUSES_JSON: &str = "causes_json";

/// A launch's fixes, for the same reason. It is null without a critical path.
pub(super) const FIXES_JSON: &str = "fixes_json";

/// The metadata key that stores the analysis without its launches, including inputs with no launch.
pub(super) const REST_JSON: &str = "amsa.analysis";
