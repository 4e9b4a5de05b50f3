//! `derives { contains }`

use germanium_ir::{Axiom, Domain, Expr, ExprKind, Program, Span, Type};
use indexmap::IndexSet;

use super::Adt;
use super::axioms::general_value;
use super::terms::{apply, axiom, theory, transitive, var};
use crate::viper::globals::Globals;

const CONTAINS: &str = "contains";

/// A value contains its fields, except those listed after `without`.
pub(super) fn axioms(adt: &Adt) -> Vec<Axiom> {
    let Some(derive) = adt.syntax.derives.iter().find(|derive| &*derive.name.name == CONTAINS) else {
        return Vec::new();
    };
    let mut axioms = Vec::new();
    for constructor in &adt.syntax.constructors {
        let (vars, value) = general_value(adt, constructor);
        let fields = constructor.fields.iter().zip(&vars);
        let included = fields.filter(|(field, _)| derive.without.iter().all(|it| it.name != field.name.name));
        let facts: Vec<Expr> = included.map(|(_, own)| contains(var(own), value.clone())).collect();
        if !facts.is_empty() {
            axioms.push(axiom(vars, vec![vec![value]], Expr::all(facts, Span::NONE)));
        }
    }
    axioms
}

/// Transitivity, over the pairs of ground types that the program applies `contains` to.
pub(super) fn transitivity(program: &Program, globals: &Globals) -> Option<Domain> {
    let mut pairs = IndexSet::new();
    for expr in program.exprs() {
        expr.walk(&mut |expr| {
            if let ExprKind::DomainApp { function, type_args, .. } = expr.kind()
                && let (CONTAINS, [part, whole]) = (&**function, &type_args[..])
                && part.is_ground()
                && whole.is_ground()
            {
                pairs.insert((part, whole));
            }
        });
    }
    let mut triples = IndexSet::new();
    let mut next = 0;
    while let Some(&new) = pairs.get_index(next) {
        next += 1;
        let both_orders = pairs.iter().take(next).flat_map(|&old| [(old, new), (new, old)]);
        let chains: Vec<_> =
            both_orders.filter(|(low, high)| low.1 == high.0).map(|((a, b), (_, c))| [a, b, c]).collect();
        pairs.extend(chains.iter().map(|&[a, _, c]| (a, c)));
        triples.extend(chains);
    }
    let axioms: Vec<Axiom> = triples.into_iter().map(|types| transitive(types, contains)).collect();
    (!axioms.is_empty()).then(|| theory(globals.fresh("ContainsTransitivityDomain".to_owned()), Vec::new(), axioms))
}

fn contains(part: Expr, whole: Expr) -> Expr {
    apply(CONTAINS, &[part.ty().clone(), whole.ty().clone()], vec![part, whole], Type::Bool)
}
