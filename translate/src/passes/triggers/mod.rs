//! Viper's trigger inference, for `exists` and pure `forall`s that have no triggers.

mod candidates;
mod cover;
mod offsets;

use germanium_ir::{
    Diagnostic, DiagnosticKind, DomainFunction, Expr, ExprKind, FreshNames, Intrinsic, Local, Name, Program, Quantified,
};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use candidates::Arithmetic;

/// Returns a warning for each quantifier that is left without triggers.
pub(super) fn infer(program: &mut Program, names: &mut FreshNames) -> Vec<Diagnostic> {
    let functions = program.domains.iter().flat_map(|it| &it.functions);
    let is_built_in = |it: &&DomainFunction| {
        it.interpretation.is_some() || matches!(it.intrinsic, Some(Intrinsic::Equated | Intrinsic::Proviso))
    };
    let interpreted = functions.filter(is_built_in).map(|it| it.name.clone()).collect();
    let keeps_variables = program.domains.iter().any(|it| &*it.name == Intrinsic::MEMORY);
    let mut inference = Inference { names, interpreted, keeps_variables, warnings: IndexSet::new() };
    program.for_each_expr_mut(|expr| {
        if expr.contains(&needs_triggers) {
            *expr = inference.innermost_first(expr);
        }
    });
    inference.warnings.into_iter().collect()
}

fn needs_triggers(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Quantified(it) if it.triggers.is_empty() && expr.is_pure())
}

struct Inference<'n> {
    names: &'n mut FreshNames,
    /// The domain functions that stand for symbols of the solver, which it does not match on.
    interpreted: FxHashSet<Name>,
    /// The program comes from C0. A run counts through the range of each variable, and no trigger can be written.
    keeps_variables: bool,
    warnings: IndexSet<Diagnostic>,
}

/// Alternative triggers, and the variables that they need besides the quantifier's own.
struct Triggers {
    sets: Vec<Vec<Expr>>,
    extra: Vec<Local>,
}

impl Inference<'_> {
    fn innermost_first(&mut self, expr: &Expr) -> Expr {
        let expr = expr.map_children(|child| self.innermost_first(child));
        let (ExprKind::Quantified(quantified), true) = (expr.kind(), needs_triggers(&expr)) else { return expr };
        if self.keeps_variables {
            let inferred = self.attempt(quantified, Arithmetic::Closed);
            return inferred
                .map_or(expr.clone(), |it| Expr::new(ExprKind::Quantified(it), expr.ty().clone(), expr.span()));
        }
        let inferred = self.attempt(quantified, Arithmetic::Forbidden).or_else(|| {
            let with_offsets = self.attempt(quantified, Arithmetic::Offsets)?;
            offsets::eliminate(&with_offsets, self.names, expr.span())
        });
        let Some(inferred) = inferred else {
            let message = "No triggers provided or inferred for quantifier.";
            self.warnings.insert(Diagnostic::new(DiagnosticKind::VerifierWarning, expr.span(), message));
            return expr;
        };
        Expr::new(ExprKind::Quantified(inferred), expr.ty().clone(), expr.span())
    }

    fn attempt(&mut self, quantified: &Quantified, arithmetic: Arithmetic) -> Option<Quantified> {
        let candidates = candidates::find(quantified, arithmetic, &self.interpreted, self.names);
        let Triggers { sets, extra } = cover::choose(quantified.vars.len(), &candidates)?;
        Some(Quantified { vars: [&quantified.vars[..], &extra].concat(), triggers: sets, ..quantified.clone() })
    }
}
