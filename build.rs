//! Links the binary at a fixed address on Linux.
//!
//! Polars brings 200,000 pointers, which the loader of a position-independent binary would patch at
//! every start. That is a large part of the time for one trace: see docs/performance.md.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let is_static = target("FEATURE").contains("crt-static");
    if target("OS") == "linux" && target("ENV") == "gnu" && !is_static {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
