//! Tests the critical path: its threads, its causes, and how they are reported.

mod causes;
mod culprits;
mod lacks;
mod model_files;
mod text;
mod threads;
