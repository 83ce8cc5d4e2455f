//! The answers that amsa gives, and their renderings.
//!
//! This crate is a part of `amsa` and has no API of its own: its Rust items change freely between
//! releases. What stays stable is the JSON that they serialise to. Use the `amsa` crate.

// Some wording is only for the renderings that are left out.
#![cfg_attr(not(feature = "charts"), allow(dead_code, unused_imports))]

#[doc(hidden)]
pub mod answer;
#[cfg(feature = "charts")]
#[doc(hidden)]
pub mod chart;
#[cfg(feature = "charts")]
#[doc(hidden)]
pub mod flame;
#[cfg(feature = "charts")]
#[doc(hidden)]
pub mod html;
#[doc(hidden)]
pub mod json;
#[doc(hidden)]
pub mod junit;
#[doc(hidden)]
pub mod markdown;
#[doc(hidden)]
pub mod mermaid;
#[doc(hidden)]
pub mod perfetto;
#[cfg(feature = "tables")]
#[doc(hidden)]
pub mod table;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod wording;
