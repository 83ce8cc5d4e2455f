//! Limits the memory and time that one file can cost. Each limit is well above real use.

/// The maximum decompressed size of one file, over all its streams and archive members.
pub const DECOMPRESSED_BYTES: u64 = 4 << 30;

/// The maximum compression ratio above [`EXPANSION_FLOOR_BYTES`]. Real captures stay below 30.
pub const EXPANSION_RATIO: u64 = 200;

/// Any compressed data may expand to this size, whatever the ratio.
pub const EXPANSION_FLOOR_BYTES: u64 = 64 << 20;

/// The maximum decompressed size of one Perfetto packet.
pub const PACKET_BYTES: u64 = 64 << 20;

/// The maximum number of nested wrappers, such as a gzip in a zip.
pub const NESTING: usize = 5;

/// The maximum number of members in one archive.
pub const ARCHIVE_MEMBERS: usize = 20_000;

/// The maximum length of a line of text. Longer lines are counted and skipped.
pub const LINE_BYTES: usize = 64 << 10;

/// The maximum depth of nested slices on one thread. Deeper slices are skipped.
pub const SLICE_DEPTH: usize = 512;

/// The maximum number of frames in a sampled stack. The outermost frames are dropped first.
pub const STACK_DEPTH: usize = 512;

/// The maximum number of stack samples in a trace. Later samples are counted and skipped.
pub const STACK_SAMPLES: usize = 4 << 20;

/// The maximum number of frames in all of a trace's stacks. Later stacks are counted and skipped.
pub const STACK_FRAMES: usize = 32 << 20;

/// The maximum total size of the names in a trace's stacks. Later file paths are left empty.
pub const STACK_NAME_BYTES: usize = 64 << 20;

/// The maximum length of a function name, class name or file path. Longer ones are truncated.
pub const SYMBOL_BYTES: usize = 1024;

/// The maximum number of original methods that are returned for one obfuscated name.
pub const METHODS_OF_A_NAME: usize = 64;

/// The maximum nesting of displays, stacks, tasks and fragments. Deeper ones become siblings.
pub const CONTAINER_DEPTH: usize = 16;

/// The maximum number of dex files that are read from an APK or a bundle.
pub const DEX_FILES: usize = 255;

/// Returns the maximum total size of the entries that are read from an APK or a bundle. The ratio is
/// low, because the file can itself be one of many in an archive.
pub fn app_bytes(file_bytes: usize) -> u64 {
    (file_bytes as u64).saturating_mul(32).clamp(256 << 10, 1 << 30)
}

/// The maximum number of states and distinct tree nodes in a window trace. Later states are skipped.
pub const WINDOW_NODES: usize = 500_000;

/// Returns the maximum decompressed size for `compressed_bytes` of compressed data.
pub fn expansion_of(compressed_bytes: usize) -> u64 {
    (compressed_bytes as u64)
        .saturating_mul(EXPANSION_RATIO)
        .clamp(EXPANSION_FLOOR_BYTES, DECOMPRESSED_BYTES)
}
