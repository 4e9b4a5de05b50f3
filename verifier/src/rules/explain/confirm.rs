//! Whether a counterexample is real.
//!
//! With quantifiers about, Z3 never says that it has a model: it only fails to refute a candidate. A candidate does meet
//! the facts of the theories that Z3 decides. Each other fact that bears on the goal must be proved from the values.

use germanium_ir::{BinOp, Expr, ExprKind, Name, Quantifier, Type};
use rustc_hash::FxHashSet;

use super::names::generic;
use super::slice::{Slice, is_leaf};
use crate::program::{Context, ResourceKind};
use crate::rules::Executor;
use crate::solver::Effort;
use crate::state::{PathCondition, State};
use crate::term::{Builtin, Op, Sort, Symbol, Term};

/// Those parts of the program of which more may be known than Z3 has made use of.
pub(super) struct Theory {
    functions: FxHashSet<Name>,
    /// The domains whose values an axiom equates with something, so that there may be few of them.
    domains: FxHashSet<Name>,
}

impl Theory {
    pub(super) fn of(context: &Context, slice: &Slice) -> Theory {
        let (program, used) = (context.program, FxHashSet::from_iter(slice.domain_functions()));
        let defined = program.functions.iter().filter(|it| it.body.is_some() || !it.posts.is_empty());
        let (mut functions, mut domains) =
            (FxHashSet::from_iter(defined.map(|it| it.name.clone())), FxHashSet::default());
        for axiom in program.domains.iter().flat_map(|it| &it.axioms).filter(|it| !is_local(&it.body, &used)) {
            axiom.body.walk(&mut |it| {
                functions.extend(applied(it).cloned());
                if let ExprKind::Binary(BinOp::Eq | BinOp::Ne, left, right) = it.kind()
                    && let Type::Domain(name, _) = left.ty()
                    && (is_var(left) || is_var(right))
                {
                    domains.insert(name.clone());
                }
            });
        }
        Theory { functions, domains }
    }

    /// Whether a new value of this sort may not be taken to exist.
    pub(super) fn is_closed(&self, sort: &Sort) -> bool {
        matches!(sort, Sort::Domain(name) if self.domains.contains(generic(name)))
    }

    /// Whether a value for it may be chosen, rather than having to follow from others.
    pub(super) fn is_free(&self, term: &Term) -> bool {
        is_leaf(term) || is_lookup(term) || (is_application(term) && !self.is_constrained(term))
    }

    fn is_constrained(&self, term: &Term) -> bool {
        matches!(term.op(), Op::App(Symbol::Function(name, _) | Symbol::Domain(name)) if self.functions.contains(generic(name)))
    }

    /// Whether Z3 may overlook something that is known of a part of this fact.
    fn is_hard(&self, fact: &Term) -> bool {
        fact.contains(&|term| match term.op() {
            Op::Quantified { .. } => true,
            Op::Mul => !term.args().iter().any(Term::is_literal),
            Op::Div | Op::Mod => !term.args()[1].is_literal(),
            _ => self.is_constrained(term) || term.sort().is_collection(),
        })
    }
}

impl Executor<'_, '_> {
    pub(super) fn confirms(&mut self, state: &State, slice: &Slice, theory: &Theory, pins: Vec<Term>) -> bool {
        let has_body = |id| {
            let resource = self.context.resources.get(id);
            let predicate = self.context.members.predicates.get(&*resource.name);
            resource.kind == ResourceKind::Wand || predicate.is_some_and(|it| it.body.is_some())
        };
        let mut folded = state.heap.iter().filter(|(id, _)| has_body(*id)).map(|it| it.1);
        if folded.any(|it| {
            !it.quantified.is_empty() || it.chunks.iter().flat_map(|it| &it.args).any(|it| slice.bears_on(it))
        }) {
            return false;
        }
        let easy = slice.claims.iter().chain(&slice.others).filter(|it| !theory.is_hard(it));
        let mut path = PathCondition::default();
        easy.chain(&slice.encoding).chain(&pins).for_each(|it| path.assume(it.clone()));
        let mut hard = slice.claims.iter().filter(|it| theory.is_hard(it));
        hard.all(|fact| path.knows(fact) || self.solver.proves(&path.facts, fact, Effort::Split))
    }
}

pub(super) fn is_application(term: &Term) -> bool {
    matches!(term.op(), Op::App(Symbol::Domain(_) | Symbol::Function(..)))
}

/// The value of a field that is held under a quantifier.
pub(super) fn is_lookup(term: &Term) -> bool {
    term.is(Builtin::Index) && matches!(term.args()[0].sort(), Sort::ValueMap(_))
}

fn is_var(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Var(_))
}

fn applied(expr: &Expr) -> Option<&Name> {
    match expr.kind() {
        ExprKind::DomainApp { function, .. } | ExprKind::App { function, .. } => Some(function),
        _ => None,
    }
}

/// Whether values that meet the axiom's instances for their own terms can be extended to meet it everywhere, given that
/// the axioms are consistent. That is so for the axioms of arrays: a bound on one application, inverses that nothing else
/// uses, and what C0's memory holds after a store.
fn is_local(axiom: &Expr, used: &FxHashSet<&str>) -> bool {
    let ExprKind::Quantified(it) = axiom.kind() else { return false };
    let (Quantifier::Forall, [trigger]) = (it.quantifier, &it.triggers[..]) else { return false };
    let [term] = &trigger[..] else { return false };
    let ExprKind::DomainApp { function, args, .. } = term.kind() else { return false };
    let is_inverse = |left: &Expr, right: &Expr| {
        matches!(left.kind(), ExprKind::DomainApp { function, args, .. } if args[..] == trigger[..] && !used.contains(&**function))
            && is_var(right)
            && matches!(term.ty(), Type::Ref | Type::Domain(..))
    };
    let is_foreign = |it: &Expr| match it.kind() {
        ExprKind::Quantified(_) | ExprKind::Binary(BinOp::Mul | BinOp::Div | BinOp::Mod, ..) => true,
        _ => !it.ty().components().is_empty() || (applied(it).is_some() && it != term),
    };
    let is_store = args.last().is_some_and(|it| it.ty().is_memory() && !is_var(it));
    it.body.conjuncts().into_iter().all(|conjunct| match conjunct.kind() {
        ExprKind::Binary(BinOp::Eq, left, right) if is_store => {
            left == term && !right.contains(&|it| applied(it).is_some_and(|own| own != function))
        }
        _ if !args.iter().all(is_var) => false,
        ExprKind::Binary(BinOp::Eq, left, right) if is_inverse(left, right) => true,
        _ => !conjunct.contains(&is_foreign),
    })
}
