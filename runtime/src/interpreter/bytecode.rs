//! What the interpreter executes. A procedure's registers are its slots, then scratch for its terms.

use crate::code::{Operator, Primitive};

pub(super) type Register = u32;

pub(crate) struct Bytecode {
    pub(super) ops: Vec<Op>,
    pub(super) routines: Vec<Routine>,
    pub(super) calls: Vec<Call>,
}

pub(super) struct Routine {
    pub(super) start: usize,
    pub(super) registers: usize,
}

pub(super) struct Call {
    pub(super) procedure: usize,
    /// The register of the first argument. The others follow it.
    pub(super) first: Register,
    pub(super) targets: Vec<Register>,
    pub(super) site: usize,
}

/// A `target` is an index into [`Bytecode::ops`]; until its procedure is done, it is the number of a label. The commonest
/// operators have an `Op` of their own, which spares a second dispatch.
#[derive(Clone, Copy)]
#[rustfmt::skip]
pub(super) enum Op {
    Const { to: Register, value: i64 },
    Move { to: Register, from: Register },
    Binary { operator: Operator, to: Register, a: Register, b: Register },
    BinaryConst { operator: Operator, to: Register, a: Register, b: i64 },
    Add { to: Register, a: Register, b: Register },
    AddConst { to: Register, a: Register, b: i64 },
    /// `AddConst`, wrapped to 32 bits.
    AddConst32 { to: Register, a: Register, b: i64 },
    Jump { target: u32 },
    /// A jump that may repeat, and so is a chance to cancel the run.
    JumpBack { target: u32 },
    Branch { on: Orders, a: Register, b: Register, target: u32 },
    BranchConst { on: Orders, a: Register, b: i64, target: u32 },
    BranchUnlessOwns { object: Register, offset: usize, owner: Register, target: u32 },
    Load { to: Register, object: Register, offset: usize },
    Store { object: Register, offset: usize, from: Register },
    Length { to: Register, row: Register },
    Element { to: Register, row: Register, index: Register },
    Clock { to: Register },
    /// Whether the stack is lower than this multiple of its limit.
    Room { to: Register, factor: usize },
    Primitive { primitive: Primitive, to: Register, args: [Register; 4] },
    Call { call: usize },
    Return { routine: usize },
    /// The values to show start in the register.
    Stop { site: usize, first: Register },
}

/// A comparison, as a bit for each of less, equal and greater.
#[derive(Clone, Copy)]
pub(super) struct Orders(u8);

impl Orders {
    pub(super) const EQUAL: Orders = Orders(0b010);

    /// Where the operator has the value, if it is a comparison.
    pub(super) fn of(operator: Operator, value: bool) -> Option<Orders> {
        let holds = |order: u8| u8::from(operator.apply(order.into(), 1) == value.into()) << order;
        operator.opposite().map(|_| Orders(holds(0) | holds(1) | holds(2)))
    }

    pub(super) const fn complement(self) -> Orders {
        Orders(!self.0)
    }

    #[inline(always)]
    pub(super) fn contain(self, a: i64, b: i64) -> bool {
        self.0 >> ((a >= b) as u8 + (a > b) as u8) & 1 != 0
    }
}

impl Bytecode {
    pub(super) fn call_before(&self, resume: usize) -> &Call {
        let Op::Call { call } = self.ops[resume - 1] else { unreachable!("a frame resumes after a call") };
        &self.calls[call]
    }
}
