//! Resolves the names of kernel functions in a Perfetto trace.
//!
//! The recorder renumbers them each time it drains the kernel's buffers. So a number means the last
//! name that was assigned to it at or before the packet that uses it.

/// Where a packet is: its offset in the file, and its position among those compressed with it.
pub(crate) type PacketPosition = (usize, usize);

#[derive(Debug, Default)]
pub(crate) struct KernelSymbols(Vec<(u64, PacketPosition, Box<[u8]>)>);

impl KernelSymbols {
    pub fn add(&mut self, number: u64, position: PacketPosition, name: &[u8]) {
        self.0.push((number, position, name.into()));
    }

    pub fn merge(&mut self, later: Self) {
        self.0.extend(later.0);
    }

    pub fn sort(&mut self) {
        self.0.sort_unstable();
        self.0.dedup_by(|later, kept| (later.0, &later.2) == (kept.0, &kept.2));
    }

    pub fn name(&self, number: u64, position: PacketPosition) -> Option<&[u8]> {
        let known = self.0.partition_point(|it| (it.0, it.1) <= (number, position));
        let (found, _, name) = self.0[..known].last()?;
        (*found == number).then_some(name)
    }
}
