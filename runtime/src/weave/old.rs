//! `old`. It is evaluated ahead where it can be: in the state that it names, and tentatively, for it may never be needed.
//! Otherwise a copy of that state is kept, and visited.

use germanium_ir::{Expr, ExprKind, Name};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Result;
use super::builder::{Builder, Mode};
use super::framing::needs_frame;
use super::wording::{Fault, Reason};
use crate::code::{Primitive, Slot, Stmt, Term};

/// What is kept of an earlier state, in two slots.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Kept {
    /// The value of an `old` expression, and whether it has one. If it is `framed`, that takes owning what it reads.
    Value { old: Expr, framed: bool },
    /// The heap at a label or at the entry, and the frame there.
    Heap(Option<Name>),
}

#[derive(Default)]
pub(super) struct Hoisted {
    /// What the method uses.
    pub(super) wanted: IndexSet<Kept>,
    /// For each label, and for the entry, the variables that are not assigned from there on.
    pub(super) settled: FxHashMap<Option<Name>, FxHashSet<Name>>,
    slots: FxHashMap<Kept, (Slot, Slot)>,
}

impl Hoisted {
    pub(super) fn value(&self, old: &Expr) -> Option<Term> {
        let slots =
            [false, true].into_iter().find_map(|framed| self.slots.get(&Kept::Value { old: old.clone(), framed }));
        slots.map(|slots| Term::Slot(slots.0))
    }
}

impl Builder<'_, '_> {
    /// Variables keep their current values under `old`. So it moves inwards, past those that may have changed.
    pub(super) fn old(&mut self, expr: &Expr, label: Option<&Name>, inner: &Expr) -> Result<Term> {
        let is_settled = |name: &Name| {
            self.hoisted.settled.get(&label.cloned()).is_some_and(|settled| settled.contains(name))
                && self.context.bound.iter().all(|(bound, _)| bound != name)
        };
        let framed = self.frames_old();
        // Framing these may call a procedure whose failure stops the run.
        let cannot_wait = |it: &Expr| match it.kind() {
            ExprKind::App { .. } | ExprKind::Unfolding(..) | ExprKind::Asserting(..) => framed,
            kind => matches!(kind, ExprKind::Old(..)),
        };
        match inner.kind() {
            _ if !needs_frame(inner) => self.eval(inner),
            _ if label.is_some_and(|it| &**it == Expr::LHS) => Err(self.cannot_run(expr, "A magic wand")),
            ExprKind::Old(..) => self.eval(inner),
            _ if inner.free_vars().keys().all(is_settled) && !inner.contains(&cannot_wait) => {
                let (value, defined) = self.kept(&Kept::Value { old: expr.clone(), framed });
                let fault = Fault::Argument("The expression had no value in the earlier state.");
                self.demand(Term::Slot(defined), Reason::NoEarlierValue(expr), fault, expr.span());
                Ok(Term::Slot(value))
            }
            ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::Cond(..) | ExprKind::Collection(_) => {
                let old = |it: &Expr| Expr::new(ExprKind::Old(label.cloned(), it.clone()), it.ty().clone(), it.span());
                self.eval(&inner.map_children(old))
            }
            _ => self.within(|b| b.visit(label, inner, framed)),
        }
    }

    /// No formula frames what it reads in an earlier state that was imprecise.
    pub(super) fn frames_old(&self) -> bool {
        let is_checking = self.context.mode == Mode::Framing || self.checks_side_conditions();
        is_checking && self.context.bail.is_none() && self.plan.source.precision.is_gradual()
    }

    fn visit(&mut self, label: Option<&Name>, inner: &Expr, framed: bool) -> Result<Term> {
        let (past, owner) = self.kept(&Kept::Heap(label.cloned()));
        let present = self.compute(Primitive::VisitHeap, [Term::Slot(past)]);
        self.context.owner = Term::Slot(owner);
        self.context.claimed.clear();
        if framed {
            self.context.mode = Mode::Framing;
        }
        let Some(bail) = self.context.bail else {
            let value = self.pinned(inner)?;
            self.perform(Primitive::VisitHeap, [present]);
            return Ok(value);
        };
        let (value, defined) = (self.temporary(), self.temporary());
        self.attempt(inner, value, defined)?;
        self.perform(Primitive::VisitHeap, [present]);
        self.branch(Term::Slot(defined).negated(), vec![Stmt::Goto(bail)], Vec::new());
        Ok(Term::Slot(value))
    }

    /// Keeps what is wanted of the state at the label, or at the entry.
    pub(super) fn remember(&mut self, here: Option<&Name>) -> Result<()> {
        for kept in self.hoisted.wanted.clone() {
            let (first, second) = self.kept(&kept);
            match &kept {
                Kept::Heap(label) if label.as_ref() == here => {
                    self.compute_into(first, Primitive::RememberHeap, [Term::Slot(first)]);
                    self.emit(Stmt::Assign(second, self.context.owner.clone()));
                }
                Kept::Value { old, framed } => match old.kind() {
                    ExprKind::Old(label, inner) if label.as_ref() == here => self.within(|b| {
                        b.context.mode = if *framed { Mode::Framing } else { Mode::Specification };
                        b.attempt(inner, first, second)
                    })?,
                    _ => {}
                },
                Kept::Heap(_) => {}
            }
        }
        Ok(())
    }

    /// At the end of the method.
    pub(super) fn forget_heaps(&mut self) {
        for kept in self.hoisted.wanted.clone().iter().filter(|it| matches!(it, Kept::Heap(_))) {
            let past = self.kept(kept).0;
            self.perform(Primitive::ForgetHeap, [Term::Slot(past)]);
        }
    }

    fn attempt(&mut self, expr: &Expr, value: Slot, defined: Slot) -> Result<()> {
        self.emit(Stmt::Assign(defined, Term::FALSE));
        self.tentatively(|b| {
            b.releasing(|b| {
                let term = b.eval(expr)?;
                b.emit_all(vec![Stmt::Assign(value, term), Stmt::Assign(defined, Term::TRUE)]);
                Ok(())
            })
        })
    }

    fn kept(&mut self, kept: &Kept) -> (Slot, Slot) {
        if let Some(&slots) = self.hoisted.slots.get(kept) {
            return slots;
        }
        let index = self.hoisted.wanted.insert_full(kept.clone()).0;
        let second = if let Kept::Heap(_) = kept { "old_owner" } else { "has_old" };
        let slots = (self.slot(format!("old{index}")), self.slot(format!("{second}{index}")));
        self.hoisted.slots.insert(kept.clone(), slots);
        slots
    }
}
