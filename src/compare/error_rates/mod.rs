//! Measures the figures in docs/reference/statistics.md:
//!
//! ```sh
//! cargo test --package amsa --lib error_rates -- --ignored --nocapture --test-threads 1
//! ```
//!
//! Both builds are drawn from one real series, so their true difference is the slowdown applied.

mod full_display;
mod gate;
mod noise;
mod owner;
mod trend;
