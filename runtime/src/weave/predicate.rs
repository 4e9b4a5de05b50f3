//! The procedure that walks an instance of a predicate, unrolled completely.
//!
//! What an imprecise body merely reads is in its footprint, but may also be claimed further down in the same instance.
//! So reads are only noted, and become marks when the instance is done. A mark from before the instance's stamp, in the
//! same assertion, is then another conjunct's.

use germanium_ir::{Expr, Name};

use super::builder::{Builder, Mode};
use super::formula::Walk;
use super::plan::Plan;
use super::wording::Reason;
use super::{Result, Tables};
use crate::code::{Label, Primitive, Procedure, Settling, Slot, Stmt, Term};

/// Lets a predicate that ends in an instance of itself loop, so that a list needs no stack.
pub(super) struct Tail {
    pub(super) name: Name,
    params: Vec<Slot>,
    start: Label,
}

pub(super) fn weave(plan: &Plan, tables: &mut Tables, name: &Name, walk: Walk) -> Result<Procedure> {
    let predicate = plan.source.members.predicates[&**name];
    let body = predicate.body.as_ref().expect("an instance without a body is refused");
    let mut b = Builder::new(plan, tables, name, predicate.span);
    let mut params = Vec::from_iter(predicate.params.iter().map(|param| b.local(param)));
    if plan.is_shared(name) {
        let scale = b.slot("scale");
        params.push(scale);
        b.context.scale = Term::Slot(scale);
    }
    if walk.checks() || plan.is_shared(name) {
        b.context.owner = Term::Slot(b.slot("owner"));
    }
    match walk {
        Walk::Assert | Walk::AssertAside | Walk::Read => b.context.epoch = Some(Term::Slot(b.slot("epoch"))),
        Walk::Take | Walk::Give => b.context.heir = Term::Slot(b.slot("heir")),
        Walk::Withhold => {}
    }
    b.end_params();
    let tail = Tail { name: name.clone(), params, start: b.label("next") };
    b.walk_body(body, walk, &tail)?;
    let prefix = match walk {
        Walk::Assert | Walk::Read => "assert",
        Walk::AssertAside => "assert_aside",
        Walk::Take => "take",
        Walk::Give => "give",
        Walk::Withhold => "withhold",
    };
    Ok(b.finish(prefix, Vec::new()))
}

impl Builder<'_, '_> {
    fn walk_body(&mut self, body: &Expr, walk: Walk, tail: &Tail) -> Result<()> {
        self.context.mode = self.mode_of(std::slice::from_ref(body));
        let stamp = self.temporary();
        if self.context.mode == Mode::Framing {
            self.context.reader = Some((walk, Term::Slot(stamp)));
        }
        let (stmts, ()) = self.collect(|b| b.walk_last(body, walk, Some(tail)))?;
        if !self.noted_reads {
            self.emit(Stmt::Label(tail.start));
            self.emit_all(stmts);
            return Ok(());
        }
        let count = self.slot("reads_before");
        let count = self.compute_into(count, Primitive::ReadCount, []);
        self.emit(Stmt::Label(tail.start));
        self.compute_into(stamp, Primitive::Tick, []);
        self.emit_all(stmts);
        let how = match walk {
            Walk::AssertAside => Settling::ClaimAside,
            Walk::Withhold => Settling::Withhold,
            Walk::Give => Settling::Leak,
            Walk::Assert | Walk::Take | Walk::Read => Settling::Claim,
        };
        let (epoch, owner) = (self.context.epoch.clone().unwrap_or(Term::Const(0)), self.context.owner.clone());
        let separate = self.compute(Primitive::SettleReads, [count, epoch, Term::Const(how as i64), owner]);
        self.check(separate, Reason::ReadOverlaps(body));
        Ok(())
    }

    pub(super) fn loop_back(&mut self, tail: &Tail, args: Vec<Term>) {
        let mut moves = Vec::new();
        for (&param, arg) in tail.params.iter().zip(args) {
            match arg {
                Term::Slot(slot) if slot == param => {}
                Term::Slot(slot) if tail.params.contains(&slot) => {
                    let copy = self.temporary();
                    self.emit(Stmt::Assign(copy, arg));
                    moves.push(Stmt::Assign(param, Term::Slot(copy)));
                }
                _ => moves.push(Stmt::Assign(param, arg)),
            }
        }
        self.emit_all(moves);
        self.emit(Stmt::Goto(tail.start));
    }
}
