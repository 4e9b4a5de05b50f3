//! Walking and rebuilding expressions.

use crate::{BinOp, Expr, ExprKind, Local, Quantified, Quantifier, UnOp};

impl Expr {
    /// Calls `f` on each direct operand, triggers included, in source order.
    pub fn for_each_child<'e>(&'e self, mut f: impl FnMut(&'e Expr)) {
        use ExprKind::*;
        match self.kind() {
            Int(_) | Bool(_) | Null | FullPerm | NoPerm | Wildcard | Epsilon | Var(_) | Result | Imprecise => {}
            Unary(_, a) | Field(a, _) | CurrentPerm(a) | Old(_, a) => f(a),
            Binary(_, a, b)
            | Acc(a, b)
            | Wand(a, b)
            | Unfolding(a, b)
            | Applying(a, b)
            | Asserting(a, b)
            | InhaleExhale(a, b)
            | ForPerm { resource: a, body: b, .. }
            | Let { value: a, body: b, .. } => [a, b].into_iter().for_each(f),
            Cond(a, b, c) | Update(a, b, c) => [a, b, c].into_iter().for_each(f),
            Predicate(_, args) | App { args, .. } | DomainApp { args, .. } | Collection(args) => {
                args.iter().for_each(f)
            }
            Quantified(it) => it.triggers.iter().flatten().chain([&it.body]).for_each(f),
            Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).for_each(f),
        }
    }

    /// This node over the results of `f` on its operands, visited as by [`Expr::for_each_child`].
    pub fn map_children(&self, f: impl FnMut(&Expr) -> Expr) -> Expr {
        Expr::new(self.kind().map_children(f), self.ty().clone(), self.span())
    }

    /// Replaces each outermost part for which `f` has a replacement.
    pub fn replace(&self, f: &mut impl FnMut(&Expr) -> Option<Expr>) -> Expr {
        f(self).unwrap_or_else(|| self.map_children(|child| child.replace(f)))
    }

    /// Calls `f` on this expression and on all that it contains, outermost first.
    pub fn walk<'e>(&'e self, f: &mut impl FnMut(&'e Expr)) {
        f(self);
        self.for_each_child(|child| child.walk(f));
    }

    /// Whether `test` holds for this expression or one that it contains.
    pub fn contains(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        let mut found = test(self);
        self.for_each_child(|child| found = found || child.contains(test));
        found
    }

    /// The operands of the top-level `&&`s, left to right.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        let (mut pending, mut conjuncts) = (vec![self], Vec::new());
        while let Some(next) = pending.pop() {
            match next.kind() {
                ExprKind::Binary(BinOp::And, left, right) => pending.extend([right, left]),
                _ => conjuncts.push(next),
            }
        }
        conjuncts
    }

    /// Whether it has a `perm` or a `forperm`.
    pub fn inspects_permissions(&self) -> bool {
        self.contains(&|it| matches!(it.kind(), ExprKind::CurrentPerm(_) | ExprKind::ForPerm { .. }))
    }

    /// Calls `f` on each direct operand that must have a value, which is all but those that may assert permissions.
    pub fn for_each_value_operand<'e>(&'e self, mut f: impl FnMut(&'e Expr)) {
        use ExprKind::*;
        match self.kind() {
            Binary(BinOp::And, ..) | InhaleExhale(..) | Wand(..) | CurrentPerm(_) => {}
            Quantified(it) if it.quantifier == Quantifier::Forall => {}
            Quantified(it) => f(&it.body),
            Binary(BinOp::Implies, it, _) | Cond(it, ..) | Let { value: it, .. } => f(it),
            Unfolding(_, it) | Applying(_, it) | Asserting(_, it) | ForPerm { body: it, .. } => f(it),
            _ => self.for_each_child(f),
        }
    }

    /// Whether this very operation needs a permission or a condition to have a value.
    pub fn is_partial(&self) -> bool {
        use ExprKind::*;
        match self.kind() {
            Binary(op, ..) => op.divides() || *op == BinOp::Index,
            Update(collection, ..) => matches!(collection.ty(), crate::Type::Seq(_)),
            DomainApp { args, .. } => !args.is_empty(),
            Field(..) | App { .. } | Unfolding(..) | Asserting(..) | Applying(..) => true,
            _ => false,
        }
    }

    /// Whether this is a `Field`, a `Predicate` or a `Wand`.
    pub fn is_resource(&self) -> bool {
        matches!(self.kind(), ExprKind::Field(..) | ExprKind::Predicate(..) | ExprKind::Wand(..))
    }

    /// Whether this operation may not occur anywhere in a trigger, because the solver interprets it.
    pub fn is_forbidden_in_trigger(&self) -> bool {
        use BinOp::*;
        match self.kind() {
            ExprKind::Int(value) => value.sign() == num_bigint::Sign::Minus,
            ExprKind::Unary(op, _) => !matches!(op, UnOp::Size | UnOp::MapDomain | UnOp::MapRange),
            ExprKind::Binary(op, ..) => {
                !matches!(op, In | Index | Append | Take | Drop | Range | Union | Intersection | SetMinus | Subset)
            }
            ExprKind::Cond(..) => true,
            _ => false,
        }
    }

    pub fn is_bit_operation(&self) -> bool {
        use BinOp::{BitAnd, BitOr, BitXor, Shl, Shr};
        matches!(self.kind(), ExprKind::Binary(BitAnd | BitOr | BitXor | Shl | Shr, ..))
    }

    /// Whether this is an operation on a sequence, set, multiset or map.
    pub fn is_collection_operation(&self) -> bool {
        match self.kind() {
            ExprKind::Unary(..) | ExprKind::Binary(..) => !self.is_forbidden_in_trigger(),
            ExprKind::Collection(_) | ExprKind::Map(_) | ExprKind::Update(..) => true,
            _ => false,
        }
    }

    /// The variables that this node binds. A `let` binds its variable in the body only.
    pub fn bound_vars(&self) -> &[Local] {
        match self.kind() {
            ExprKind::Quantified(Quantified { vars, .. }) | ExprKind::ForPerm { vars, .. } => vars,
            ExprKind::Let { var, .. } => std::slice::from_ref(var),
            _ => &[],
        }
    }
}

impl BinOp {
    /// Whether the right operand must not be zero.
    pub fn divides(self) -> bool {
        matches!(self, BinOp::Quot | BinOp::Rem | BinOp::Div | BinOp::Mod | BinOp::Fraction)
    }
}

impl ExprKind {
    pub fn map_children(&self, mut f: impl FnMut(&Expr) -> Expr) -> ExprKind {
        use ExprKind::*;
        match self {
            Int(_) | Bool(_) | Null | FullPerm | NoPerm | Wildcard | Epsilon | Var(_) | Result | Imprecise => {
                self.clone()
            }
            Unary(op, a) => Unary(*op, f(a)),
            Binary(op, a, b) => Binary(*op, f(a), f(b)),
            Cond(a, b, c) => Cond(f(a), f(b), f(c)),
            Field(a, field) => Field(f(a), field.clone()),
            Predicate(name, args) => Predicate(name.clone(), args.iter().map(f).collect()),
            Acc(a, b) => Acc(f(a), f(b)),
            Wand(a, b) => Wand(f(a), f(b)),
            CurrentPerm(a) => CurrentPerm(f(a)),
            ForPerm { vars, resource, body } => ForPerm { vars: vars.clone(), resource: f(resource), body: f(body) },
            Old(label, a) => Old(label.clone(), f(a)),
            App { function, args, reveal } => {
                App { function: function.clone(), args: args.iter().map(f).collect(), reveal: *reveal }
            }
            DomainApp { function, type_args, args } => DomainApp {
                function: function.clone(),
                type_args: type_args.clone(),
                args: args.iter().map(f).collect(),
            },
            Unfolding(a, b) => Unfolding(f(a), f(b)),
            Applying(a, b) => Applying(f(a), f(b)),
            Asserting(a, b) => Asserting(f(a), f(b)),
            Let { var, value, body } => Let { var: var.clone(), value: f(value), body: f(body) },
            Quantified(it) => Quantified(crate::Quantified {
                quantifier: it.quantifier,
                vars: it.vars.clone(),
                triggers: it.triggers.iter().map(|set| set.iter().map(&mut f).collect()).collect(),
                body: f(&it.body),
                weight: it.weight,
            }),
            InhaleExhale(a, b) => InhaleExhale(f(a), f(b)),
            Collection(elements) => Collection(elements.iter().map(f).collect()),
            Map(entries) => Map(entries.iter().map(|(key, value)| (f(key), f(value))).collect()),
            Update(a, b, c) => Update(f(a), f(b), f(c)),
        }
    }

    pub fn bound_vars_mut(&mut self) -> &mut [Local] {
        match self {
            ExprKind::Quantified(Quantified { vars, .. }) | ExprKind::ForPerm { vars, .. } => vars,
            ExprKind::Let { var, .. } => std::slice::from_mut(var),
            _ => &mut [],
        }
    }
}
