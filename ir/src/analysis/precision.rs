use rustc_hash::FxHashSet;

use crate::{Expr, ExprKind, Name, Program};

/// Which formulas are imprecise, and which only hide a `?` in a predicate. A formula is a list of clauses.
pub struct Precision {
    /// The predicates and functions that are not completely precise.
    hiding: FxHashSet<Name>,
    gradual: bool,
    lenient: bool,
}

impl Precision {
    pub fn of(program: &Program) -> Precision {
        let exprs = program.exprs();
        let lenient = exprs.iter().any(|it| it.contains(&Expr::is_bit_operation))
            || program.methods.iter().any(|it| it.is_guarded() && !it.pres.is_empty());
        let gradual = lenient || exprs.into_iter().any(has_question_mark);
        let mut precision = Precision { hiding: FxHashSet::default(), gradual, lenient };
        let mut changed = gradual;
        while std::mem::take(&mut changed) {
            for predicate in &program.predicates {
                if !precision.is_completely_precise(predicate.body.as_slice()) {
                    changed |= precision.hiding.insert(predicate.name.clone());
                }
            }
            for function in &program.functions {
                if precision.is_met_in(function.exprs()) {
                    changed |= precision.hiding.insert(function.name.clone());
                }
            }
        }
        precision
    }

    /// Whether the program can leave checks.
    pub fn is_gradual(&self) -> bool {
        self.gradual
    }

    /// Whether even a member without `?` can: the program has a guarded precondition or a bit operation.
    pub fn leaves_checks_when_precise(&self) -> bool {
        self.lenient
    }

    /// Whether a member that uses these expressions can meet a `?`.
    pub fn is_met_in<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> bool {
        exprs.into_iter().any(|expr| !self.is_completely_precise(std::slice::from_ref(expr)))
    }

    /// Whether the function has a `?`, or mentions a predicate or a function that does. Its footprint is then unknown.
    pub fn is_imprecise_function(&self, name: &str) -> bool {
        self.hiding.contains(name)
    }

    pub fn applies_imprecise_function(&self, expr: &Expr) -> bool {
        let is_one = |it: &Expr| matches!(it.kind(), ExprKind::App { function, .. } if self.hiding.contains(function));
        !self.hiding.is_empty() && expr.contains(&is_one)
    }

    /// Whether the formula is `? && ..`.
    ///
    /// One with an `unfolding` of a predicate that is not completely precise counts too, as does one that applies an
    /// imprecise function: it may read fields that it does not frame, which only an imprecise formula may do.
    pub fn is_imprecise(&self, formula: &[Expr]) -> bool {
        self.gradual && formula.iter().any(|it| has_question_mark(it) || self.looks_behind_question_mark(it))
    }

    /// Whether the expression unfolds a predicate, or applies a function, that is not completely precise.
    pub fn looks_behind_question_mark(&self, expr: &Expr) -> bool {
        let peeks = |it: &Expr| matches!(it.kind(), ExprKind::Unfolding(acc, _) if self.mentions_hiding(acc));
        !self.hiding.is_empty() && (expr.contains(&peeks) || self.applies_imprecise_function(expr))
    }

    /// Whether no `?` appears in the formula, however far its predicates are unrolled.
    pub fn is_completely_precise(&self, formula: &[Expr]) -> bool {
        !self.gradual || !formula.iter().any(|clause| has_question_mark(clause) || self.mentions_hiding(clause))
    }

    /// Whether consuming the formula calls for an exclusion frame: it is precise, but hides a `?`.
    pub fn needs_exclusion_frame(&self, formula: &[Expr]) -> bool {
        !self.is_completely_precise(formula) && !self.is_imprecise(formula)
    }

    fn mentions_hiding(&self, expr: &Expr) -> bool {
        expr.contains(&|it| matches!(it.kind(), ExprKind::Predicate(name, _) | ExprKind::App { function: name, .. } if self.hiding.contains(name)))
    }
}

fn has_question_mark(clause: &Expr) -> bool {
    !clause.is_pure() && clause.conjuncts().iter().any(|it| matches!(it.kind(), ExprKind::Imprecise))
}
