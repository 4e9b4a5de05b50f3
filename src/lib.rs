//! A fast, gradual program verifier for Viper, C0 and GVL_C0.
//!
//! Describe a program with an [`Input`], [`verify`] it, and read the [`Report`]:
//!
//! ```
//! use germanium::{Input, Options, Verdict};
//!
//! let input = Input::text("half.vpr", "method half(n: Int) { assert n \\ 2 <= n }");
//! let report = germanium::verify(&input, &Options::default());
//!
//! assert_eq!(report.verdict, Verdict::Failed);
//! assert_eq!(report.errors[0].id, "assert.failed:assertion.false");
//! ```
//!
//! A front end makes its programs with the [`builder`], or writes them as JSON. [`compile`] goes on from a verified
//! program to one that runs.
//!
//! The work happens on threads that this crate owns, so any thread may call it, and several may at once. Bad input
//! never panics: it is an error in the report.

#![warn(missing_docs)]

pub mod builder;
mod cache;
mod executable;
mod input;
mod interchange;
mod options;
mod pipeline;
mod report;
mod solver;

pub use cache::Cache;
pub use executable::{Checks, Executable, Outcome, Stop, Value};
pub use input::{Input, Language};
pub use options::{Cancellation, ExhaleMode, Options, Overflow, Patterns, Shard};
pub use pipeline::{Event, Format, compile, inspect, outline, translate, triggers, verify, verify_with};
pub use report::{
    Binding, Branch, Cause, CauseKind, Certainty, Check, CheckKind, Declaration, DeclarationKind, Diagnostic,
    Exclusion, Explanation, Fix, Insertion, Inspection, Instances, Limit, Location, MemberReport, Outline, PathState,
    Position, Quantifier, Reason, Report, Statistics, Triggers, Verdict,
};
pub use solver::solver_version;
