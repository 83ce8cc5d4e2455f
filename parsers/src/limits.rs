//! Bounds on what a file can make a reader do. Each is well above real use.

/// Bytes that the compressed streams and archive members of one file may expand to, together.
pub const DECOMPRESSED_BYTES: u64 = 4 << 30;

/// How many times its own size compressed data may expand, once past [`EXPANSION_FLOOR_BYTES`].
/// Real captures stay below 30.
pub const EXPANSION_RATIO: u64 = 200;

/// Any compressed data may expand to this size, whatever the ratio.
pub const EXPANSION_FLOOR_BYTES: u64 = 64 << 20;

/// Bytes that one compressed Perfetto packet may expand to.
pub const PACKET_BYTES: u64 = 64 << 20;

/// Wrappers inside one another, such as a gzip in a zip.
pub const NESTING: usize = 5;

/// Members of one archive.
pub const ARCHIVE_MEMBERS: usize = 20_000;

/// Bytes in a line of text. Longer lines are counted and passed over.
pub const LINE_BYTES: usize = 64 << 10;

/// Slices open at once on one thread. Deeper ones are passed over.
pub const SLICE_DEPTH: usize = 512;

/// Frames of a sampled stack. The outer ones beyond it are passed over.
pub const STACK_DEPTH: usize = 512;

/// Stack samples in a trace. Later ones are counted and passed over.
pub const STACK_SAMPLES: usize = 4 << 20;

/// Frames of all a trace's stacks together. Later stacks are counted and passed over.
pub const STACK_FRAMES: usize = 32 << 20;

/// Bytes of the names in all a trace's stacks, past which no more files are named.
pub const STACK_NAME_BYTES: usize = 64 << 20;

/// Bytes of the name of a function, a class or a file of code. Longer ones are cut.
pub const SYMBOL_BYTES: usize = 1024;

/// Methods that are listed for one name of a mapping.
pub const METHODS_OF_A_NAME: usize = 64;

/// Displays, stacks, tasks and fragments inside one another. Deeper ones become siblings.
pub const CONTAINER_DEPTH: usize = 16;

/// The most that `compressed_bytes` of compressed data may expand to.
pub fn expansion_of(compressed_bytes: usize) -> u64 {
    (compressed_bytes as u64)
        .saturating_mul(EXPANSION_RATIO)
        .clamp(EXPANSION_FLOOR_BYTES, DECOMPRESSED_BYTES)
}
