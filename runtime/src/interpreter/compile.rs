//! From woven code to bytecode.

use super::bytecode::{Bytecode, Call, Op, Orders, Register, Routine};
use crate::code::{Code, Operator, Procedure, Stmt, Term};

pub(crate) fn compile(code: &Code) -> Bytecode {
    let mut bytecode = Bytecode { ops: Vec::new(), routines: Vec::new(), calls: Vec::new() };
    let strings = code.string_rows();
    for (index, procedure) in code.procedures.iter().enumerate() {
        let slots = procedure.slots.len() as Register;
        let compiler = Compiler {
            code,
            strings: &strings,
            bytecode: &mut bytecode,
            labels: vec![None; procedure.labels.len()],
            breaks: Vec::new(),
            stops: Vec::new(),
            slots,
            free: slots,
            registers: slots + 1,
        };
        compiler.procedure(index, procedure);
    }
    bytecode
}

struct Compiler<'c> {
    code: &'c Code,
    strings: &'c [i64],
    bytecode: &'c mut Bytecode,
    labels: Vec<Option<u32>>,
    breaks: Vec<u32>,
    /// The failing sides of `Require`s, which go after the procedure: label, site and values.
    stops: Vec<(u32, usize, &'c [Term])>,
    slots: Register,
    free: Register,
    registers: Register,
}

impl<'c> Compiler<'c> {
    fn procedure(mut self, index: usize, procedure: &'c Procedure) {
        let start = self.bytecode.ops.len();
        self.stmts(&procedure.body);
        self.emit(Op::Return { routine: index });
        for (label, site, values) in std::mem::take(&mut self.stops) {
            self.place(label);
            let first = self.in_order(values);
            self.emit(Op::Stop { site, first });
        }
        for op in &mut self.bytecode.ops[start..] {
            if let Op::Jump { target }
            | Op::JumpBack { target }
            | Op::Branch { target, .. }
            | Op::BranchConst { target, .. }
            | Op::BranchUnlessOwns { target, .. } = op
            {
                *target = self.labels[*target as usize].expect("a label that is jumped to is placed");
            }
        }
        self.bytecode.routines.push(Routine { start, registers: self.registers as usize });
    }

    fn stmts(&mut self, stmts: &'c [Stmt]) {
        for stmt in stmts {
            self.free = self.slots;
            self.stmt(stmt);
        }
    }

    fn stmt(&mut self, stmt: &'c Stmt) {
        match stmt {
            Stmt::Assign(slot, term) => self.term_into(slot.0 as Register, term),
            Stmt::Store { object, word, value } => {
                let (object, from) = (self.term(object), self.term(value));
                self.emit(Op::Store { object, offset: self.code.layout.offset(*word), from });
            }
            Stmt::Require { holds, site, values } => {
                let stop = self.label();
                self.branch(holds, false, stop);
                self.stops.push((stop, *site, values));
            }
            Stmt::If(condition, then, otherwise) if matches!((&then[..], &otherwise[..]), ([Stmt::Break], [])) => {
                self.branch(condition, true, self.loop_end());
            }
            Stmt::If(condition, then, otherwise) => {
                self.either(
                    condition,
                    |it| it.stmts(then),
                    (!otherwise.is_empty()).then_some(|it: &mut Self| it.stmts(otherwise)),
                );
            }
            Stmt::Loop(body) => {
                let (head, end) = (self.label(), self.label());
                self.place(head);
                self.breaks.push(end);
                self.stmts(body);
                self.breaks.pop();
                self.jump(head);
                self.place(end);
            }
            Stmt::Break => self.jump(self.loop_end()),
            Stmt::Label(label) => self.place(label.0 as u32),
            Stmt::Goto(label) => self.jump(label.0 as u32),
            Stmt::Call { targets, procedure, args, site } => {
                let (first, targets) = (self.in_order(args), targets.iter().map(|it| it.0 as Register).collect());
                self.emit(Op::Call { call: self.bytecode.calls.len() });
                self.bytecode.calls.push(Call { procedure: *procedure, first, targets, site: *site });
            }
            Stmt::Primitive { target, primitive, args } => {
                let args = std::array::from_fn(|index| args.get(index).map_or(0, |arg| self.term(arg)));
                let to = target.map_or_else(|| self.scratch(), |slot| slot.0 as Register);
                self.emit(Op::Primitive { primitive: *primitive, to, args });
            }
        }
    }

    /// Puts the terms in the registers after the slots, and returns the first.
    fn in_order(&mut self, terms: &[Term]) -> Register {
        for (term, register) in terms.iter().zip(self.slots..) {
            self.free = register;
            let to = self.scratch();
            self.term_into(to, term);
        }
        self.slots
    }

    fn term(&mut self, term: &Term) -> Register {
        if let Term::Slot(slot) = term {
            return slot.0 as Register;
        }
        let to = self.scratch();
        self.term_into(to, term);
        to
    }

    /// The register is written last, so the term may read it.
    fn term_into(&mut self, to: Register, term: &Term) {
        let layout = &self.code.layout;
        let op = match term {
            Term::Const(value) => Op::Const { to, value: *value },
            Term::String(index) => Op::Const { to, value: self.strings[*index] },
            Term::Slot(slot) => Op::Move { to, from: slot.0 as Register },
            Term::Not(a) => Op::BinaryConst { operator: Operator::Eq, to, a: self.term(a), b: 0 },
            Term::Wrap32(a) => match offset(a) {
                Some((a, b)) => Op::AddConst32 { to, a: self.term(a), b },
                None => Op::AddConst32 { to, a: self.term(a), b: 0 },
            },
            Term::Binary(operator, a, b) => match (offset(term), operator, &**b) {
                (Some((a, b)), ..) => Op::AddConst { to, a: self.term(a), b },
                (_, Operator::Add, _) => Op::Add { to, a: self.term(a), b: self.term(b) },
                (_, &operator, &Term::Const(b)) => Op::BinaryConst { operator, to, a: self.term(a), b },
                (_, &operator, _) => Op::Binary { operator, to, a: self.term(a), b: self.term(b) },
            },
            Term::Cond(condition, a, b) => return self.choose(to, condition, a, b),
            Term::Owns(..) => return self.choose(to, term, &Term::TRUE, &Term::FALSE),
            Term::Load(object, word) => Op::Load { to, object: self.term(object), offset: layout.offset(*word) },
            Term::Address(object, word) => Op::AddConst { to, a: self.term(object), b: layout.offset(*word) as i64 },
            Term::Length(row) => Op::Length { to, row: self.term(row) },
            Term::Element(row, index) => Op::Element { to, row: self.term(row), index: self.term(index) },
            Term::Clock => Op::Clock { to },
            Term::RoomForMethod => Op::Room { to, factor: 1 },
            Term::RoomForCheck => Op::Room { to, factor: 2 },
        };
        self.emit(op);
    }

    fn choose(&mut self, to: Register, condition: &Term, a: &Term, b: &Term) {
        self.either(condition, |it| it.term_into(to, a), Some(|it: &mut Self| it.term_into(to, b)));
    }

    fn either(&mut self, condition: &Term, then: impl FnOnce(&mut Self), otherwise: Option<impl FnOnce(&mut Self)>) {
        let (second, end) = (self.label(), self.label());
        self.branch(condition, false, second);
        then(self);
        if otherwise.is_some() {
            self.jump(end);
        }
        self.place(second);
        if let Some(otherwise) = otherwise {
            otherwise(self);
        }
        self.place(end);
    }

    /// Jumps to the target if the term has the value.
    fn branch(&mut self, term: &Term, value: bool, target: u32) {
        let op = match term {
            Term::Not(inner) => return self.branch(inner, !value, target),
            Term::Binary(operator @ (Operator::And | Operator::Or), a, b) => {
                let deciding = *operator == Operator::Or;
                let end = self.label();
                self.branch(a, deciding, if value == deciding { target } else { end });
                self.branch(b, value, target);
                return self.place(end);
            }
            Term::Owns(object, tag, owner) if !value => {
                let offset = self.code.layout.offset(*tag);
                Op::BranchUnlessOwns { object: self.term(object), offset, owner: self.term(owner), target }
            }
            _ => self.comparison(term, value, target),
        };
        self.emit(op);
    }

    fn comparison(&mut self, term: &Term, value: bool, target: u32) -> Op {
        if let Term::Binary(operator, a, b) = term
            && let Some(on) = Orders::of(*operator, value)
        {
            return match **b {
                Term::Const(b) => Op::BranchConst { on, a: self.term(a), b, target },
                _ => Op::Branch { on, a: self.term(a), b: self.term(b), target },
            };
        }
        let on = if value { Orders::EQUAL.complement() } else { Orders::EQUAL };
        Op::BranchConst { on, a: self.term(term), b: 0, target }
    }

    fn jump(&mut self, target: u32) {
        let placed = self.labels[target as usize].is_some();
        self.emit(if placed { Op::JumpBack { target } } else { Op::Jump { target } });
    }

    fn loop_end(&self) -> u32 {
        *self.breaks.last().expect("a break is in a loop")
    }

    fn scratch(&mut self) -> Register {
        self.free += 1;
        self.registers = self.registers.max(self.free);
        self.free - 1
    }

    fn label(&mut self) -> u32 {
        self.labels.push(None);
        self.labels.len() as u32 - 1
    }

    fn place(&mut self, label: u32) {
        self.labels[label as usize] = Some(self.bytecode.ops.len() as u32);
    }

    fn emit(&mut self, op: Op) {
        self.bytecode.ops.push(op);
    }
}

/// The term as another plus a constant.
fn offset(term: &Term) -> Option<(&Term, i64)> {
    let Term::Binary(operator, a, b) = term else { return None };
    match (operator, &**b) {
        (Operator::Add, Term::Const(b)) => Some((a, *b)),
        (Operator::Sub, Term::Const(b)) => Some((a, b.wrapping_neg())),
        _ => None,
    }
}
