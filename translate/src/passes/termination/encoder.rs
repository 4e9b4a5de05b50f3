//! What obligations need of the program: an order on measures, and functions for predicate instances.

use germanium_ir::analysis::{Members, Recursion};
use germanium_ir::termination::{self, INSTANCE, Tuple};
use germanium_ir::{Decreases, Diagnostic, Domain, Expr, ExprKind, FreshNames, Function, Name, Program, Span, Type};
use indexmap::{IndexMap, IndexSet};

use super::clauses::error;

pub(super) struct Encoder<'p, 'n> {
    pub(super) members: Members<'p>,
    pub(super) names: &'n mut FreshNames,
    pub(super) recursion: Recursion,
    pub(super) errors: IndexSet<Diagnostic>,
    pub(super) instances: Instances,
}

/// The declarations that predicates as measures have called for.
#[derive(Default)]
pub(super) struct Instances {
    domain: Option<Name>,
    /// By predicate.
    functions: IndexMap<Name, Function>,
}

impl Instances {
    pub(super) fn add_to(self, program: &mut Program) {
        program.domains.extend(self.domain.map(Domain::empty));
        program.functions.extend(self.functions.into_values());
    }
}

impl<'p, 'n> Encoder<'p, 'n> {
    pub(super) fn new(program: &'p Program, names: &'n mut FreshNames) -> Self {
        let (members, recursion) = (Members::of(program), Recursion::of(program));
        Encoder { members, names, recursion, errors: IndexSet::new(), instances: Instances::default() }
    }

    /// The clauses of a function, as the verifier takes them.
    pub(super) fn clauses_of(&mut self, function: &Function) -> Vec<Decreases> {
        if let Some(tuple) = Tuple::among(&function.decreases) {
            let is_compared = |it: &Expr| {
                matches!(it.kind(), ExprKind::App { function: callee, .. }
                    if self.recursion.is_recursive(&function.name, callee)
                        && Tuple::among(&self.members.functions[&**callee].decreases).is_some())
            };
            if function.exprs().into_iter().any(|expr| expr.contains(&is_compared)) {
                self.require_order(tuple.span);
            }
        }
        let mut clauses = function.decreases.clone();
        clauses.iter_mut().flat_map(Decreases::exprs_mut).for_each(|it| *it = self.value(it));
        clauses
    }

    /// A measure as a value: a predicate stands for its instance.
    pub(super) fn value(&mut self, measure: &Expr) -> Expr {
        let ExprKind::Predicate(predicate, args) = measure.kind() else { return measure.clone() };
        let Function { name, ty, .. } = self.instance_function(predicate);
        Expr::new(
            ExprKind::App { function: name.clone(), args: args.clone(), reveal: false },
            ty.clone(),
            measure.span(),
        )
    }

    fn instance_function(&mut self, predicate: &Name) -> &Function {
        let usual_name = termination::instance_function_name(predicate);
        let declared = self.members.functions.get(usual_name.as_str());
        if let Some(declared) = declared.filter(|it| termination::instance_of(it) == Some(predicate)) {
            return declared;
        }
        let Instances { domain, functions } = &mut self.instances;
        let domain = match self.members.domains.get(INSTANCE).filter(|it| it.type_params.is_empty()) {
            Some(declared) => &declared.name,
            None => domain.get_or_insert_with(|| self.names.name(INSTANCE)),
        };
        functions.entry(predicate.clone()).or_insert_with(|| {
            let (predicate, ty) = (self.members.predicates[&**predicate], Type::Domain(domain.clone(), [].into()));
            termination::instance_function(predicate, self.names.name(&usual_name), ty, predicate.span)
        })
    }

    /// It is an error if the relations of `WellFoundedOrder[T]` are not declared.
    pub(super) fn require_order(&mut self, span: Span) {
        self.errors.extend(termination::lacks_of_order(&self.members).map(|lack| error(span, lack)));
    }
}
