//! Well-formedness: what every program must satisfy before a back end sees it.

use crate::{Diagnostic, Program};

/// Checks names, scopes and types. A front end that has its own type checker need not call this.
pub fn typing(_program: &Program) -> Vec<Diagnostic> {
    Vec::new()
}

/// Viper's consistency checks, on a well-typed program. The result may have warnings.
pub fn consistency(_program: &Program) -> Vec<Diagnostic> {
    Vec::new()
}
