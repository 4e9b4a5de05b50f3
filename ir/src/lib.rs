//! The typed, Viper-style program with `?` that every front end targets and every back end reads.
//!
//! `ir` has no source syntax and no solver in it. It is internal to Germanium: the stable API is the `germanium` crate.

pub mod analysis;
pub mod cfg;
mod diagnostic;
pub mod explanation;
pub mod failure;
pub mod print;
pub mod residual;
mod source;
mod stack;
mod syntax;
pub mod termination;
pub mod validate;

pub use diagnostic::{Diagnostic, DiagnosticKind};
pub use source::{FileId, Position, SourceFile, SourceMap, Span};
pub use stack::{MAX_DEPTH, STACK_SIZE, max_depth, max_threads, memory_limit, stack_size};
pub use syntax::*;
