//! What a run can evaluate. No check is left of anything else.

use germanium_ir::analysis::Enumeration;
use germanium_ir::{BinOp, Expr, ExprKind, Name, residual};
use rustc_hash::FxHashSet;

use super::Recorder;

impl Recorder<'_, '_> {
    /// Whether a run can evaluate the expression, and the bodies of the functions and predicates in it.
    pub(crate) fn is_runnable(&self, expr: &Expr) -> bool {
        self.can_run(expr, residual::defines(expr).is_some(), &mut FxHashSet::default())
    }

    /// If it is `framed`, that goes for all that must hold for it to be well-defined too.
    fn can_run(&self, expr: &Expr, framed: bool, entered: &mut FxHashSet<Name>) -> bool {
        let (members, precision) = (&self.context.members, &self.context.precision);
        let has_wildcard = |it: &Expr| it.contains(&|part| *part.kind() == ExprKind::Wildcard);
        let mut inside: Vec<&Expr> = Vec::new();
        match expr.kind() {
            ExprKind::Quantified(it) => {
                return Enumeration::of(it).is_some() && self.can_run(&it.body, framed, entered);
            }
            ExprKind::ForPerm { .. }
            | ExprKind::CurrentPerm(_)
            | ExprKind::Wand(..)
            | ExprKind::Applying(..)
            | ExprKind::InhaleExhale(..) => return false,
            ExprKind::Old(Some(label), _) if &**label == Expr::LHS => return false,
            ExprKind::Binary(BinOp::Sub | BinOp::Fraction, _, it) | ExprKind::Unary(_, it)
                if *it.ty() == germanium_ir::Type::Perm && has_wildcard(it) =>
            {
                return false;
            }
            ExprKind::DomainApp { function, .. } if members.domain_functions[&**function].1.intrinsic.is_none() => {
                return false;
            }
            ExprKind::DomainApp { function, args, .. } => {
                let meaning = &members.domain_functions[&**function].1.intrinsic;
                return meaning.iter().flat_map(|it| it.operands(args)).all(|it| self.can_run(it, framed, entered));
            }
            ExprKind::Unfolding(_, body) | ExprKind::Asserting(_, body) if !framed => {
                return self.can_run(body, framed, entered);
            }
            ExprKind::App { function: name, .. } if entered.insert(name.clone()) => {
                let function = members.functions[&**name];
                let Some(body) = &function.body else { return false };
                inside.push(body);
                inside.extend(function.pres.iter().filter(|_| framed));
            }
            ExprKind::Predicate(name, _) if entered.insert(name.clone()) => {
                let Some(body) = &members.predicates[&**name].body else { return false };
                if !self.can_run(body, precision.is_imprecise(std::slice::from_ref(body)), entered) {
                    return false;
                }
            }
            _ => {}
        }
        expr.for_each_child(|child| inside.push(child));
        inside.into_iter().all(|part| self.can_run(part, framed, entered))
    }
}
