//! The paper's framing judgement: what must be owned or must hold for an expression to have a value.
//!
//! In an imprecise predicate's body, whatever an expression reads also belongs to the instance's footprint.

use germanium_ir::failure::Error;
use germanium_ir::{BinOp, Expr, ExprKind, Name};

use super::Result;
use super::builder::{Builder, Mode};
use super::formula::Walk;
use super::wording::{Obligation, Reason};
use crate::Checks;
use crate::code::{Operator, Part, Primitive, Term};

impl Builder<'_, '_> {
    /// Checks that the expression is framed. It evaluates no more than it must, so that a statement's checks all come
    /// before its run-time errors, just as residual checks do.
    pub(super) fn frame(&mut self, expr: &Expr) -> Result<()> {
        match expr.kind() {
            ExprKind::Binary(op @ (BinOp::And | BinOp::Or | BinOp::Implies), left, right) if needs_frame(right) => {
                let first = self.eval(left)?;
                self.when(if *op == BinOp::Or { first.negated() } else { first }, |b| b.frame(right))
            }
            ExprKind::Cond(condition, then, otherwise) if needs_frame(then) || needs_frame(otherwise) => {
                let condition = self.eval(condition)?;
                let (then, ()) = self.collect(|b| b.frame(then))?;
                let (otherwise, ()) = self.collect(|b| b.frame(otherwise))?;
                self.branch(condition, then, otherwise);
                Ok(())
            }
            ExprKind::Binary(op, dividend, divisor) if op.divides() => {
                self.frame(dividend)?;
                let value = self.eval(divisor)?;
                self.nonzero(value, divisor, expr.span());
                Ok(())
            }
            ExprKind::Let { var, value, body } if needs_frame(body) => self.within(|b| {
                b.bind_let(var, value)?;
                b.frame(body)
            }),
            ExprKind::App { function, .. } if self.runs_checked(expr, function) => self.eval(expr).map(drop),
            ExprKind::Acc(location, amount) => {
                let value = self.eval(amount)?;
                self.check(Term::binary(Operator::Ge, value, Term::Const(0)), Reason::Negative(amount));
                self.frame_operands(location)
            }
            ExprKind::App { function, args, .. } => {
                let values = self.pinned_all(args)?;
                self.frame_application(expr, function, args, &values)
            }
            ExprKind::Unfolding(_, body) | ExprKind::Asserting(_, body) => {
                self.frame_aside(expr)?;
                self.frame(body)
            }
            ExprKind::Old(_, inner) if self.frames_old() && needs_frame(inner) => self.eval(expr).map(drop),
            ExprKind::Old(..) => Ok(()),
            ExprKind::Quantified(_) if !needs_frame(expr) => Ok(()),
            ExprKind::Quantified(it) => {
                self.enumerate(expr, it, &Term::FALSE, &|b, leaf| b.frame(leaf))?;
                self.check_injective(expr, it)
            }
            ExprKind::ForPerm { .. } => self.eval(expr).map(drop),
            _ if expr.is_partial() => self.eval(expr).map(drop),
            _ => self.frame_operands(expr),
        }
    }

    pub(super) fn frame_operands(&mut self, expr: &Expr) -> Result<()> {
        let mut operands = Vec::new();
        expr.for_each_child(|child| operands.push(child));
        operands.into_iter().try_for_each(|operand| self.frame(operand))
    }

    /// FrameField. Returns whether a null receiver has been ruled out.
    pub(super) fn frame_field(&mut self, location: &Expr, object: &Term, field: &Name) -> bool {
        if !self.plan.is_observed(field) {
            return false;
        }
        let is_shared = self.plan.is_shared(field);
        match self.context.reader {
            Some((Walk::Give | Walk::Withhold, _)) if is_shared => {}
            Some((walk @ (Walk::Give | Walk::Withhold), _)) => {
                self.claim_field(location, object, field, Term::WHOLE, walk);
                return true;
            }
            _ if is_shared => self.check_holds(object, field, Term::WILDCARD, Reason::NotOwned(location)),
            _ => self.check_owned(object, field, Reason::NotOwned(location)),
        }
        if let Some((_, stamp)) = self.context.reader.clone() {
            let mark = match is_shared {
                true => self.share_word(object, field, Part::Stamp),
                false => Term::Address(object.clone().into(), self.tables.word(field, Part::Mark)),
            };
            self.perform(Primitive::NoteRead, [mark, stamp]);
            self.noted_reads = true;
        }
        true
    }

    /// CheckAcc. Nobody owns the fields of null.
    pub(super) fn check_owned(&mut self, object: &Term, field: &Name, reason: Reason) {
        let tag = self.tables.word(field, Part::Owner);
        self.check(Term::Owns(object.clone().into(), tag, self.context.owner.clone().into()), reason);
    }

    /// A function only reads, so the conjuncts of its precondition need not be separate.
    pub(super) fn frame_application(&mut self, expr: &Expr, name: &Name, args: &[Expr], values: &[Term]) -> Result<()> {
        let checks_permissions = self.context.mode == Mode::Framing;
        if !checks_permissions && !self.checks_side_conditions() {
            return Ok(());
        }
        let function = self.plan.source.members.functions[&**name];
        self.within(|b| {
            let known = b.context.claimed.clone();
            b.bind_formals(&function.params, values, args);
            // An imprecise function takes its precondition to be well-defined, even if that has no `?` of its own.
            let is_imprecise = b.plan.source.precision.is_imprecise_function(name);
            b.context.mode = if checks_permissions && is_imprecise { Mode::Framing } else { Mode::Specification };
            b.context.read_only = true;
            if b.context.obligation.is_some() {
                let error = Error::ApplicationPrecondition(name.clone());
                b.context.obligation = Some(Obligation { error, span: expr.span(), blame: function.blame.clone() });
            }
            let actuals: Vec<_> = function.params.iter().map(|it| it.name.clone()).zip(args.iter().cloned()).collect();
            // Any other amount has to be evaluated, for it may be undefined or negative.
            let is_known = |conjunct: &Expr| match conjunct.kind() {
                ExprKind::Acc(location, amount) if matches!(amount.kind(), ExprKind::FullPerm | ExprKind::Wildcard) => {
                    known.contains(&location.substitute(&actuals))
                }
                _ => false,
            };
            for conjunct in function.pres.iter().flat_map(Expr::conjuncts) {
                if !checks_permissions {
                    b.walk(&values_of(conjunct), Walk::Read)?;
                } else if !is_known(conjunct) {
                    b.walk(conjunct, Walk::Read)?;
                }
            }
            Ok(())
        })
    }

    /// Checks the instance of an `unfolding`, or the assertion of an `asserting`.
    pub(super) fn frame_aside(&mut self, expr: &Expr) -> Result<()> {
        match expr.kind() {
            ExprKind::Asserting(assertion, _) if self.checks_side_conditions() => {
                self.within(|b| b.walk(&values_of(assertion), Walk::Read))
            }
            ExprKind::Unfolding(acc, _) if self.checks_side_conditions() => self.check_positive(acc),
            _ if self.context.mode != Mode::Framing => Ok(()),
            ExprKind::Unfolding(acc, _) => {
                self.peeking(|b| b.check_positive(acc).and_then(|()| b.walk(acc, Walk::Read)))
            }
            ExprKind::Asserting(assertion, _) => self.peeking(|b| b.aside(|b, walk| b.walk(assertion, walk))),
            _ => Ok(()),
        }
    }

    /// An imprecise predicate keeps only a wildcard of what it reads, and so asks for no more.
    fn peeking(&mut self, check: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.within(|b| {
            b.context.read_only |= b.context.reader.is_some();
            check(b)
        })
    }

    /// An instance is folded or unfolded only in a positive amount. A walk would pass over `none`.
    pub(super) fn check_positive(&mut self, acc: &Expr) -> Result<()> {
        if let ExprKind::Acc(_, amount) = acc.kind() {
            let value = self.eval(amount)?;
            self.check(Term::binary(Operator::Gt, value, Term::Const(0)), Reason::NotPositive(amount));
        }
        Ok(())
    }

    /// A precise formula frames itself, but in an imprecise state its values may be defined only thanks to a check.
    pub(super) fn checks_side_conditions(&self) -> bool {
        let source = self.plan.source;
        self.context.mode == Mode::Specification && source.checks == Checks::All && source.precision.is_gradual()
    }

    /// Lets `f` make an assertion whose claims are its own, even in the middle of another.
    pub(super) fn aside(&mut self, f: impl FnOnce(&mut Self, Walk) -> Result<()>) -> Result<()> {
        self.within(|b| {
            b.context.claimed.clear();
            b.context.progressed = false;
            let reader = b.context.reader.clone();
            if let Some((walk @ (Walk::Give | Walk::Withhold), _)) = reader {
                return f(b, walk);
            }
            if b.context.epoch.is_none() {
                b.begin_assertion();
                return f(b, Walk::Assert);
            }
            let height = b.compute(Primitive::TrailHeight, []);
            b.begin_assertion();
            f(b, Walk::AssertAside)?;
            b.noted_reads |= reader.is_some();
            b.perform(Primitive::Restore, [height, reader.map_or(Term::Const(0), |(_, stamp)| stamp)]);
            Ok(())
        })
    }

    pub(super) fn begin_assertion(&mut self) {
        self.context.epoch = Some(self.compute(Primitive::Tick, []));
    }
}

/// The assertion without its permissions.
fn values_of(assertion: &Expr) -> Expr {
    assertion.replace(&mut |it| match it.kind() {
        _ if it.is_pure() => Some(it.clone()),
        ExprKind::Acc(..) | ExprKind::Wand(..) => Some(Expr::bool(true, it.span())),
        _ => None,
    })
}

pub(super) fn needs_frame(expr: &Expr) -> bool {
    !expr.is_pure() || expr.contains(&Expr::is_partial)
}
