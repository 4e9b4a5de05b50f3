//! What the gradual rules need to know of the whole program, and of each member.

use std::collections::BTreeSet;

use germanium_ir::analysis::{Sharing, name_of, unrolled};
use germanium_ir::{Expr, ExprKind, Function, Method, Stmt, StmtKind};

use super::{Context, FunctionInfo, Resource, ResourceId};

#[derive(Clone, Hash)]
pub(crate) struct GradualFacts {
    /// Some precondition or invariant is precise but hides a `?`, so an exclusion frame may have to name any chunk.
    pub has_exclusion_frames: bool,
    sharing: Sharing,
    /// Some `inhale` or abstract method may give permission to an object that exists already.
    acquires: bool,
}

/// Some fields and abstract predicates. What is in them is all that can change.
#[derive(Clone)]
pub(crate) enum Contents {
    Of(BTreeSet<ResourceId>),
    All,
}

impl<'p> Context<'p> {
    pub(crate) fn gradual(&self) -> &GradualFacts {
        self.gradual.get_or_init(|| {
            let (mut has_exclusion_frames, mut acquires) = (false, false);
            for method in &self.program.methods {
                has_exclusion_frames |= self.precision.needs_exclusion_frame(&method.pres);
                acquires |= method.body.is_none() && method.intrinsic.is_none();
                method.body.iter().for_each(|body| {
                    body.walk(&mut |stmt| {
                        acquires |= matches!(&stmt.kind, StmtKind::Inhale(formula) if !formula.is_pure());
                        if let StmtKind::While { invariants, .. } | StmtKind::Label { invariants, .. } = &stmt.kind {
                            has_exclusion_frames |= self.precision.needs_exclusion_frame(invariants);
                        }
                    })
                });
            }
            let sharing = Sharing::of(self.program, &self.members, &self.precision);
            GradualFacts { has_exclusion_frames, sharing, acquires }
        })
    }

    /// Whether a frame may hold a part of it.
    pub(crate) fn is_shared(&self, resource: &Resource) -> bool {
        self.gradual().sharing.is_shared(&resource.name)
    }

    /// The expressions of the method and of the contracts of its callees.
    pub(crate) fn exprs_used(&self, method: &'p Method) -> Vec<&'p Expr> {
        let mut exprs = method.exprs();
        method.body.iter().for_each(|body| {
            body.walk(&mut |stmt| {
                if let StmtKind::Call { method, .. } = &stmt.kind {
                    let callee = self.members.methods[&**method];
                    exprs.extend(callee.pres.iter().chain(&callee.posts));
                }
            })
        });
        exprs
    }

    /// Whether these expressions may speak of one state of a location twice without a chunk in between.
    pub(crate) fn needs_versions(&self, exprs: Vec<&'p Expr>) -> bool {
        let mut needs = false;
        unrolled(&self.members, &self.precision, exprs, |it| {
            needs |= matches!(it.kind(), ExprKind::Old(..) | ExprKind::Quantified(_) | ExprKind::App { .. });
        });
        needs
    }

    /// What the value of these expressions, or their snapshot, may depend on.
    fn contents<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Contents
    where
        'p: 'e,
    {
        let (mut named, mut is_unknown) = (BTreeSet::new(), false);
        unrolled(&self.members, &self.precision, exprs, |it| match it.kind() {
            ExprKind::App { function, .. } if self.precision.is_imprecise_function(function) => {
                is_unknown |= self.members.functions[&**function].body.is_none();
            }
            ExprKind::Predicate(name, _) if self.members.predicates[&**name].body.is_some() => {}
            _ => named.extend(name_of(it).and_then(|name| self.resources.named(name)).map(|it| it.id)),
        });
        if is_unknown { Contents::All } else { Contents::Of(named) }
    }

    /// What an imprecise function may read.
    pub(crate) fn contents_read<'i>(&self, info: &'i FunctionInfo<'p>) -> &'i Contents {
        let Function { pres, posts, body, .. } = info.function;
        info.contents.get_or_init(|| match body {
            Some(body) => self.contents(pres.iter().chain(posts).chain([body])),
            None => Contents::All,
        })
    }

    /// What the value or the snapshot of a location of this resource depends on.
    pub(crate) fn contents_of(&self, resource: &Resource) -> Contents {
        match self.members.predicates.get(&*resource.name).and_then(|it| it.body.as_ref()) {
            Some(body) => self.contents([body]),
            None => Contents::Of([resource.id].into()),
        }
    }

    /// What the statement may write, or let another write, without its blocks.
    pub(crate) fn written_by(&self, stmt: &Stmt) -> Contents {
        let handed = |formula: &[Expr]| match self.precision.is_completely_precise(formula) {
            true => self.contents(formula.iter().filter(|it| !it.is_pure())),
            false => Contents::All,
        };
        match &stmt.kind {
            StmtKind::FieldAssign { location, .. } => {
                Contents::Of(self.resources.locate(location).map(|(it, _)| it.id).into_iter().collect())
            }
            StmtKind::Call { method, .. } if method.starts_with(super::HAVOC_ALL) => Contents::All,
            StmtKind::Call { method, .. } => {
                // What a loop has leaked may come back this way, with another value.
                let Method { pres, posts, .. } = self.members.methods[&**method];
                if self.gradual().acquires { handed(&[&pres[..], posts].concat()) } else { handed(pres) }
            }
            StmtKind::Inhale(formula) | StmtKind::Exhale(formula) => handed(std::slice::from_ref(formula)),
            StmtKind::Package { .. } | StmtKind::Apply(_) | StmtKind::Quasihavoc { .. } => Contents::All,
            _ => Contents::Of(BTreeSet::new()),
        }
    }
}

impl Contents {
    pub(crate) fn has(&self, id: ResourceId) -> bool {
        match self {
            Contents::Of(ids) => ids.contains(&id),
            Contents::All => true,
        }
    }
}
