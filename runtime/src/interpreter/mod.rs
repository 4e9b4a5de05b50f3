//! Runs woven code, as bytecode over registers and on a stack of its own, so that no recursion can overflow ours.

mod bytecode;
mod compile;
mod custody;
mod heap;
mod past;
mod primitive;
mod report;
mod shares;
mod text;

use std::ffi::OsString;
use std::io::{BufRead, Write};

pub(crate) use self::bytecode::Bytecode;
use self::bytecode::{Op, Register};
pub(crate) use self::compile::compile;
use self::custody::{Custody, Tape};
use self::primitive::World;
use crate::Outcome;
use crate::code::Code;

/// How many backward jumps and calls pass between two questions whether to go on.
const PATIENCE: u32 = 1 << 14;

/// A caller that waits.
struct Frame {
    /// The place after its `Call`.
    resume: usize,
    base: usize,
}

struct Machine<'m> {
    code: &'m Code,
    bytecode: &'m Bytecode,
    world: World<'m>,
    registers: Vec<i64>,
    frames: Vec<Frame>,
    /// The address of the owner tag whose check has failed.
    unowned: Option<usize>,
}

/// Sees a run before each of its steps.
trait Observer {
    const IS_WATCHING: bool = false;

    fn step(&mut self, _: &mut Machine, _next: Op, _base: usize) {}
}

impl Observer for () {}

pub(crate) fn run(
    code: &Code,
    bytecode: &Bytecode,
    arguments: &[OsString],
    input: &mut dyn BufRead,
    output: &mut dyn Write,
    cancelled: &dyn Fn() -> bool,
    explains: bool,
) -> Outcome {
    let mut tape = Tape { input, seen: Vec::new(), consumed: 0 };
    let mut machine =
        Machine::new(code, bytecode, arguments, if explains { &mut tape } else { &mut *tape.input }, output);
    let mut outcome = machine.run(&mut (), cancelled);
    machine.world.flush();
    let unowned = machine.unowned.filter(|_| explains);
    drop(machine);
    // An `old` that is evaluated ahead may lack a field without stopping the run.
    if let (Outcome::Stopped(stop), Some(tag)) = (&mut outcome, unowned)
        && stop.id.ends_with(":insufficient.permission")
    {
        let (mut input, mut output, mut custody) = (tape.seen.as_slice(), std::io::sink(), Custody::new(tag));
        let mut machine = Machine::new(code, bytecode, arguments, &mut input, &mut output);
        machine.run(&mut custody, cancelled);
        stop.loss = custody.loss(&machine).filter(|_| machine.unowned == unowned);
    }
    outcome
}

impl<'m> Machine<'m> {
    fn new(
        code: &'m Code,
        bytecode: &'m Bytecode,
        arguments: &'m [OsString],
        input: &'m mut dyn BufRead,
        output: &'m mut dyn Write,
    ) -> Machine<'m> {
        let (world, registers) = (World::new(code, arguments, input, output), vec![0; bytecode.routines[0].registers]);
        Machine { code, bytecode, world, registers, frames: Vec::new(), unowned: None }
    }

    fn run<O: Observer>(&mut self, observer: &mut O, cancelled: &dyn Fn() -> bool) -> Outcome {
        let (ops, max_depth) = (self.bytecode.ops.as_slice(), self.code.stack.depth);
        let (mut pc, mut base, mut patience) = (0, 0, PATIENCE);
        let mut registers = self.registers.as_mut_slice();
        macro_rules! at {
            ($register:expr) => {
                registers[$register as usize]
            };
        }
        macro_rules! poll {
            () => {
                patience -= 1;
                if patience == 0 {
                    if cancelled() {
                        return Outcome::Cancelled;
                    }
                    patience = PATIENCE;
                }
            };
        }
        loop {
            if O::IS_WATCHING {
                observer.step(self, ops[pc], base);
                registers = &mut self.registers[base..];
            }
            pc += 1;
            match ops[pc - 1] {
                Op::Const { to, value } => at!(to) = value,
                Op::Move { to, from } => at!(to) = at!(from),
                Op::Binary { operator, to, a, b } => at!(to) = operator.apply(at!(a), at!(b)),
                Op::BinaryConst { operator, to, a, b } => at!(to) = operator.apply(at!(a), b),
                Op::Add { to, a, b } => at!(to) = at!(a).wrapping_add(at!(b)),
                Op::AddConst { to, a, b } => at!(to) = at!(a).wrapping_add(b),
                Op::AddConst32 { to, a, b } => at!(to) = at!(a).wrapping_add(b) as i32 as i64,
                Op::Jump { target } => pc = target as usize,
                Op::JumpBack { target } => {
                    poll!();
                    pc = target as usize;
                }
                Op::Branch { on, a, b, target } => {
                    if on.contain(at!(a), at!(b)) {
                        pc = target as usize;
                    }
                }
                Op::BranchConst { on, a, b, target } => {
                    if on.contain(at!(a), b) {
                        pc = target as usize;
                    }
                }
                Op::Load { to, object, offset } => at!(to) = self.world.heap.words[at!(object) as usize + offset],
                Op::Store { object, offset, from } => self.world.heap.words[at!(object) as usize + offset] = at!(from),
                Op::BranchUnlessOwns { object, offset, owner, target } => {
                    if !self.world.heap.owns(at!(object) as usize + offset, at!(owner)) {
                        self.unowned = (at!(object) != 0).then(|| at!(object) as usize + offset);
                        pc = target as usize;
                    }
                }
                Op::Length { to, row } => at!(to) = self.world.rows[at!(row) as usize],
                Op::Element { to, row, index } => at!(to) = self.world.rows[(at!(row) + 1 + at!(index)) as usize],
                Op::Clock { to } => at!(to) = self.world.heap.clock,
                Op::Room { to, factor } => at!(to) = (self.frames.len() < factor * max_depth) as i64,
                Op::Primitive { primitive, to, args: [a, b, c, d] } => {
                    at!(to) = self.world.perform(primitive, at!(a), at!(b), at!(c), at!(d));
                }
                Op::Call { call } => {
                    poll!();
                    self.frames.push(Frame { resume: pc, base });
                    (pc, base) = self.enter(call, base);
                    registers = &mut self.registers[base..];
                }
                Op::Return { routine } => {
                    let Some(caller) = self.frames.pop() else { return self.returned() };
                    self.leave(routine, base, &caller);
                    (pc, base) = (caller.resume, caller.base);
                    registers = &mut self.registers[base..];
                }
                Op::Stop { site, first } => return self.stopped(site, base + first as usize),
            }
        }
    }

    /// The callee's registers start where the caller has put the arguments. Returns its place and its base.
    fn enter(&mut self, call: usize, base: usize) -> (usize, usize) {
        let call = &self.bytecode.calls[call];
        let (routine, base) = (&self.bytecode.routines[call.procedure], base + call.first as usize);
        if self.registers.len() < base + routine.registers {
            self.registers.resize(base + routine.registers, 0);
        }
        let procedure = &self.code.procedures[call.procedure];
        self.registers[base + procedure.params..base + procedure.slots.len()].fill(0);
        (routine.start, base)
    }

    fn leave(&mut self, routine: usize, base: usize, caller: &Frame) {
        let targets: &[Register] = &self.bytecode.call_before(caller.resume).targets;
        for (target, result) in targets.iter().zip(&self.code.procedures[routine].results) {
            self.registers[caller.base + *target as usize] = self.registers[base + result.0];
        }
    }
}
