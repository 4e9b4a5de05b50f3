//! Replacing variables and type parameters.

use indexmap::IndexMap;

use crate::{Expr, ExprKind, FreshNames, Name, Type};

impl Expr {
    /// The free variables with their types, in order of first occurrence.
    pub fn free_vars(&self) -> IndexMap<Name, Type> {
        fn collect<'e>(expr: &'e Expr, bound: &mut Vec<&'e Name>, free: &mut IndexMap<Name, Type>) {
            if let ExprKind::Var(name) = expr.kind()
                && !bound.contains(&name)
            {
                free.insert(name.clone(), expr.ty().clone());
            }
            let outer = bound.len();
            if let ExprKind::Let { var, value, body } = expr.kind() {
                collect(value, bound, free);
                bound.push(&var.name);
                collect(body, bound, free);
            } else {
                bound.extend(expr.bound_vars().iter().map(|var| &var.name));
                expr.for_each_child(|child| collect(child, bound, free));
            }
            bound.truncate(outer);
        }
        let mut free = IndexMap::new();
        collect(self, &mut Vec::new(), &mut free);
        free
    }

    /// Replaces free variables, all at once. A binder that would capture a variable is renamed.
    pub fn substitute(&self, bindings: &[(Name, Expr)]) -> Expr {
        if bindings.is_empty() {
            return self.clone();
        }
        match self.kind() {
            ExprKind::Var(name) => bindings.iter().rfind(|(from, _)| from == name).map_or(self, |it| &it.1).clone(),
            _ if self.bound_vars().is_empty() => self.map_children(|child| child.substitute(bindings)),
            _ => self.substitute_under_binder(bindings),
        }
    }

    /// This expression where the variables have the values that their expressions have here.
    ///
    /// In place of its variable, an expression might be read in another heap. It is then bound by a `let` instead.
    pub fn with_values(&self, bindings: &[(Name, Expr)], names: &mut FreshNames) -> Expr {
        use ExprKind::{Applying, Asserting, ForPerm, Old, Unfolding, Wand};
        let changes_heap = |it: &Expr| {
            matches!(it.kind(), Old(..) | Unfolding(..) | Applying(..) | Asserting(..) | Wand(..) | ForPerm { .. })
        };
        if !self.contains(&changes_heap) {
            return self.substitute(bindings);
        }
        let locals = Vec::from_iter(bindings.iter().map(|(name, it)| names.local(name, it.ty().clone(), it.span())));
        let renamed = bindings.iter().zip(&locals).map(|((name, _), it)| (name.clone(), Expr::var(it, it.span)));
        let inner = self.substitute(&Vec::from_iter(renamed));
        locals.iter().zip(bindings).rev().fold(inner, |body, (var, (_, value))| Expr::bind(var, value, body))
    }

    fn substitute_under_binder(&self, bindings: &[(Name, Expr)]) -> Expr {
        let free = self.free_vars();
        let mut vars = self.bound_vars().to_vec();
        let mut inner = bindings.to_vec();
        inner.retain(|(from, _)| free.contains_key(from) && vars.iter().all(|var| var.name != *from));
        let incoming: Vec<Name> = inner.iter().flat_map(|(_, to)| to.free_vars().into_keys()).collect();
        for var in vars.iter_mut().filter(|var| incoming.contains(&var.name)) {
            let original = var.name.clone();
            let taken = |name: &Name| {
                incoming.contains(name)
                    || free.contains_key(name)
                    || self.bound_vars().iter().any(|it| it.name == *name)
            };
            let mut candidates = (0..).map(|index| Name::from(format!("{original}${index}")));
            var.name = candidates.find(|name| !taken(name)).expect("the candidates never run out");
            inner.push((original, Expr::var(var, var.span)));
        }
        let mut kind = match self.kind() {
            ExprKind::Let { var, value, body } => {
                ExprKind::Let { var: var.clone(), value: value.substitute(bindings), body: body.substitute(&inner) }
            }
            other => other.map_children(|child| child.substitute(&inner)),
        };
        kind.bound_vars_mut().clone_from_slice(&vars);
        Expr::new(kind, self.ty().clone(), self.span())
    }

    /// Replaces type parameters throughout, as [`Type::instantiate`] does.
    pub fn instantiate(&self, parameters: &[Name], arguments: &[Type]) -> Expr {
        let mut kind = self.kind().map_children(|child| child.instantiate(parameters, arguments));
        for var in kind.bound_vars_mut() {
            var.ty = var.ty.instantiate(parameters, arguments);
        }
        if let ExprKind::DomainApp { type_args, .. } = &mut kind {
            type_args.iter_mut().for_each(|ty| *ty = ty.instantiate(parameters, arguments));
        }
        Expr::new(kind, self.ty().instantiate(parameters, arguments), self.span())
    }
}
