//! The typed, Viper-style program with `?` that every front end targets and every back end reads.
//!
//! `ir` has no source syntax and no solver in it. It is internal to Germanium: the stable API is the `germanium` crate.

pub mod analysis;
pub mod cfg;
mod diagnostic;
pub mod failure;
pub mod print;
pub mod residual;
mod source;
mod syntax;
pub mod termination;
pub mod validate;

pub use diagnostic::{Diagnostic, DiagnosticKind};
pub use source::{FileId, Position, SourceFile, SourceMap, Span};
pub use syntax::*;

/// The deepest nesting of expressions, types or statements that a program may have.
/// Front ends refuse more, so later passes may recurse freely on a thread with [`STACK_SIZE`].
pub const MAX_DEPTH: usize = 20_000;

/// The stack that a thread needs to work on a program nested [`MAX_DEPTH`] deep. It is reserved, not committed.
pub const STACK_SIZE: usize = 1 << 30;
