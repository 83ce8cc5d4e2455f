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

/// Displays, stacks, tasks and fragments inside one another. Deeper ones become siblings.
pub const CONTAINER_DEPTH: usize = 16;

/// The most that `compressed_bytes` of compressed data may expand to.
pub fn expansion_of(compressed_bytes: usize) -> u64 {
    (compressed_bytes as u64)
        .saturating_mul(EXPANSION_RATIO)
        .clamp(EXPANSION_FLOOR_BYTES, DECOMPRESSED_BYTES)
}
