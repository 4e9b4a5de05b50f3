//! What contracts, bodies and axioms may mention.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::exprs::Place;
use crate::analysis::{Members, Precision, Recursion, applied_functions};
use crate::print::{Notation, Viper};
use crate::{Decreases, DiagnosticKind, Domain, Expr, ExprKind, Function, Method, Name, Predicate, Program};

/// A test for a kind of expression that some place forbids, and the message if it is found there.
type Ban = (fn(&ExprKind) -> bool, &'static str);

const IN_AXIOM: &[Ban] = &[
    (is_old, "Axioms can never contain old expressions."),
    (|it| matches!(it, ExprKind::Field(..) | ExprKind::Predicate(..)), "Axioms can never contain location accesses."),
    (|it| matches!(it, ExprKind::Asserting(..)), "Axioms can never contain asserting expressions."),
    (|it| matches!(it, ExprKind::Wand(..)), "Axioms can never contain magic wands."),
];
const IN_PRECONDITION: &[Ban] = &[
    (is_old, "Old expressions are not allowed in preconditions."),
    (is_labelled_old, "Labelled-old expressions are not allowed in preconditions."),
];
const IN_POSTCONDITION: &[Ban] = &[(is_labelled_old, "Labelled-old expressions are not allowed in postconditions.")];
const IN_FUNCTION_POSTCONDITION: &[Ban] = &[(is_old, "Function post-conditions must not have old expressions.")];
const IN_FUNCTION_BODY: &[Ban] = &[
    (is_old, "Old expressions are not allowed in functions bodies."),
    (|it| matches!(it, ExprKind::Result), "Result expressions are not allowed in functions bodies."),
    (|it| matches!(it, ExprKind::ForPerm { .. }), "Function bodies are not allowed to contain forperm expressions"),
    (|it| matches!(it, ExprKind::CurrentPerm(_)), "Function bodies are not allowed to contain perm expressions"),
];
const IN_PREDICATE: &[Ban] = &[
    (is_old, "Predicates must not contain old expressions."),
    (
        |it| matches!(it, ExprKind::CurrentPerm(_) | ExprKind::ForPerm { .. }),
        "perm and forperm expressions are not allowed in predicate bodies",
    ),
];

impl<'p> Checker<'p> {
    pub(super) fn program(&mut self, program: &'p Program) {
        program.domains.iter().for_each(|it| self.domain(it));
        self.axiom_names(program);
        if !program.functions.is_empty() {
            self.imprecise_functions_in_axioms(program);
            self.in_function = true;
            program.functions.iter().for_each(|it| self.function(it));
            self.in_function = false;
            self.recursion_through_preconditions(program);
        }
        program.predicates.iter().for_each(|it| self.predicate(it));
        program.methods.iter().for_each(|it| self.method(it));
    }

    fn axiom_names(&mut self, program: &Program) {
        let (members, mut seen) = (Members::of(program), FxHashSet::default());
        for axiom in program.domains.iter().flat_map(|it| &it.axioms) {
            if let Some(name) = axiom.name.as_ref().filter(|name| !seen.insert(*name) || members.declares(name)) {
                self.duplicate(name, axiom.span);
            }
        }
    }

    fn domain(&mut self, domain: &Domain) {
        if domain.interpretation.is_some() && !domain.type_params.is_empty() {
            self.error(domain.span, "Interpreted domains cannot have type arguments.");
        }
        for function in domain.functions.iter().filter(|it| it.unique && !it.params.is_empty()) {
            self.error(function.span, "Only constants, i.e. nullary domain functions can be unique.");
        }
        for axiom in &domain.axioms {
            self.forbid(IN_AXIOM, &axiom.body);
            self.pure(&axiom.body);
            self.expr(&axiom.body, Place::default());
        }
    }

    /// The axiom would use what holds of an application only once it has run.
    fn imprecise_functions_in_axioms(&mut self, program: &Program) {
        let precision = Precision::of(program);
        for axiom in program.domains.iter().flat_map(|it| &it.axioms) {
            if precision.applies_imprecise_function(&axiom.body) {
                self.unsupported(axiom.body.span(), "An axiom that applies an imprecise function is not supported.");
            }
        }
    }

    fn function(&mut self, function: &Function) {
        for pre in &function.pres {
            self.forbid(IN_PRECONDITION, pre);
            self.refuse_impure_inhale_exhale(pre);
            self.gradual_formula(pre, Place::default());
        }
        for post in &function.posts {
            self.forbid(IN_FUNCTION_POSTCONDITION, post);
            self.forbid(IN_POSTCONDITION, post);
            let conjuncts = post.conjuncts();
            match conjuncts.iter().any(|it| *it.kind() == ExprKind::Imprecise) {
                true => conjuncts.iter().filter(|it| *it.kind() != ExprKind::Imprecise).for_each(|it| self.pure(it)),
                false => self.pure(post),
            }
            self.gradual_formula(post, Place::default());
        }
        self.measures(&function.decreases);
        if let Some(body) = &function.body {
            self.forbid(IN_FUNCTION_BODY, body);
            self.pure(body);
            self.expr(body, Place::default());
        }
    }

    /// Such a precondition would have to be known to hold before it could be evaluated.
    fn recursion_through_preconditions(&mut self, program: &Program) {
        let recursion = Recursion::of(program);
        let functions: FxHashMap<&Name, &Function> = program.functions.iter().map(|it| (&it.name, it)).collect();
        for function in &program.functions {
            let in_cycle = |callee: &&Name| recursion.is_recursive(&function.name, callee);
            let before_body = function.pres.iter().chain(function.decreases.iter().flat_map(Decreases::exprs));
            let first: Vec<&Name> = applied_functions(before_body).into_iter().filter(in_cycle).collect();
            if first.is_empty() {
                continue;
            }
            let mut cycle: IndexSet<&Name> = [&function.name].into_iter().chain(first).collect();
            let mut visited = 1;
            while let Some(&next) = cycle.get_index(visited) {
                cycle.extend(applied_functions(functions[next].exprs()).into_iter().filter(in_cycle));
                visited += 1;
            }
            let cycle = cycle.into_iter().map(|it| &**it).collect::<Vec<_>>().join(", ");
            let name = &function.name;
            self.error(
                function.span,
                format!("Function {name} recurses via its precondition: the cycle contains the function(s) {cycle}"),
            );
        }
    }

    fn predicate(&mut self, predicate: &Predicate) {
        if let Some(body) = &predicate.body {
            self.forbid(IN_PREDICATE, body);
            self.refuse_impure_inhale_exhale(body);
            self.gradual_formula(body, Place::default());
        }
    }

    fn method(&mut self, method: &'p Method) {
        self.labels.clear();
        method.body.iter().for_each(|body| self.declare_labels(body));
        for pre in &method.pres {
            self.forbid(IN_PRECONDITION, pre);
            self.gradual_formula(pre, Place::default());
        }
        self.measures(&method.decreases);
        for clause in method.pres.iter().chain(method.decreases.iter().flat_map(Decreases::exprs)) {
            clause.walk(&mut |it| match it.kind() {
                ExprKind::Var(name) if method.results.iter().any(|result| result.name == *name) => {
                    self.error(it.span(), format!("Return variable {name} cannot be accessed in precondition."));
                }
                _ => {}
            });
        }
        for post in &method.posts {
            self.forbid(IN_POSTCONDITION, post);
            self.gradual_formula(post, Place::default());
        }
        method.body.iter().for_each(|body| self.body(body));
    }

    /// A member's measures speak of the state in which it starts, as its preconditions do.
    fn measures(&mut self, clauses: &[Decreases]) {
        for expr in clauses.iter().flat_map(Decreases::exprs) {
            self.forbid(IN_PRECONDITION, expr);
            self.pure(expr);
            self.expr(expr, Place::default());
        }
    }

    fn forbid(&mut self, bans: &[Ban], expr: &Expr) {
        for (test, message) in bans {
            if expr.contains(&|it| test(it.kind())) {
                self.error(expr.span(), *message);
            }
        }
    }

    /// The two sides would give the snapshot two shapes.
    fn refuse_impure_inhale_exhale(&mut self, formula: &Expr) {
        formula.walk(&mut |it| {
            if matches!(it.kind(), ExprKind::InhaleExhale(..)) && !it.is_pure() {
                let detail = "In a predicate or a function's precondition, an inhale-exhale assertion must be pure.";
                self.report(
                    DiagnosticKind::Undefined,
                    it.span(),
                    format!("{} is not supported. {detail}", Viper.expr(it)),
                );
            }
        });
    }
}

fn is_old(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Old(None, _))
}

fn is_labelled_old(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Old(Some(label), _) if &**label != Expr::LHS)
}
