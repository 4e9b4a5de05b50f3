//! Tests that Germanium is sound: [`gradual`] the soundness theorem and the gradual guarantee, [`viper`] precise Viper,
//! and [`axioms`] the theories of collections. `docs/testing.md` has the properties and the figures.
//!
//! The generators know nothing of how the verifier works. Call them from within [`on_worker`].

pub mod axioms;
mod dice;
pub mod gradual;
mod search;
mod subject;
pub mod viper;

pub use search::{Property, Tally, Violation};
pub use subject::on_worker;
