//! The facts about a whole program from which the verifier chooses its encodings.
//!
//! Through them, an edit to one member can decide whether the proof of an unrelated one goes through. Whenever such a
//! fact in the verifier's `program` module changes, these must change too.

use std::collections::BTreeSet;

use germanium_ir::analysis::Precision;
use germanium_ir::{Expr, ExprKind, Method, Program, Quantified, StmtKind};

use super::Key;

#[derive(Default, Hash)]
pub(super) struct Traits {
    gradual: bool,
    /// Whether a method or a predicate of a gradual program has an amount other than `write`.
    fractions: bool,
    exclusion_frames: bool,
    /// The resources that quantified permissions are about, and those that are triggers.
    quantified: BTreeSet<Key>,
    triggers: BTreeSet<Key>,
}

impl Traits {
    pub(super) fn of(program: &Program) -> Traits {
        let precision = Precision::of(program);
        let gradual = precision.is_gradual();
        let mut traits = Traits {
            gradual,
            fractions: gradual && has_fractions(program),
            exclusion_frames: gradual && program.methods.iter().any(|it| has_exclusion_frames(it, &precision)),
            ..Traits::default()
        };
        for expr in program.exprs() {
            expr.walk(&mut |part| {
                if let ExprKind::Quantified(quantified) = part.kind() {
                    traits.note(quantified, part.is_pure());
                }
            });
        }
        traits
    }

    fn note(&mut self, quantified: &Quantified, is_pure: bool) {
        self.triggers.extend(quantified.triggers.iter().flatten().filter_map(resource));
        if !is_pure {
            quantified.body.walk(&mut |it| self.quantified.extend((!it.is_pure()).then(|| resource(it)).flatten()));
        }
    }
}

fn has_fractions(program: &Program) -> bool {
    let is_fraction = |it: &Expr| matches!(it.kind(), ExprKind::Acc(_, amount) if *amount.kind() != ExprKind::FullPerm);
    let bodies = program.predicates.iter().flat_map(|it| &it.body);
    program.methods.iter().flat_map(Method::exprs).chain(bodies).any(|it| it.contains(&is_fraction))
}

fn has_exclusion_frames(method: &Method, precision: &Precision) -> bool {
    let mut found = precision.needs_exclusion_frame(&method.pres);
    if let Some(body) = &method.body {
        body.walk(&mut |stmt| {
            if let StmtKind::While { invariants, .. } | StmtKind::Label { invariants, .. } = &stmt.kind {
                found |= precision.needs_exclusion_frame(invariants);
            }
        });
    }
    found
}

/// A wand stands for its shape.
fn resource(expr: &Expr) -> Option<Key> {
    match expr.kind() {
        ExprKind::Field(_, name) | ExprKind::Predicate(name, _) => Some(Key::of(name)),
        ExprKind::Acc(inner, _) | ExprKind::Old(_, inner) => resource(inner),
        ExprKind::Wand(..) => Some(Key::of(expr)),
        _ => None,
    }
}
