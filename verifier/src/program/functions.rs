//! The functions in the order in which they are verified, with what decides how each is encoded.

use std::hash::Hash;
use std::sync::OnceLock;

use germanium_ir::analysis::{Dependencies, FunctionOrder, Members, Precision};
use germanium_ir::termination::{self, Tuple};
use germanium_ir::{Expr, ExprKind, Function, Name, Program};
use rustc_hash::FxHashMap;

use super::Contents;

pub(crate) struct Functions<'p> {
    /// Callees come first.
    pub ordered: Vec<FunctionInfo<'p>>,
    pub any_recursive: bool,
    /// Some domain axiom applies a function that may recurse.
    pub axioms_recurse: bool,
    ranks: FxHashMap<&'p str, usize>,
}

pub(crate) struct FunctionInfo<'p> {
    pub function: &'p Function,
    /// Its index in the program.
    pub index: usize,
    /// Its index in [`Functions::ordered`]. It is verified with the axioms of lower ranks only.
    pub rank: usize,
    /// Shared by functions that call each other.
    pub cycle: usize,
    pub opaque: bool,
    /// Its footprint is unknown, and what it promises may rest on checks.
    pub is_imprecise: bool,
    pub(super) contents: OnceLock<Contents>,
    /// Its precondition has a `perm` or a `forperm`, and so may hold in one heap but not in a larger one.
    pub inspects_permissions: bool,
    /// It is recursive, or may reach a function that is.
    pub may_recurse: bool,
    /// It has a limited twin, which keeps its definition from unrolling without end.
    pub has_limited: bool,
    /// It takes a snapshot before its arguments.
    pub has_snapshot: bool,
    /// Its axioms hold for all arguments, so it needs no precondition predicate.
    pub is_total: bool,
    /// The predicate whose instances it gives.
    pub instance_of: Option<&'p Name>,
}

impl<'p> Functions<'p> {
    pub(super) fn of(program: &'p Program, members: &Members<'p>, precision: &Precision) -> Functions<'p> {
        let mut functions =
            Functions { ordered: Vec::new(), any_recursive: false, axioms_recurse: false, ranks: FxHashMap::default() };
        let dependencies = Dependencies::new(program);
        for (rank, &FunctionOrder { index, cycle, is_recursive }) in dependencies.functions().iter().enumerate() {
            let function = &program.functions[index];
            functions.any_recursive |= is_recursive;
            let opaque = function.annotations.iter().any(|annotation| annotation.key == "opaque");
            let is_partial = |expr: &Expr| match expr.kind() {
                ExprKind::App { function, .. } => {
                    !functions.ranks.get(&**function).is_some_and(|&it| functions.ordered[it].is_total)
                }
                ExprKind::Unfolding(..) => true,
                _ => false,
            };
            let is_imprecise = precision.is_imprecise_function(&function.name);
            let is_total = function.pres.is_empty()
                && !is_imprecise
                && (function.posts.is_empty() || function.body.is_some())
                && !function.exprs().into_iter().any(|expr| expr.contains(&is_partial));
            let may_recurse =
                is_recursive || function.exprs().into_iter().any(|expr| expr.contains(&|it| functions.may_recurse(it)));
            functions.ranks.insert(&members.functions[&*function.name].name, rank);
            functions.ordered.push(FunctionInfo {
                function,
                index,
                rank,
                cycle,
                opaque,
                is_imprecise,
                contents: OnceLock::new(),
                inspects_permissions: function.pres.iter().any(Expr::inspects_permissions),
                may_recurse,
                has_limited: is_recursive || opaque,
                // A trigger needs an argument.
                has_snapshot: is_imprecise
                    || function.params.is_empty()
                    || function.pres.iter().any(|pre| !pre.is_pure()),
                is_total,
                instance_of: termination::instance_of(function),
            });
        }
        let mut axioms = program.domains.iter().flat_map(|domain| &domain.axioms);
        functions.axioms_recurse = axioms.any(|axiom| axiom.body.contains(&|it| functions.may_recurse(it)));
        functions
    }

    pub(super) fn traits(&self) -> impl Hash + use<> {
        let Functions { any_recursive, axioms_recurse, ordered: _, ranks: _ } = self;
        (*any_recursive, *axioms_recurse)
    }

    /// The functions that call this one and are called by it, itself included, if all of them prove that they terminate.
    pub(crate) fn terminating_cycle(&self, info: &FunctionInfo) -> Option<&[FunctionInfo<'p>]> {
        let first = self.ordered[..info.rank].iter().rposition(|it| it.cycle != info.cycle).map_or(0, |it| it + 1);
        let cycle = self.ordered[first..].chunk_by(|a, b| a.cycle == b.cycle).next()?;
        let terminates =
            |it: &FunctionInfo| Tuple::among(&it.function.decreases).is_some_and(|it| it.condition.is_none());
        cycle.iter().all(terminates).then_some(cycle)
    }

    /// Whether this very node may lead to a function that is recursive.
    pub(crate) fn may_recurse(&self, expr: &Expr) -> bool {
        match expr.kind() {
            ExprKind::App { function, .. } => {
                self.ranks.get(&**function).is_none_or(|&rank| self.ordered[rank].may_recurse)
            }
            kind => matches!(kind, ExprKind::Unfolding(..)),
        }
    }

    pub(crate) fn get(&self, name: &str) -> &FunctionInfo<'p> {
        &self.ordered[self.ranks[name]]
    }
}
