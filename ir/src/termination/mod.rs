//! What `decreases` clauses say, and the obligations that they put on a call or an iteration.

mod instance;
mod obligations;
mod standard;

pub use instance::{
    INSTANCE, NESTED, has_nesting, instance_function, instance_function_name, instance_of, is_instance,
};
pub(crate) use obligations::has_order;
pub use obligations::{Obligation, Site, Subject, lacks_of_order, measure_blame};
pub use standard::{is_obligation, spelt_out};

use crate::{Decreases, Expr, Span};

/// `decreases measures if condition`
#[derive(Clone)]
pub struct Tuple {
    pub measures: Vec<Expr>,
    pub condition: Option<Expr>,
    pub span: Span,
}

impl Tuple {
    pub fn among(clauses: &[Decreases]) -> Option<Tuple> {
        clauses.iter().find_map(|clause| match clause.clone() {
            Decreases::Tuple { measures, condition, span } => Some(Tuple { measures, condition, span }),
            _ => None,
        })
    }

    pub fn map(&self, mut f: impl FnMut(&Expr) -> Expr) -> Tuple {
        let measures = self.measures.iter().map(&mut f).collect();
        Tuple { measures, condition: self.condition.as_ref().map(f), span: self.span }
    }
}

/// When the clauses promise termination, proved or assumed. `None` is always.
pub fn termination_condition(clauses: &[Decreases], span: Span) -> Option<Expr> {
    let conditions = clauses.iter().filter_map(|clause| match clause {
        Decreases::Tuple { condition, .. } | Decreases::Wildcard { condition, .. } => Some(condition.clone()),
        Decreases::Star { .. } => None,
    });
    Some(Expr::any(conditions.collect::<Option<Vec<_>>>()?, span))
}
