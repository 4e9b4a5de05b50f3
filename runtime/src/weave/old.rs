//! `old`, evaluated ahead: in the state that it names, and tentatively, for it may never be needed.

use germanium_ir::{Expr, ExprKind, Name};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Result;
use super::builder::{Builder, Mode};
use super::framing::needs_frame;
use super::wording::Fault;
use crate::code::{Slot, Stmt, Term};

#[derive(Default)]
pub(super) struct Hoisted {
    /// The `old` expressions that the method uses.
    pub(super) wanted: IndexSet<Expr>,
    /// For each label, and for the entry, the variables that are not assigned from there on.
    pub(super) settled: FxHashMap<Option<Name>, FxHashSet<Name>>,
    /// For each expression, its value and whether it has one.
    slots: FxHashMap<Expr, (Slot, Slot)>,
}

impl Hoisted {
    pub(super) fn value(&self, old: &Expr) -> Option<Term> {
        self.slots.get(old).map(|slots| Term::Slot(slots.0))
    }
}

impl Builder<'_, '_> {
    /// Variables keep their current values under `old`. So it moves inwards, past those that may have changed.
    pub(super) fn old(&mut self, expr: &Expr, label: Option<&Name>, inner: &Expr) -> Result<Term> {
        let is_settled = |name: &Name| {
            self.hoisted.settled.get(&label.cloned()).is_some_and(|settled| settled.contains(name))
                && self.context.bound.iter().all(|(bound, _)| bound != name)
        };
        let nests = inner.contains(&|it| matches!(it.kind(), ExprKind::Old(..)));
        match inner.kind() {
            _ if !needs_frame(inner) => self.eval(inner),
            ExprKind::Old(..) => self.eval(inner),
            _ if inner.free_vars().keys().all(is_settled) && !nests => {
                let (value, defined) = self.old_slots(expr);
                let fault = Fault::Argument("The expression had no value in the earlier state.");
                self.guard(Term::Slot(defined), fault, expr.span());
                Ok(Term::Slot(value))
            }
            ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::Cond(..) | ExprKind::Collection(_) => {
                let old = |it: &Expr| Expr::new(ExprKind::Old(label.cloned(), it.clone()), it.ty().clone(), it.span());
                self.eval(&inner.map_children(old))
            }
            _ => Err(self.cannot_run(expr, "An old expression that reads the heap through a later value")),
        }
    }

    /// Evaluates what is wanted of the state at the label, or at the entry.
    pub(super) fn remember(&mut self, here: Option<&Name>) -> Result<()> {
        for old in self.hoisted.wanted.clone() {
            let ExprKind::Old(label, inner) = old.kind() else { continue };
            if label.as_ref() == here {
                let (value, defined) = self.old_slots(&old);
                self.emit(Stmt::Assign(defined, Term::FALSE));
                self.tentatively(|b| {
                    b.context.mode = Mode::Specification;
                    b.releasing(|b| {
                        let term = b.eval(inner)?;
                        b.emit_all(vec![Stmt::Assign(value, term), Stmt::Assign(defined, Term::TRUE)]);
                        Ok(())
                    })
                })?;
            }
        }
        Ok(())
    }

    fn old_slots(&mut self, old: &Expr) -> (Slot, Slot) {
        if let Some(&slots) = self.hoisted.slots.get(old) {
            return slots;
        }
        let index = self.hoisted.wanted.insert_full(old.clone()).0;
        let slots = (self.slot(format!("old{index}")), self.slot(format!("has_old{index}")));
        self.hoisted.slots.insert(old.clone(), slots);
        slots
    }
}
