//! What is known of the whole program, and shared by the threads that verify its members.

mod functions;
mod gradual;
mod resources;
mod wands;

use std::hash::Hash;
use std::sync::OnceLock;

pub(crate) use functions::{FunctionInfo, Functions};
use germanium_ir::analysis::{Members, Precision};
use germanium_ir::{Program, Type};
pub(crate) use gradual::Contents;
use gradual::GradualFacts;
pub(crate) use resources::{Resource, ResourceId, ResourceKind, Resources};

use crate::Options;
use crate::members::Results;
use crate::rules::{Origins, Reached};
use crate::term::Sort;

pub(crate) struct Context<'p> {
    pub program: &'p Program,
    pub options: &'p Options,
    pub members: Members<'p>,
    pub precision: Precision,
    pub functions: Functions<'p>,
    pub resources: Resources,
    pub results: Results<'p>,
    pub origins: Origins,
    pub reached: Reached,
    gradual: OnceLock<GradualFacts>,
}

/// Front ends declare a method with this prefix and the name of a resource, and call it to havoc all of that resource.
pub(crate) const HAVOC_ALL: &str = "___silicon_hack407_havoc_all_";

impl<'p> Context<'p> {
    pub(crate) fn new(program: &'p Program, options: &'p Options) -> Context<'p> {
        let members = Members::of(program);
        let precision = Precision::of(program);
        let functions = Functions::of(program, &members, &precision);
        Context {
            program,
            options,
            precision,
            resources: Resources::of(program, &members),
            results: Results::new(program),
            functions,
            members,
            origins: Origins::default(),
            reached: Reached::default(),
            gradual: OnceLock::new(),
        }
    }

    /// All that is known of the program as a whole. It is taken apart without `..`, so that nothing is left out unnoticed.
    pub(crate) fn traits(&self) -> impl Hash + use<> {
        let Context {
            precision,
            functions,
            resources,
            gradual: _,
            program: _,
            options: _,
            members: _,
            results: _,
            origins: _,
            reached: _,
        } = self;
        let gradual = precision.is_gradual().then(|| self.gradual().clone());
        (gradual, functions.traits(), resources.traits())
    }

    pub(crate) fn sort(&self, ty: &Type) -> Sort {
        sort_of(ty, &self.members)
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
