//! Loads real startup times, and draws random samples from them.

use std::path::Path;

use serde_json::Value;

/// How many neighbours a resampled series keeps together.
const STRETCH: usize = 10;

/// The TTIDs of each Pixel 4a result in the corpus.
pub(super) fn real_series() -> Vec<Vec<f64>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/benchmarks");
    let entries = folder.read_dir().expect("the corpus is beside the repository");
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.to_string_lossy().contains("pixel4a"));
    files.sort();
    let series = files.iter().map(|file| {
        let json: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        let runs = &json["benchmarks"][0]["metrics"]["timeToInitialDisplayMs"]["runs"];
        serde_json::from_value(runs.clone()).unwrap()
    });
    series.collect()
}

/// A linear congruential generator, so that the figures never change.
pub(super) struct Dice(pub u64);

impl Dice {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        self.0
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.next() >> 33) as usize % limit
    }

    /// Where the last throw lies between 0 and 1.
    pub fn last_share(&self) -> f64 {
        ((self.0 >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
    }

    pub fn shuffled(&mut self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        values.sort_by_cached_key(|_| self.next());
        values
    }

    /// The circular block bootstrap, which keeps drift: stretches of neighbours from random places.
    pub fn resampled(&mut self, values: &[f64], count: usize) -> Vec<f64> {
        let skipped = self.below(STRETCH);
        let starts = std::iter::repeat_with(|| self.below(values.len()));
        let places = starts.flat_map(|start| start..start + STRETCH);
        places.skip(skipped).take(count).map(|at| values[at % values.len()]).collect()
    }
}
