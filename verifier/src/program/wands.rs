//! A wand's identity: its shape, and the arguments that fill the shape's holes.

use germanium_ir::analysis::Members;
use germanium_ir::{Expr, ExprKind, Local, Name, Type};

/// What tells one wand from the others of its shape.
#[derive(Default)]
pub(super) struct Arguments {
    /// One for each hole.
    pub operands: Vec<Expr>,
    /// The `old` expressions that stay in the shape. The wand also depends on the state that each of them names.
    pub olds: Vec<Expr>,
}

/// The shape has a hole for each largest part that depends neither on the current heap nor on a variable bound inside.
pub(super) fn abstracted(wand: &Expr, members: &Members) -> (Expr, Arguments) {
    let mut abstraction = Abstraction { members, bound: Vec::new(), args: Arguments::default() };
    let shape = wand.map_children(|side| abstraction.shape(side));
    (shape, abstraction.args)
}

impl Arguments {
    /// A state is given as a number.
    pub(super) fn types(&self) -> impl Iterator<Item = &Type> {
        self.operands.iter().map(Expr::ty).chain(self.olds.iter().map(|_| &Type::Int))
    }
}

struct Abstraction<'a, 'p> {
    members: &'a Members<'p>,
    bound: Vec<Name>,
    args: Arguments,
}

impl Abstraction<'_, '_> {
    fn shape(&mut self, expr: &Expr) -> Expr {
        let placeholder = |name: String| Expr::var(&Local::new(name, expr.ty().clone(), expr.span()), expr.span());
        if !self.depends_on_heap(expr) && !expr.free_vars().keys().any(|name| self.bound.contains(name)) {
            self.args.operands.push(expr.clone());
            return placeholder("%hole".to_owned());
        }
        if let ExprKind::Old(label, _) = expr.kind()
            && label.as_deref() != Some(Expr::LHS)
        {
            self.args.olds.push(expr.clone());
        }
        let outer = self.bound.len();
        let mut kind = match expr.kind() {
            ExprKind::Var(name) => return placeholder(format!("%{:?}", self.bound.iter().rposition(|it| it == name))),
            ExprKind::Quantified(quantified) => {
                ExprKind::Quantified(germanium_ir::Quantified { triggers: Vec::new(), ..quantified.clone() })
            }
            other => other.clone(),
        };
        for var in kind.bound_vars_mut() {
            self.bound.push(std::mem::replace(&mut var.name, "%bound".into()));
        }
        let kind = kind.map_children(|child| self.shape(child));
        self.bound.truncate(outer);
        Expr::new(kind, expr.ty().clone(), expr.span())
    }

    fn depends_on_heap(&self, expr: &Expr) -> bool {
        use ExprKind::*;
        let is_lhs = |it: &Expr| matches!(it.kind(), Old(Some(label), _) if &**label == Expr::LHS);
        match expr.kind() {
            Old(..) if !expr.contains(&is_lhs) => false,
            Field(..)
            | Predicate(..)
            | Acc(..)
            | Wand(..)
            | CurrentPerm(_)
            | ForPerm { .. }
            | Wildcard
            | InhaleExhale(..) => true,
            // Binders belong to the shape too.
            Quantified(_) | Let { .. } => true,
            App { function, .. } if self.members.functions[&**function].pres.iter().any(|pre| !pre.is_pure()) => true,
            _ => {
                let mut depends = false;
                expr.for_each_child(|child| depends = depends || self.depends_on_heap(child));
                depends
            }
        }
    }
}
