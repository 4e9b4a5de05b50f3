//! Importing the well-founded order of each type that a termination measure has.

use std::path::Path;

use germanium_ir::{Decreases, Expr, ExprKind, Program, StmtKind, Type};
use germanium_parser::viper::standard_import;
use indexmap::IndexSet;

use super::instances;

/// The domain that declares `decreasing` and `bounded`.
pub(super) const DECLARATION: &str = "WellFoundedOrder";

/// A standard import, and the domains any of which makes it unnecessary.
type Order = (&'static str, &'static [&'static str]);

/// `translate` gets the path and the text of a standard import. A domain of the program's own wins over an imported one.
pub(super) fn import(program: &mut Program, mut translate: impl FnMut(&Path, &str) -> Option<Program>) -> Option<()> {
    let orders: IndexSet<Order> = measures(program).map(order).collect();
    for (path, domains) in orders {
        if !domains.iter().any(|name| has_domain(program, name)) {
            let mut imported = translate(Path::new(path), standard_import(Path::new(path))?)?.domains;
            imported.retain(|domain| !has_domain(program, &domain.name));
            program.domains.extend(imported);
        }
    }
    Some(())
}

pub(super) fn has_domain(program: &Program, name: &str) -> bool {
    program.domains.iter().any(|domain| &*domain.name == name)
}

fn measures(program: &Program) -> impl Iterator<Item = &Expr> {
    let mut clauses: Vec<&Decreases> = program.functions.iter().flat_map(|function| &function.decreases).collect();
    for method in &program.methods {
        clauses.extend(&method.decreases);
        if let Some(body) = &method.body {
            body.walk(&mut |stmt| {
                if let StmtKind::While { decreases, .. } = &stmt.kind {
                    clauses.extend(decreases);
                }
            });
        }
    }
    clauses.into_iter().flat_map(|it| if let Decreases::Tuple { measures, .. } = it { &measures[..] } else { &[] })
}

fn order(measure: &Expr) -> Order {
    let instances: Order = ("decreases/predicate_instance.vpr", &["PredicateInstancesWellFoundedOrder"]);
    match measure.ty() {
        _ if matches!(measure.kind(), ExprKind::Predicate(..)) => instances,
        Type::Domain(name, _) if &**name == instances::DOMAIN => instances,
        Type::Int => ("decreases/int.vpr", &["IntWellFoundedOrder"]),
        Type::Bool => ("decreases/bool.vpr", &["BoolWellFoundedOrder"]),
        Type::Ref => ("decreases/ref.vpr", &["RefWellFoundedOrder"]),
        Type::Perm => ("decreases/perm.vpr", &["PermWellFoundedOrder", "RationalWellFoundedOrder"]),
        Type::Seq(_) => ("decreases/seq.vpr", &["SeqWellFoundedOrder"]),
        Type::Set(_) => ("decreases/set.vpr", &["SetWellFoundedOrder"]),
        Type::Multiset(_) => ("decreases/multiset.vpr", &["MultiSetWellFoundedOrder"]),
        Type::Map(..) | Type::Domain(..) | Type::Var(_) => ("decreases/declaration.vpr", &[DECLARATION]),
    }
}
