//! Defines the result of each amsa command (its "answer"), and renders it in every format.
//!
//! This crate is internal to `amsa`, and its Rust items can change in any release. Only the JSON
//! that they serialise to is stable. Use the `amsa` crate instead.

// Some wording is used only by the renderings that need the `charts` feature.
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
mod sequence;
#[cfg(feature = "tables")]
#[doc(hidden)]
pub mod table;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod wording;
