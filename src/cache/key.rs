//! Content hashes of members.
//!
//! Declarations are taken apart without `..`, so that a field added to the IR cannot be left out unnoticed.

use std::fmt;
use std::hash::{Hash, Hasher};

use germanium_ir::analysis::{Dependencies, Member, ground_domains};
use germanium_ir::{
    Block, Decreases, Domain, DomainFunction, Field, Function, Method, Predicate, Program, Stmt, StmtKind,
};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::Options;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key([u8; 32]);

/// The keys of one program's members.
pub(crate) struct Keys<'d, 'p> {
    dependencies: &'d Dependencies<'p>,
    /// What every proof may depend on.
    context: Key,
    /// For each member, what the proofs of others see of it.
    interfaces: Vec<Key>,
}

impl<'d, 'p> Keys<'d, 'p> {
    pub(crate) fn new(program: &Program, dependencies: &'d Dependencies<'p>, options: &Options) -> Keys<'d, 'p> {
        let interfaces = dependencies.members().par_iter().map(|&member| Key::of(&Interface(member))).collect();
        Keys { dependencies, context: context(program, options), interfaces }
    }

    pub(crate) fn of(&self, index: usize) -> Key {
        let body = match self.dependencies.members()[index] {
            Member::Method(method) => method.body.as_ref().map(Content),
            Member::Function(_) | Member::Predicate(_) => None,
        };
        let used = Vec::from_iter(self.dependencies.of(index).into_iter().map(|it| self.interfaces[it]));
        Key::of(&(self.context, self.interfaces[index], body, used))
    }
}

fn context(program: &Program, options: &Options) -> Key {
    let Program { domains, fields, entry, functions: _, predicates: _, methods: _ } = program;
    let build = (env!("CARGO_PKG_VERSION"), env!("GERMANIUM_BUILD"), crate::solver_version());
    let settings = germanium_verifier::Options { counterexamples: false, smt_log: None, ..options.for_verifier() };
    let (ground, traits) = rayon::join(|| ground_domains(program), || Key::of(&germanium_verifier::traits(program)));
    let declared = (each(domains), each(fields), entry);
    Key::of(&(build, format!("{settings:?}"), declared, ground.axioms, ground.unique, traits))
}

/// A member without the body of a method.
struct Interface<'p>(Member<'p>);

/// A part of a program without its spans.
struct Content<'p, T>(&'p T);

fn each<T>(parts: &[T]) -> Vec<Content<'_, T>> {
    parts.iter().map(Content).collect()
}

impl Hash for Interface<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(&self.0).hash(state);
        match self.0 {
            Member::Function(Function {
                name,
                params,
                ty,
                pres,
                posts,
                decreases,
                body,
                annotations,
                blame,
                span: _,
            }) => {
                (name, params, ty, pres, posts, each(decreases), body, annotations, blame).hash(state);
            }
            Member::Predicate(Predicate { name, params, body, annotations, span: _ }) => {
                (name, params, body, annotations).hash(state);
            }
            Member::Method(method) => {
                let Method { name, params, results, pres, posts, decreases, body, annotations, intrinsic, span: _ } =
                    method;
                (name, params, results, pres, posts, each(decreases), body.is_some(), annotations, intrinsic)
                    .hash(state);
            }
        }
    }
}

impl Hash for Content<'_, Domain> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Domain { name, type_params, functions, axioms, interpretation, span: _ } = self.0;
        let axioms = Vec::from_iter(axioms.iter().map(|axiom| (&axiom.name, &axiom.body)));
        (name, type_params, each(functions), axioms, interpretation).hash(state);
    }
}

impl Hash for Content<'_, DomainFunction> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let DomainFunction { name, params, ty, unique, interpretation, intrinsic, span: _ } = self.0;
        (name, params, ty, unique, interpretation, intrinsic).hash(state);
    }
}

impl Hash for Content<'_, Field> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Field { name, ty, span: _ } = self.0;
        (name, ty).hash(state);
    }
}

impl Hash for Content<'_, Decreases> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self.0).hash(state);
        match self.0 {
            Decreases::Tuple { measures, condition, span: _ } => (measures, condition).hash(state),
            Decreases::Wildcard { condition, span: _ } => condition.hash(state),
            Decreases::Star { span: _ } => {}
        }
    }
}

impl Hash for Content<'_, Block> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Block { locals, stmts, span: _ } = self.0;
        (locals, each(stmts)).hash(state);
    }
}

impl Hash for Content<'_, Stmt> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        use StmtKind::*;
        let Stmt { kind, blame, span: _ } = self.0;
        (std::mem::discriminant(kind), blame).hash(state);
        match kind {
            Assign { target, value } => (target, value).hash(state),
            FieldAssign { location, value } => (location, value).hash(state),
            New { target, fields } => (target, fields).hash(state),
            Call { targets, method, args } => (targets, method, args).hash(state),
            Inhale(it) | Exhale(it) | Assert(it) | Assume(it) | Refute(it) | Fold(it) | Unfold(it) | Apply(it) => {
                it.hash(state);
            }
            Package { wand, script } => (wand, Content(script)).hash(state),
            Quasihavoc { vars, condition, resource } => (vars, condition, resource).hash(state),
            If { condition, then, otherwise } => (condition, Content(then), Content(otherwise)).hash(state),
            While { condition, invariants, decreases, body } => {
                (condition, invariants, each(decreases), Content(body)).hash(state);
            }
            Label { name, invariants } => (name, invariants).hash(state),
            Goto(label) => label.hash(state),
            Block(block) => Content(block).hash(state),
            Trap { unless, message } => (unless, message).hash(state),
            Return | Unreachable => {}
        }
    }
}

impl Key {
    /// The SHA-256 of what `Hash` writes, which is prefix-free.
    pub(super) fn of(value: &impl Hash) -> Key {
        struct Sink(Sha256);
        impl Hasher for Sink {
            fn write(&mut self, bytes: &[u8]) {
                self.0.update(bytes);
            }

            fn finish(&self) -> u64 {
                unreachable!("`Hash` only writes")
            }
        }
        let mut sink = Sink(Sha256::new());
        value.hash(&mut sink);
        Key(sink.0.finalize().into())
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}
