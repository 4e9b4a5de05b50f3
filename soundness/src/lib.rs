//! Tests Germanium on generated programs: [`gradual`] the soundness theorem and the gradual guarantee, [`viper`] that
//! nothing false is proved of precise Viper. `docs/testing.md` has the properties and the figures.
//!
//! The generators know nothing of how the verifier works. Call them from within [`on_worker`].

mod dice;
pub mod gradual;
mod search;
mod subject;
pub mod viper;

pub use search::{Property, Tally, Violation};
pub use subject::on_worker;
