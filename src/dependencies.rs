//! Which members the proof of each member can depend on.

use std::collections::BTreeSet;

use germanium_ir::{Expr, ExprKind, Function, Method, Name, Predicate, Program, Span, StmtKind};
use germanium_verifier::MemberKind;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub(crate) enum Member<'p> {
    Function(&'p Function),
    Predicate(&'p Predicate),
    Method(&'p Method),
}

/// Members are known by their indices in [`Member::all`].
pub(crate) struct Dependencies<'p> {
    members: Vec<Member<'p>>,
    /// What each member mentions where others see it: anywhere but in the body of a method.
    public: Vec<Vec<usize>>,
    /// What the body of each method mentions.
    private: Vec<Vec<usize>>,
    /// What the axioms of domains mention.
    axiomatic: Vec<usize>,
}

impl<'p> Dependencies<'p> {
    pub(crate) fn new(program: &'p Program) -> Dependencies<'p> {
        let members = Member::all(program);
        let index: FxHashMap<&Name, usize> = members.iter().map(|member| member.name()).zip(0..).collect();
        let indices = |names: FxHashSet<&Name>| names.iter().filter_map(|name| index.get(name).copied()).collect();
        let axioms = program.domains.iter().flat_map(|domain| &domain.axioms).map(|axiom| &axiom.body);
        Dependencies {
            public: members.iter().map(|member| indices(member.public_mentions())).collect(),
            private: members.iter().map(|member| indices(member.private_mentions())).collect(),
            axiomatic: indices(mentions(axioms)),
            members,
        }
    }

    pub(crate) fn members(&self) -> &[Member<'p>] {
        &self.members
    }

    /// The functions, predicates and method contracts that the member reaches, in program order.
    pub(crate) fn of(&self, member: usize) -> BTreeSet<usize> {
        let mut pending = [&self.public[member][..], &self.private[member], &self.axiomatic].concat();
        let mut reached = BTreeSet::new();
        while let Some(next) = pending.pop() {
            if reached.insert(next) {
                pending.extend(&self.public[next]);
            }
        }
        reached
    }
}

impl<'p> Member<'p> {
    /// In the order of reports: functions, predicates, methods.
    pub(crate) fn all(program: &'p Program) -> Vec<Member<'p>> {
        (program.functions.iter().map(Member::Function))
            .chain(program.predicates.iter().map(Member::Predicate))
            .chain(program.methods.iter().map(Member::Method))
            .collect()
    }

    pub(crate) fn name(self) -> &'p Name {
        match self {
            Member::Function(it) => &it.name,
            Member::Predicate(it) => &it.name,
            Member::Method(it) => &it.name,
        }
    }

    pub(crate) fn kind(self) -> MemberKind {
        match self {
            Member::Function(_) => MemberKind::Function,
            Member::Predicate(_) => MemberKind::Predicate,
            Member::Method(_) => MemberKind::Method,
        }
    }

    pub(crate) fn span(self) -> Span {
        match self {
            Member::Function(it) => it.span,
            Member::Predicate(it) => it.span,
            Member::Method(it) => it.span,
        }
    }

    fn public_mentions(self) -> FxHashSet<&'p Name> {
        match self {
            Member::Function(it) => mentions(it.exprs()),
            Member::Predicate(it) => mentions(&it.body),
            Member::Method(it) => {
                mentions(it.pres.iter().chain(&it.posts).chain(it.decreases.iter().flat_map(|it| it.exprs())))
            }
        }
    }

    fn private_mentions(self) -> FxHashSet<&'p Name> {
        let mut names = FxHashSet::default();
        if let Member::Method(Method { body: Some(body), .. }) = self {
            body.walk(&mut |stmt| {
                names.extend(mentions(stmt.exprs()));
                if let StmtKind::Call { method, .. } = &stmt.kind {
                    names.insert(method);
                }
            });
        }
        names
    }
}

fn mentions<'p>(exprs: impl IntoIterator<Item = &'p Expr>) -> FxHashSet<&'p Name> {
    let mut names = FxHashSet::default();
    for expr in exprs {
        expr.walk(&mut |it| {
            if let ExprKind::App { function: name, .. } | ExprKind::Predicate(name, _) = it.kind() {
                names.insert(name);
            }
        });
    }
    names
}
