//! What is known of the whole program, and shared by the threads that verify its members.

mod functions;
mod resources;
mod wands;

use std::hash::Hash;
use std::sync::OnceLock;

pub(crate) use functions::{FunctionInfo, Functions};
use germanium_ir::analysis::{Members, Precision};
use germanium_ir::{Expr, ExprKind, Program, StmtKind, Type};
pub(crate) use resources::{Resource, ResourceId, ResourceKind, Resources};
pub(crate) use wands::is_initial_state;

use crate::Options;
use crate::members::Results;
use crate::term::Sort;

pub(crate) struct Context<'p> {
    pub program: &'p Program,
    pub options: &'p Options,
    pub members: Members<'p>,
    pub precision: Precision,
    pub functions: Functions<'p>,
    pub resources: Resources,
    pub results: Results<'p>,
    gradual: OnceLock<GradualFacts>,
}

#[derive(Clone, Copy, Hash)]
pub(crate) struct GradualFacts {
    /// Some precondition or invariant is precise but hides a `?`, so an exclusion frame may have to name any chunk.
    pub has_exclusion_frames: bool,
    /// Some amount is not `write`.
    pub has_fractions: bool,
}

impl<'p> Context<'p> {
    pub(crate) fn new(program: &'p Program, options: &'p Options) -> Context<'p> {
        let members = Members::of(program);
        let functions = Functions::of(program, &members);
        Context {
            program,
            options,
            precision: Precision::of(program),
            resources: Resources::of(program, &members),
            results: Results::new(program),
            functions,
            members,
            gradual: OnceLock::new(),
        }
    }

    /// All that is known of the program as a whole. It is taken apart without `..`, so that nothing is left out unnoticed.
    pub(crate) fn traits(&self) -> impl Hash + use<> {
        let Context { precision, functions, resources, gradual: _, program: _, options: _, members: _, results: _ } =
            self;
        (precision.is_gradual().then(|| *self.gradual()), functions.traits(), resources.traits())
    }

    pub(crate) fn sort(&self, ty: &Type) -> Sort {
        sort_of(ty, &self.members)
    }

    pub(crate) fn gradual(&self) -> &GradualFacts {
        self.gradual.get_or_init(|| {
            let mut has_exclusion_frames = false;
            for method in &self.program.methods {
                has_exclusion_frames |= self.precision.needs_exclusion_frame(&method.pres);
                method.body.iter().for_each(|body| {
                    body.walk(&mut |stmt| {
                        if let StmtKind::While { invariants, .. } | StmtKind::Label { invariants, .. } = &stmt.kind {
                            has_exclusion_frames |= self.precision.needs_exclusion_frame(invariants);
                        }
                    })
                });
            }
            let is_fraction =
                |it: &Expr| matches!(it.kind(), ExprKind::Acc(_, amount) if *amount.kind() != ExprKind::FullPerm);
            let methods = self.program.methods.iter().flat_map(|method| method.exprs());
            let mut exprs = methods.chain(self.program.predicates.iter().flat_map(|predicate| &predicate.body));
            GradualFacts { has_exclusion_frames, has_fractions: exprs.any(|expr| expr.contains(&is_fraction)) }
        })
    }
}

fn sort_of(ty: &Type, members: &Members) -> Sort {
    let inner = |ty: &Type| sort_of(ty, members).into();
    match ty {
        Type::Int => Sort::Int,
        Type::Bool => Sort::Bool,
        Type::Perm => Sort::Perm,
        Type::Ref => Sort::Ref,
        Type::Seq(element) => Sort::Seq(inner(element)),
        Type::Set(element) => Sort::Set(inner(element)),
        Type::Multiset(element) => Sort::Multiset(inner(element)),
        Type::Map(key, value) => Sort::Map(inner(key), inner(value)),
        Type::Domain(name, arguments) => match members.domains.get(&**name).and_then(|it| it.interpretation.as_deref())
        {
            Some("Int") => Sort::Int,
            Some("Bool") => Sort::Bool,
            Some("Real") => Sort::Perm,
            Some(text) => Sort::Interpreted(text.into()),
            None if arguments.is_empty() => Sort::Domain(name.clone()),
            None => Sort::Domain(ty.to_string().into()),
        },
        Type::Var(name) => Sort::Domain(name.clone()),
    }
}
