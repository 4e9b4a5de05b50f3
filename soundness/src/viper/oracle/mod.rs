//! Concrete execution of Viper. Where the language leaves something open, such as an inhaled value or a wildcard's
//! amount, a world makes one choice that it allows. So a failure in any one world shows that the program is wrong.
//!
//! The oracle shares only the parser with the verifier. Ghost operations move permissions and assume nothing, and loops
//! really iterate. It is right for what the generators write, which keep to these bounds:
//!
//! - A quantified integer is confined to [`value::INTEGERS`], and `/` divides permissions.
//! - A wand's footprint is the same for every left side, and the axioms are consistent.
//! - A loop is left only by a bare `if (c) { goto l }`, and a loop of `goto`s ends with one.

mod assertion;
mod eval;
mod exec;
mod function;
mod value;
mod wand;
mod world;

pub(super) use value::{ONE, Value};
pub(super) use world::{Members, World};

/// Why an execution goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// An obligation is false, so the program must not verify.
    Fails,
    /// An assumption is false, or the world has outgrown the oracle. That shows nothing.
    Vanishes,
}

pub(super) type Result<T = ()> = std::result::Result<T, End>;

fn require(obligation: bool) -> Result {
    if obligation { Ok(()) } else { Err(End::Fails) }
}

fn assume(assumption: bool) -> Result {
    if assumption { Ok(()) } else { Err(End::Vanishes) }
}

/// For a check that is made aside: only its failure matters.
fn unless_failed<T>(aside: Result<T>) -> Result {
    require(!matches!(aside, Err(End::Fails)))
}
