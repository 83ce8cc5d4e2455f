//! The critical path: its threads, its causes, and what is said of them.

mod causes;
mod lacks;
mod model_files;
mod text;
mod threads;
