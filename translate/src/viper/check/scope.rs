//! Variables and the names in types.

use germanium_ir::{Local, Name};
use germanium_parser::viper::ast::{self, Binding, Ident, TypeKind};
use rustc_hash::FxHashMap;

use super::Checker;
use crate::viper::globals::{Global, Unresolved};
use crate::viper::infer::Reading;
use crate::viper::ty::{Bindings, MAX_TYPE_SIZE, Ty};

#[derive(Default)]
pub(in crate::viper) struct Variables {
    visible: FxHashMap<Name, Vec<Variable>>,
    /// In order of declaration.
    names: Vec<Name>,
}

pub(in crate::viper) enum Variable {
    /// A local or a result.
    Assignable(Ty),
    Constant(Ty),
    /// A `let` variable whose uses must agree on one of its value's readings.
    Open(Vec<Reading>),
}

impl Variables {
    pub(in crate::viper) fn declare(&mut self, name: &Name, variable: Variable) {
        self.visible.entry(name.clone()).or_default().push(variable);
        self.names.push(name.clone());
    }

    /// There are several only where a duplicate has been reported.
    pub(in crate::viper) fn named(&self, name: &str) -> &[Variable] {
        self.visible.get(name).map_or(&[], Vec::as_slice)
    }
}

impl Checker<'_> {
    /// Forgets, after `check`, the variables that it declared.
    pub(in crate::viper) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.variables.names.len();
        let checked = check(self);
        for name in self.variables.names.drain(outer..) {
            self.variables.visible.get_mut(&name).and_then(Vec::pop);
        }
        checked
    }

    pub(in crate::viper) fn declare(&mut self, vars: &[Binding], variable: fn(Ty) -> Variable) -> Vec<Local> {
        let declare = |var: &Binding| {
            let ty = self.ty(&var.ty);
            let local = Local::new(var.name.name.clone(), ty.lower(), var.name.span);
            self.variables.declare(&var.name.name, variable(ty));
            local
        };
        vars.iter().map(declare).collect()
    }

    /// The written type. One with an unknown name is reported, then treated as any other.
    pub(in crate::viper) fn ty(&mut self, written: &ast::Type) -> Ty {
        let params = self.type_params();
        self.check_type_names(written, params);
        let ty = Ty::of(written, params, &Ty::params(params));
        if Bindings::default().is_too_large(&ty) {
            self.error(written.span, format!("this type has more than {MAX_TYPE_SIZE} parts"));
        }
        ty
    }

    fn check_type_names(&mut self, ty: &ast::Type, params: &[Ident]) {
        ty.args.iter().for_each(|arg| self.check_type_names(arg, params));
        let TypeKind::Named(ident) = &ty.kind else { return };
        let global =
            self.globals.find(&ident.name, |it| if let Global::Type(own) = it { Some(own.len()) } else { None });
        let arity = match (global, params.iter().any(|param| param.name == ident.name)) {
            (Err(Unresolved::Undeclared), true) => Ok(0),
            (_, true) => Err(Unresolved::Ambiguous),
            (global, false) => global,
        };
        let is_adt = self.globals.adts.named(&ident.name).is_some();
        let undeclared = || Unresolved::Undeclared.message("type", ident);
        let message = match (arity, ty.args.len()) {
            (Ok(arity), count) if arity == count => return,
            (Ok(_), _) if is_adt => "wrong number of type arguments".to_owned(),
            (Ok(_), 0) => undeclared() + ", found domain with type arguments",
            (Ok(_), 1) => undeclared() + ", expected domain with 1 type argument",
            (Ok(_), count) => format!("{}, expected domain with {count} type arguments", undeclared()),
            (Err(Unresolved::Undeclared), 1..) => undeclared() + ", expected domain",
            (Err(why), _) => why.message("type", ident),
        };
        self.error(ty.span, message);
    }
}

impl<'p> Checker<'p> {
    pub(in crate::viper) fn type_params(&self) -> &'p [Ident] {
        self.place.owner.map_or(&[], |owner| owner.type_params)
    }
}
