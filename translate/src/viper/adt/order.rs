//! The well-founded order of an ADT: a value is above the values of its type that it is built from.

use std::collections::VecDeque;

use germanium_ir::{Axiom, Domain, Expr, Local, Name, Type};
use indexmap::IndexMap;

use super::terms::{apply, axiom, local, theory, transitive, var};
use super::{Adt, Adts};

/// The most patterns that are searched for parts, shallowest first. Mutually recursive ADTs can have exponentially
/// many, and a missing axiom can only make a termination proof fail.
const MAX_PATTERNS: usize = 10_000;

pub(super) fn domain(adt: &Adt, adts: &Adts, name: Name) -> Domain {
    let ty = adt.ty(&adt.type_vars());
    let own = local("value", ty.clone());
    let bounded = apply("bounded", std::slice::from_ref(&ty), vec![var(&own)], Type::Bool);
    // All the values of an ADT that has no finite one descend for ever.
    let mut axioms = if has_finite_value(&ty, adts) { parts_are_smaller(&own, adts) } else { Vec::new() };
    axioms.push(transitive([&ty, &ty, &ty], decreasing));
    axioms.push(axiom(vec![own], vec![vec![bounded.clone()]], bounded));
    theory(name, adt.type_params(), axioms)
}

/// Whether constructors alone can build a value. Any type but an ADT has one.
fn has_finite_value(ty: &Type, adts: &Adts) -> bool {
    /// The least fixed point, for each ADT and each choice of which of its type arguments have finite values.
    type Known = IndexMap<(Name, Vec<bool>), bool>;

    fn look_up(ty: &Type, params: &[(Name, bool)], adts: &Adts, known: &mut Known) -> bool {
        match ty {
            Type::Var(name) => params.iter().all(|(param, is_finite)| param != name || *is_finite),
            Type::Domain(name, args) if adts.named(name).is_some() => {
                let args = args.iter().map(|arg| look_up(arg, params, adts, known)).collect();
                *known.entry((name.clone(), args)).or_default()
            }
            _ => true,
        }
    }

    let mut known = Known::new();
    while !look_up(ty, &[], adts, &mut known) {
        let before = known.clone();
        for (name, args) in before.iter().filter(|(_, is_finite)| !**is_finite).map(|(key, _)| key) {
            let Some(adt) = adts.named(name) else { continue };
            let (params, vars) = (Vec::from_iter(adt.type_params().into_iter().zip(args.clone())), adt.type_vars());
            let mut is_finite = |field| look_up(&adt.field_ty(field, &vars), &params, adts, &mut known);
            let is_built = adt.syntax.constructors.iter().any(|it| it.fields.iter().all(&mut is_finite));
            known.insert((name.clone(), args.clone()), is_built);
        }
        if known == before {
            return false;
        }
    }
    true
}

/// Nested constructors over variables, one of which may be refined further.
struct Pattern {
    term: Expr,
    vars: Vec<Local>,
    hole: Local,
    /// The ADTs on the way from the root to the hole.
    path: Vec<Type>,
}

/// `forall xs :: {pattern} decreasing(x, pattern)`, for each pattern with a variable `x` of the type of `whole`.
fn parts_are_smaller(whole: &Local, adts: &Adts) -> Vec<Axiom> {
    let root = Pattern { term: var(whole), vars: vec![whole.clone()], hole: whole.clone(), path: Vec::new() };
    let (mut pending, mut axioms) = (VecDeque::from(refine(&root, adts)), Vec::new());
    for _ in 0..MAX_PATTERNS {
        let Some(pattern) = pending.pop_front() else { break };
        if pattern.hole.ty == whole.ty {
            let smaller = decreasing(var(&pattern.hole), pattern.term.clone());
            axioms.push(axiom(pattern.vars, vec![vec![pattern.term]], smaller));
        } else if pending.len() < MAX_PATTERNS && !pattern.path.iter().any(|outer| recurs(outer, &pattern.hole.ty)) {
            pending.extend(refine(&pattern, adts));
        }
    }
    axioms
}

/// Whether `inner` is the ADT `outer` again, and not merely one of the types that `outer` is applied to.
fn recurs(outer: &Type, inner: &Type) -> bool {
    fn holds(ty: &Type, part: &Type) -> bool {
        ty.components().into_iter().any(|component| component == part || holds(component, part))
    }
    matches!((outer, inner), (Type::Domain(a, _), Type::Domain(b, _)) if a == b) && !holds(outer, inner)
}

/// The patterns with a constructor in place of the hole, and one of its fields as the new hole.
fn refine(pattern: &Pattern, adts: &Adts) -> Vec<Pattern> {
    let Type::Domain(name, type_args) = &pattern.hole.ty else { return Vec::new() };
    let Some(adt) = adts.named(name) else { return Vec::new() };
    let path: Vec<Type> = pattern.path.iter().chain([&pattern.hole.ty]).cloned().collect();
    let mut refined = Vec::new();
    for constructor in &adt.syntax.constructors {
        let fields = adt.field_vars(constructor, type_args, pattern.path.len());
        let value = adt.construct(constructor, type_args, fields.iter().map(var).collect());
        let term = pattern.term.substitute(&[(pattern.hole.name.clone(), value)]);
        let vars: Vec<Local> = pattern.vars.iter().filter(|it| **it != pattern.hole).chain(&fields).cloned().collect();
        let holes = fields.into_iter().filter(|field| matches!(field.ty, Type::Domain(..)));
        refined.extend(holes.map(|hole| Pattern { term: term.clone(), vars: vars.clone(), hole, path: path.clone() }));
    }
    refined
}

fn decreasing(smaller: Expr, larger: Expr) -> Expr {
    apply("decreasing", &[smaller.ty().clone()], vec![smaller, larger], Type::Bool)
}
