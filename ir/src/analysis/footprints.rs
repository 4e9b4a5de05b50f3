//! What a formula may mention, however far it is unrolled, and which of that is ever held in part.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{Members, Precision};
use crate::{Expr, ExprKind, Name, Program};

/// Calls `f` on all within the expressions, within the bodies of their predicates and within the preconditions of their
/// functions. An imprecise function may read more than its precondition says, so all of it counts.
pub fn unrolled<'e>(
    members: &Members<'e>,
    precision: &Precision,
    exprs: impl IntoIterator<Item = &'e Expr>,
    mut f: impl FnMut(&'e Expr),
) {
    let mut pending: Vec<&Expr> = exprs.into_iter().collect();
    let mut seen = FxHashSet::default();
    while let Some(expr) = pending.pop() {
        f(expr);
        expr.for_each_child(|child| pending.push(child));
        match expr.kind() {
            ExprKind::Predicate(name, _) if seen.insert(name) => pending.extend(&members.predicates[&**name].body),
            ExprKind::App { function: name, .. } if seen.insert(name) => {
                let function = members.functions[&**name];
                match precision.is_imprecise_function(name) {
                    true => pending.extend(function.exprs()),
                    false => pending.extend(&function.pres),
                }
            }
            _ => {}
        }
    }
}

/// The fields and predicates of which a frame may hold a part. Of any other it holds all or nothing.
#[derive(Clone, Hash)]
pub struct Sharing(BTreeSet<Name>);

impl Sharing {
    /// Functions only read, so their amounts split nothing.
    pub fn of<'p>(program: &'p Program, members: &Members<'p>, precision: &Precision) -> Sharing {
        let (mut shared, mut bodies) = (BTreeSet::new(), Vec::new());
        let methods = program.methods.iter().flat_map(|method| method.exprs());
        for expr in methods.chain(program.predicates.iter().flat_map(|predicate| &predicate.body)) {
            expr.walk(&mut |part| match part.kind() {
                ExprKind::Acc(location, amount) if *amount.kind() != ExprKind::FullPerm => {
                    shared.extend(name_of(location).cloned());
                    if let ExprKind::Predicate(name, _) = location.kind() {
                        bodies.extend(&members.predicates[&**name].body);
                    }
                }
                _ => {}
            });
        }
        unrolled(members, precision, bodies, |part| shared.extend(name_of(part).cloned()));
        // Two instances of a predicate over parts of fields can be held at once.
        for predicate in program.predicates.iter().take(if shared.is_empty() { 0 } else { usize::MAX }) {
            let mut reaches = false;
            unrolled(members, precision, &predicate.body, |it| {
                reaches |= name_of(it).is_some_and(|it| shared.contains(it))
            });
            shared.extend(reaches.then(|| predicate.name.clone()));
        }
        Sharing(shared)
    }

    pub fn is_shared(&self, field_or_predicate: &str) -> bool {
        self.0.contains(field_or_predicate)
    }
}

/// The field or the predicate of a location.
pub fn name_of(location: &Expr) -> Option<&Name> {
    match location.kind() {
        ExprKind::Field(_, name) | ExprKind::Predicate(name, _) => Some(name),
        _ => None,
    }
}
