//! What gradual verification adds to the rules: optimism, the run-time checks that pay for it, and forgiveness.
//!
//! The rules enter here at two seams: `discharge`, when an obligation is not proved in an imprecise state, and the
//! heap, when a chunk is not found in one.

mod capture;
mod forgive;
mod guards;
mod optimistic;
mod recorder;

pub(crate) use forgive::forgive;
pub(crate) use optimistic::refuse_fraction;
pub(crate) use recorder::Recorder;
