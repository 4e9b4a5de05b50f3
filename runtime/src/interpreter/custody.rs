//! Where a field was lost, found by running the program again after a check of its owner has failed.
//!
//! A run depends on its input alone, so the second takes the same steps. The first pays only for keeping that input.

use std::io::{self, BufRead, Read};

use super::bytecode::Op;
use super::{Machine, Observer};
use crate::code::Primitive;
use crate::{Loss, LossKind};

/// Keeps what is seen through it.
pub(super) struct Tape<'t> {
    pub(super) input: &'t mut dyn BufRead,
    pub(super) seen: Vec<u8>,
    pub(super) consumed: usize,
}

impl Read for Tape<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Tape<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let buffer = self.input.fill_buf()?;
        self.seen.extend_from_slice(buffer.get(self.seen.len() - self.consumed..).unwrap_or_default());
        Ok(buffer)
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
        self.input.consume(count);
    }
}

/// Follows the owner tag at one address.
pub(super) struct Custody {
    tag: usize,
    /// `None` until the object exists.
    owner: Option<i64>,
    /// The methods that are running, outermost first.
    stack: Vec<Activation>,
    holder: Holder,
    /// The word is on the trail, so it is about to be withheld.
    is_saved: bool,
    is_withheld: bool,
    /// The step before the one at hand.
    last: Option<Op>,
}

#[derive(Clone, Copy)]
struct Activation {
    procedure: usize,
    /// That of its call.
    site: usize,
    owner: Option<i64>,
}

#[derive(Clone, Copy)]
enum Holder {
    /// The method at this depth, or a loop in it.
    Running(usize),
    /// The same, unless that is handing it to a callee.
    Passing(usize),
    Gone(Activation),
}

impl Custody {
    pub(super) fn new(tag: usize) -> Custody {
        let (owner, stack, is_saved, is_withheld, last) = Default::default();
        Custody { tag, owner, stack, holder: Holder::Running(0), is_saved, is_withheld, last }
    }

    /// For a run that has stopped.
    pub(super) fn loss(&self, machine: &Machine) -> Option<Loss> {
        let method = |it: &Activation| machine.code.procedures[it.procedure].method.as_ref();
        let name = |it: &Activation| Some(&method(it)?.name);
        let (kind, call, text) = match self.holder {
            Holder::Gone(it) => {
                let text = format!("it was last owned by {}, whose postcondition did not give it back", name(&it)?);
                (LossKind::NotReturned, Some(it), text)
            }
            Holder::Passing(depth) if depth + 1 == self.stack.len() => return None,
            Holder::Running(depth) | Holder::Passing(depth) => {
                let owner = name(self.stack.get(depth)?)?;
                // A callee that shares the frame gets all that is at hand, but for what is withheld.
                let could_keep = |it: &Activation| self.is_withheld || method(it).is_some_and(|it| !it.shares_frame);
                match self.stack.get(depth + 1) {
                    // Between methods that track nothing, a field passes without a trace.
                    Some(callee) if self.owner == Some(0) && !self.is_withheld && callee.owner.is_none() => {
                        let text = format!(
                            "{owner} owned it, and from this call on some precondition or loop invariant does not name it"
                        );
                        (LossKind::NotPassed, Some(*callee), text)
                    }
                    Some(callee) if could_keep(callee) => {
                        let text = format!("it is owned by {owner}, which did not pass it to {}", name(callee)?);
                        (LossKind::NotPassed, Some(*callee), text)
                    }
                    callee if self.stack[depth].owner.unwrap_or(0) == self.owner? => {
                        let text =
                            format!("it is owned by {owner}, but this is in a loop whose invariant does not name it");
                        (LossKind::OutsideLoop, callee.copied(), text)
                    }
                    _ => {
                        let text =
                            format!("it was last owned by {owner}, which lost it to a loop's invariant or an exhale");
                        (LossKind::OutsideLoop, None, text)
                    }
                }
            }
        };
        Some(Loss { kind, text, call: call.map(|it| machine.code.sites[it.site].place.clone()) })
    }

    fn enter(&mut self, machine: &Machine, call: usize, base: usize) {
        let call = &machine.bytecode.calls[call];
        let Some(method) = &machine.code.procedures[call.procedure].method else { return };
        let owner = method.owner.map(|slot| machine.registers[base + slot.0]);
        if let Holder::Passing(depth) = self.holder {
            let is_given = self.owner == Some(owner.unwrap_or(0)) && self.stack[depth].owner != self.owner;
            self.holder = Holder::Running(depth + usize::from(is_given));
        }
        self.stack.push(Activation { procedure: call.procedure, site: call.site, owner });
    }

    fn leave(&mut self) {
        let Some(ended) = self.stack.pop() else { return };
        if matches!(self.holder, Holder::Running(depth) | Holder::Passing(depth) if depth == self.stack.len()) {
            // A caller with the same frame has it now. So may one that, like its callee, tracks nothing.
            let inherits = self.stack.last().is_some_and(|caller| caller.owner.unwrap_or(0) == self.owner.unwrap_or(0));
            self.holder = if inherits { Holder::Running(self.stack.len() - 1) } else { Holder::Gone(ended) };
        }
    }

    fn notice(&mut self, owner: i64) {
        let top = self.stack.len().saturating_sub(1);
        self.is_withheld = std::mem::take(&mut self.is_saved);
        self.holder = match self.stack.iter().rposition(|it| it.owner == Some(owner)) {
            Some(depth) => Holder::Running(depth),
            None if self.owner.is_none() || self.is_withheld => Holder::Running(top),
            None => Holder::Passing(top),
        };
        self.owner = Some(owner);
    }
}

impl Observer for Custody {
    const IS_WATCHING: bool = true;

    fn step(&mut self, machine: &mut Machine, next: Op, base: usize) {
        match self.last.replace(next) {
            Some(Op::Call { call }) => self.enter(machine, call, base),
            Some(Op::Return { routine }) if machine.code.procedures[routine].method.is_some() => self.leave(),
            Some(Op::Store { .. } | Op::Primitive { .. }) if self.tag < machine.world.heap.words.len() => {
                let owner = machine.world.heap.correct(self.tag);
                if self.owner != Some(owner) {
                    self.notice(owner);
                }
            }
            _ => {}
        }
        if let Op::Primitive { primitive: Primitive::Save, args: [address, ..], .. } = next {
            self.is_saved |= machine.registers[base + address as usize] == self.tag as i64;
        }
    }
}
