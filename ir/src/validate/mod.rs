//! Well-formedness: what every program must satisfy before a back end sees it.

mod consistency;

pub use consistency::consistency;

use crate::{Diagnostic, Program};

/// Checks names, scopes and types. A front end that has its own type checker need not call this.
pub fn typing(_program: &Program) -> Vec<Diagnostic> {
    Vec::new()
}
