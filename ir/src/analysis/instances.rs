//! The ground instances of generic domains that a program needs.

use crate::{Expr, Program};

/// What the domains of a program say, with no type parameter left.
#[derive(Default)]
pub struct GroundDomains {
    pub axioms: Vec<Expr>,
    /// The applications of `unique` constants. Those of one type are pairwise distinct.
    pub unique: Vec<Expr>,
}

pub fn ground_domains(program: &Program) -> GroundDomains {
    let plain = program.domains.iter().filter(|domain| domain.type_params.is_empty());
    GroundDomains { axioms: plain.flat_map(|it| &it.axioms).map(|it| it.body.clone()).collect(), unique: Vec::new() }
}
