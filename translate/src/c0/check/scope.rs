//! The variables of one function or predicate.

use rustc_hash::FxHashMap;

use super::{Checker, Global};
use crate::c0::Type;
use crate::c0::typed::{Variable, VariableId};

#[derive(Default)]
pub(super) struct Scope {
    pub variables: Vec<Variable>,
    visible: FxHashMap<String, VariableId>,
    /// The variables of the open blocks, innermost last, each with the one that it wrongly hides.
    open: Vec<(VariableId, Option<VariableId>)>,
    pub result: Option<VariableId>,
    /// The locals of GVL_C0 that an assignment declared. They last to the end of the method.
    pub implicit: Vec<VariableId>,
    /// The types of such locals that start as `NULL`, once a later assignment has told them.
    pub pointer_types: FxHashMap<String, Type>,
    pub site: Site,
    /// The variables of the enclosing quantifiers.
    pub bound: Vec<String>,
    /// How many loops are open.
    pub loops: usize,
}

/// What the expression being checked is part of.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Site {
    #[default]
    Code,
    Precondition,
    Postcondition,
    /// The body of a predicate, an invariant, or an annotation among statements.
    OtherSpecification,
}

impl Scope {
    pub(super) fn lookup(&self, name: &str) -> Option<VariableId> {
        self.visible.get(name).copied()
    }

    pub(super) fn declare_implicitly(&mut self, variable: Variable) -> VariableId {
        let id = self.add(variable);
        self.implicit.push(id);
        id
    }

    fn add(&mut self, variable: Variable) -> VariableId {
        self.visible.insert(variable.name.clone(), self.variables.len());
        self.variables.push(variable);
        self.variables.len() - 1
    }
}

impl Checker {
    /// Starts a function or a predicate.
    pub(super) fn enter(&mut self, params: &[Variable], result: Option<&Variable>) {
        self.scope = Scope::default();
        for param in params {
            self.declare_variable(param.clone());
        }
        self.scope.result = result.map(|_| params.len());
        self.scope.variables.extend(result.cloned());
    }

    pub(super) fn declare_variable(&mut self, variable: Variable) -> VariableId {
        let name = &variable.name;
        let hidden = self.scope.lookup(name);
        if hidden.is_some() {
            self.error(variable.span, format!("The variable `{name}` is already declared."));
        } else if let Some(Global::Typedef(_)) = self.global(name) {
            self.error(variable.span, format!("`{name}` is the name of a type, so it cannot name a variable."));
        }
        let id = self.scope.add(variable);
        self.scope.open.push((id, hidden));
        id
    }

    /// The variables that `check` declares end with it.
    pub(super) fn in_block(&mut self, check: impl FnOnce(&mut Checker)) {
        let outer = self.scope.open.len();
        check(self);
        for (id, hidden) in self.scope.open.drain(outer..).rev() {
            let name = &self.scope.variables[id].name;
            self.scope.visible.remove(name);
            self.scope.visible.extend(hidden.map(|outer| (name.clone(), outer)));
        }
    }

    pub(super) fn at_site<T>(&mut self, site: Site, check: impl FnOnce(&mut Checker) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope.site, site);
        let checked = check(self);
        self.scope.site = outer;
        checked
    }
}
