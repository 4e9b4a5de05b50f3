//! Which members the proof of each member can depend on, and in which order they may rely on each other.
//!
//! The verifier takes from here whose axioms a function sees, and the cache what a key covers.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::order::{FunctionOrder, function_order};
use crate::{Decreases, Expr, ExprKind, Function, Method, Name, Predicate, Program, Span, StmtKind};

#[derive(Clone, Copy)]
pub enum Member<'p> {
    Function(&'p Function),
    Predicate(&'p Predicate),
    Method(&'p Method),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemberKind {
    Function,
    Predicate,
    Method,
}

/// Members are known by their indices in [`Member::all`].
pub struct Dependencies<'p> {
    members: Vec<Member<'p>>,
    indices: FxHashMap<&'p str, usize>,
    /// What each member mentions where others see it: anywhere but in the body of a method.
    public: Vec<Mentions<'p>>,
    axioms: Vec<Mentions<'p>>,
    functions: Vec<FunctionOrder>,
    /// Each function's index in `functions`.
    ranks: Vec<usize>,
}

/// What some expressions name.
#[derive(Default)]
pub(super) struct Mentions<'p> {
    pub applied: BTreeSet<usize>,
    pub unfolded: BTreeSet<usize>,
    /// Every member, those above included.
    pub members: BTreeSet<usize>,
    pub domain_functions: BTreeSet<&'p str>,
}

impl<'p> Dependencies<'p> {
    pub fn new(program: &'p Program) -> Dependencies<'p> {
        let members = Member::all(program);
        let indices: FxHashMap<&str, usize> = members.iter().map(|member| &**member.name()).zip(0..).collect();
        let public = Vec::from_iter(members.iter().map(|member| Mentions::of(member.public_exprs(), &indices)));
        let axioms = program.domains.iter().flat_map(|domain| &domain.axioms);
        let axioms = Vec::from_iter(axioms.map(|axiom| Mentions::of([&axiom.body], &indices)));
        let count = program.functions.len();
        let functions = function_order(count, &public[..count + program.predicates.len()], &axioms);
        let mut ranks = vec![0; count];
        functions.iter().enumerate().for_each(|(rank, it)| ranks[it.index] = rank);
        Dependencies { members, indices, public, axioms, functions, ranks }
    }

    pub fn members(&self) -> &[Member<'p>] {
        &self.members
    }

    /// The functions, in the order in which they are verified. Each may rely on those before it.
    pub fn functions(&self) -> &[FunctionOrder] {
        &self.functions
    }

    /// The member itself, and the functions, predicates and method contracts that it reaches. Functions come in the
    /// order of [`Dependencies::functions`], so the list also says who among them relies on whom.
    pub fn of(&self, member: usize) -> Vec<usize> {
        let mut pending = vec![member];
        pending.extend(self.axioms.iter().flat_map(|axiom| &axiom.members));
        if let Member::Method(Method { body: Some(body), .. }) = self.members[member] {
            body.walk(&mut |stmt| {
                pending.extend(Mentions::of(stmt.exprs(), &self.indices).members);
                if let StmtKind::Call { method, .. } = &stmt.kind {
                    pending.push(self.indices[&**method]);
                }
            });
        }
        let mut reached = BTreeSet::new();
        while let Some(next) = pending.pop() {
            if reached.insert(next) {
                pending.extend(&self.public[next].members);
            }
        }
        let mut reached = Vec::from_iter(reached);
        reached.sort_by_key(|&it| self.ranks.get(it).copied().unwrap_or(it));
        reached
    }
}

impl<'p> Mentions<'p> {
    fn of(exprs: impl IntoIterator<Item = &'p Expr>, indices: &FxHashMap<&str, usize>) -> Mentions<'p> {
        let mut mentions = Mentions::default();
        let mut note = |part: &'p Expr| match part.kind() {
            ExprKind::App { function, .. } => {
                mentions.applied.insert(indices[&**function]);
                mentions.members.insert(indices[&**function]);
            }
            ExprKind::Predicate(name, _) => _ = mentions.members.insert(indices[&**name]),
            ExprKind::DomainApp { function, .. } => _ = mentions.domain_functions.insert(function),
            ExprKind::Unfolding(acc, _) => acc.walk(&mut |part| {
                if let ExprKind::Predicate(name, _) = part.kind() {
                    mentions.unfolded.insert(indices[&**name]);
                }
            }),
            _ => {}
        };
        exprs.into_iter().for_each(|expr| expr.walk(&mut note));
        mentions
    }
}

impl<'p> Member<'p> {
    /// In the order of reports: functions, predicates, methods.
    pub fn all(program: &'p Program) -> Vec<Member<'p>> {
        (program.functions.iter().map(Member::Function))
            .chain(program.predicates.iter().map(Member::Predicate))
            .chain(program.methods.iter().map(Member::Method))
            .collect()
    }

    pub fn name(self) -> &'p Name {
        match self {
            Member::Function(it) => &it.name,
            Member::Predicate(it) => &it.name,
            Member::Method(it) => &it.name,
        }
    }

    pub fn kind(self) -> MemberKind {
        match self {
            Member::Function(_) => MemberKind::Function,
            Member::Predicate(_) => MemberKind::Predicate,
            Member::Method(_) => MemberKind::Method,
        }
    }

    pub fn span(self) -> Span {
        match self {
            Member::Function(it) => it.span,
            Member::Predicate(it) => it.span,
            Member::Method(it) => it.span,
        }
    }

    fn public_exprs(self) -> Vec<&'p Expr> {
        match self {
            Member::Function(it) => it.exprs(),
            Member::Predicate(it) => it.body.iter().collect(),
            Member::Method(it) => {
                it.pres.iter().chain(&it.posts).chain(it.decreases.iter().flat_map(Decreases::exprs)).collect()
            }
        }
    }
}
