//! Predicate instances as measures. An instance is above those in its body, which an `unfold` reveals.

use germanium_ir::{
    BinOp, Block, Domain, Expr, ExprKind, FreshNames, Function, Name, Predicate, Program, Span, Stmt, StmtKind, Type,
};
use rustc_hash::FxHashMap;

use super::clauses::Tuple;
use super::obligations::Encoder;
use crate::instance;

const DOMAIN: &str = "PredicateInstance";
const NESTED: &str = "nestedPredicates";

/// The functions `PI_P`, which map the snapshot and arguments of `P` to a value that can be ordered.
pub(super) struct Instances {
    ty: Type,
    /// The domain of `ty`, if the program lacks it.
    missing_domain: Option<Domain>,
    functions: FxHashMap<Name, Name>,
    generated: Vec<Function>,
}

impl Instances {
    pub(super) fn of(program: &Program, names: &mut FreshNames) -> Instances {
        let is_declared = program.domains.iter().any(|it| &*it.name == DOMAIN && it.type_params.is_empty());
        let name = if is_declared { DOMAIN.into() } else { names.name(DOMAIN) };
        let missing_domain = (!is_declared).then(|| Domain {
            name: name.clone(),
            type_params: Vec::new(),
            functions: Vec::new(),
            axioms: Vec::new(),
            interpretation: None,
            span: Span::NONE,
        });
        let ty = Type::Domain(name, [].into());
        Instances { ty, missing_domain, functions: FxHashMap::default(), generated: Vec::new() }
    }

    /// Declares what the measures have used.
    pub(super) fn add_to(self, program: &mut Program) {
        if !self.generated.is_empty() {
            program.domains.extend(self.missing_domain);
            program.functions.extend(self.generated);
        }
    }

    pub(super) fn occur_in(&self, tuple: &Tuple) -> bool {
        tuple.measures.iter().any(|it| *it.ty() == self.ty || matches!(it.kind(), ExprKind::Predicate(..)))
    }
}

impl Encoder<'_, '_> {
    /// A measure as a value: a predicate stands for its instance.
    pub(super) fn value(&mut self, measure: &Expr) -> Expr {
        let ExprKind::Predicate(predicate, args) = measure.kind() else { return measure.clone() };
        let kind = ExprKind::App { function: self.instance_function(predicate), args: args.clone(), reveal: false };
        Expr::new(kind, self.instances.ty.clone(), measure.span())
    }

    /// `unfold`, and then the facts that the instances in the body are nested in the unfolded one.
    pub(super) fn unfold_with_nesting(&mut self, unfold: Stmt) -> Stmt {
        let (StmtKind::Unfold(acc), true) = (&unfold.kind, self.has_nesting_relation()) else { return unfold };
        let ExprKind::Acc(instance, _) = acc.kind() else { return unfold };
        let ExprKind::Predicate(name, args) = instance.kind() else { return unfold };
        let Predicate { params, body: Some(body), .. } = self.members.predicates[&**name] else { return unfold };

        let span = unfold.span;
        let actuals: Vec<_> = params.iter().map(|it| it.name.clone()).zip(args.iter().cloned()).collect();
        let body = self.names.rename_bound(body).substitute(&actuals);
        let outer = self.names.local("unfolded", self.instances.ty.clone(), span);
        let Some(facts) = self.nesting(&body, &Expr::var(&outer, span)) else { return unfold };
        let remember = StmtKind::Assign { target: outer.clone(), value: self.value(instance) };
        let stmts = vec![Stmt::new(remember, span), unfold, Stmt::new(StmtKind::Inhale(facts.at(span)), span)];
        Stmt::new(StmtKind::Block(Block { locals: vec![outer], stmts, span }), span)
    }

    /// That each instance of `assertion` is nested in `outer`, under the guards that it has there.
    fn nesting(&mut self, assertion: &Expr, outer: &Expr) -> Option<Expr> {
        let kind = match assertion.kind() {
            _ if assertion.is_pure() => return None,
            ExprKind::Acc(inner, amount) if matches!(inner.kind(), ExprKind::Predicate(..)) => {
                let args = vec![self.value(inner), outer.clone()];
                let nested = ExprKind::DomainApp { function: NESTED.into(), type_args: Vec::new(), args };
                match positive(amount) {
                    Some(held) => ExprKind::Binary(BinOp::Implies, held, Expr::new(nested, Type::Bool, outer.span())),
                    None => nested,
                }
            }
            ExprKind::Binary(BinOp::And, left, right) => {
                match (self.nesting(left, outer), self.nesting(right, outer)) {
                    (Some(left), Some(right)) => ExprKind::Binary(BinOp::And, left, right),
                    (left, right) => return left.or(right),
                }
            }
            ExprKind::Binary(op, guard, body) => ExprKind::Binary(*op, guard.clone(), self.nesting(body, outer)?),
            ExprKind::Cond(test, then, otherwise) => match [then, otherwise].map(|it| self.nesting(it, outer)) {
                [None, None] => return None,
                arms => {
                    let [then, otherwise] = arms.map(|it| it.unwrap_or_else(|| Expr::bool(true, outer.span())));
                    ExprKind::Cond(test.clone(), then, otherwise)
                }
            },
            ExprKind::Let { var, value, body } => {
                ExprKind::Let { var: var.clone(), value: value.clone(), body: self.nesting(body, outer)? }
            }
            _ => return None,
        };
        Some(Expr::new(kind, Type::Bool, outer.span()))
    }

    fn has_nesting_relation(&self) -> bool {
        self.members.domain_functions.get(NESTED).is_some_and(|(domain, it)| {
            let takes_instances = it.params.len() == 2 && it.params.iter().all(|param| param.ty == self.instances.ty);
            domain.type_params.is_empty() && takes_instances && it.ty == Type::Bool
        })
    }

    fn instance_function(&mut self, predicate: &Name) -> Name {
        if let Some(known) = self.instances.functions.get(predicate) {
            return known.clone();
        }
        let predicate = self.members.predicates[&**predicate];
        let usual_name = format!("PI_{}", predicate.name);
        let mut function =
            instance::function(predicate, usual_name.as_str().into(), self.instances.ty.clone(), predicate.span);
        let is_same = |it: &&Function| {
            (&it.ty, &it.params, &it.pres) == (&function.ty, &function.params, &function.pres)
                && it.posts.is_empty()
                && it.body.is_none()
        };
        if !self.members.functions.get(usual_name.as_str()).is_some_and(is_same) {
            function.name = self.names.name(&usual_name);
            self.instances.generated.push(function.clone());
        }
        self.instances.functions.insert(predicate.name.clone(), function.name.clone());
        function.name
    }
}

/// The condition that an amount is positive, unless it plainly is.
pub(super) fn positive(amount: &Expr) -> Option<Expr> {
    let is_counting_number = |it: &Expr| matches!(it.kind(), ExprKind::Int(value) if *value > 0.into());
    match amount.kind() {
        ExprKind::FullPerm | ExprKind::Wildcard => None,
        ExprKind::Binary(BinOp::Fraction, top, bottom) if is_counting_number(top) && is_counting_number(bottom) => None,
        _ => {
            let constant = |kind| Expr::new(kind, Type::Perm, amount.span());
            let definite = amount.replace(&mut |it| match it.kind() {
                ExprKind::Wildcard => Some(constant(ExprKind::FullPerm)),
                ExprKind::Acc(..) => Some(it.clone()),
                _ => None,
            });
            Some(Expr::boolean(BinOp::Gt, definite, constant(ExprKind::NoPerm), amount.span()))
        }
    }
}
