//! Running members and statements. A call runs by its callee's contract.

use std::rc::Rc;
use std::slice::from_ref;

use germanium_ir::Name;
use germanium_parser::viper::ast::{Binding, Block, Decreases, Expr, ExprKind, Ghost, Ident, MemberKind, Method, Op};
use germanium_parser::viper::ast::{Stmt, StmtKind, While};

use super::assertion::Move;
use super::function::decreased;
use super::value::{Location, Mask, ONE, Value, Vars};
use super::world::World;
use super::{End, Result, assume, require, unless_failed};

const MAX_ITERATIONS: usize = 6;
const MAX_OBJECTS: usize = 8;

/// The label that a statement jumps to, if it does.
type Jump = Option<Name>;

impl World {
    /// Runs a member on arbitrary arguments.
    pub(crate) fn run_member(&mut self, name: &Name) -> Result {
        match &self.members.get(name).ok_or(End::Vanishes)?.kind {
            MemberKind::Predicate(it) => self.enter(&it.params, it.body.as_slice()),
            MemberKind::Function(it) => {
                self.enter(&it.params, &it.contract.pres)?;
                let args: Vec<_> = it.params.iter().map(|it| self.store.get(&it.name.name)).collect::<Result<_>>()?;
                self.apply_function(name, &args).map(drop)
            }
            MemberKind::Method(it) => {
                self.enter(&it.params, &it.contract.pres)?;
                self.store = self.havoc(&self.store.clone(), &it.results);
                self.descend(name, &it.contract.decreases, &self.store.clone())?;
                unless_failed(self.emptied().inhale(&it.contract.posts, &self.store))?;
                let Some(body) = &it.body else { return Ok(()) };
                self.exec(body)?;
                self.exhale(&it.contract.posts, &self.store.clone(), Move::Shape).map(drop)
            }
            _ => Ok(()),
        }
    }

    fn enter(&mut self, params: &[Binding], pres: &[Expr]) -> Result {
        self.attempt(|world| {
            world.store = world.havoc(&Vars::default(), params);
            world.inhale(pres, &world.store.clone())
        })?;
        self.label("", self.heap.clone());
        Ok(())
    }

    /// A jump out of the block ends the world.
    pub(crate) fn exec(&mut self, block: &Block) -> Result {
        assume(self.stmts(&block.stmts)?.is_none())
    }

    fn stmts(&mut self, stmts: &[Stmt]) -> Result<Jump> {
        let mut next = 0;
        while let Some((stmt, rest)) = stmts[next..].split_first() {
            let jump = match &stmt.kind {
                StmtKind::Label(label, invariants) => {
                    let length = rest.iter().rposition(|it| jumps_to(it, label)).map_or(0, |last| last + 1);
                    next += length;
                    self.labelled(label, invariants, &rest[..length])?
                }
                _ => self.stmt(stmt)?,
            };
            next += 1;
            let Some(target) = jump else { continue };
            let is_target = |it: &Stmt| matches!(&it.kind, StmtKind::Label(label, _) if label.name == target);
            let Some(distance) = stmts[next..].iter().position(is_target) else { return Ok(Some(target)) };
            for skipped in &stmts[next..next + distance] {
                if let StmtKind::Var(bindings, _) = &skipped.kind {
                    self.store = self.havoc(&self.store.clone(), bindings);
                }
            }
            next += distance;
        }
        Ok(None)
    }

    fn stmt(&mut self, stmt: &Stmt) -> Result<Jump> {
        let vars = &self.store.clone();
        match &stmt.kind {
            StmtKind::Var(bindings, value) => {
                self.store = self.havoc(vars, bindings);
                for (binding, value) in bindings.iter().zip(value.iter()) {
                    let target = Expr::new(ExprKind::Name(binding.name.clone()), Vec::new(), stmt.span);
                    self.assign(&[target], value)?;
                }
            }
            StmtKind::Assign(targets, value) => self.assign(targets, value)?,
            StmtKind::Ghost(Ghost::Inhale, it) => self.attempt(|world| world.inhale(from_ref(it), vars))?,
            StmtKind::Ghost(Ghost::Assume, it) => self.assert(it, vars).or(Err(End::Vanishes))?,
            StmtKind::Ghost(Ghost::Exhale, it) => drop(self.exhale(from_ref(it), vars, Move::Ownership)?),
            StmtKind::Ghost(Ghost::Assert, it) => self.assert(it, vars)?,
            StmtKind::Ghost(Ghost::Fold, it) => self.fold(it, vars)?,
            StmtKind::Ghost(Ghost::Unfold, it) => self.unfold(it, vars)?,
            StmtKind::Ghost(Ghost::Apply, it) => self.apply(it, vars)?,
            StmtKind::Package(wand, script) => self.package(wand, script.as_ref())?,
            StmtKind::If(condition, then, otherwise) => {
                let arm = if self.truth(condition, vars)? { Some(then) } else { otherwise.as_ref() };
                return arm.map_or(Ok(None), |arm| self.stmts(&arm.stmts));
            }
            StmtKind::While(it) => return self.repeat(it),
            StmtKind::Goto(label) => return Ok(Some(label.name.clone())),
            StmtKind::Block(block) => return self.stmts(&block.stmts),
            _ => return Err(End::Vanishes),
        }
        Ok(None)
    }

    fn assign(&mut self, targets: &[Expr], value: &Expr) -> Result {
        let vars = &self.store.clone();
        let place = |target: &Expr| match &target.kind {
            ExprKind::Name(it) => Ok(Location::of_variable(&it.name)),
            _ => self.locate(target, vars),
        };
        let places: Vec<Location> = targets.iter().map(place).collect::<Result<_>>()?;
        let callee = if let ExprKind::Call(it, _) = &value.kind { self.members.get(&it.name) } else { None };
        let values = match (&value.kind, callee.as_ref().map(|it| (&it.name.name, &it.kind))) {
            (_, Some((name, MemberKind::Method(it)))) => self.call(name, it, &self.eval_all(&value.operands, vars)?)?,
            (ExprKind::New(Some(fields)), _) => vec![self.allocate(fields)?],
            _ => vec![self.eval(value, vars)?],
        };
        for (place, value) in places.into_iter().zip(values) {
            if place.args.is_empty() {
                self.store = self.store.with(&place.name, value);
            } else {
                require(self.heap.held.get(&place) >= ONE)?;
                Rc::make_mut(&mut self.heap.values).insert(place, value);
            }
        }
        Ok(())
    }

    fn call(&mut self, name: &Name, callee: &Method, args: &[Value]) -> Result<Vec<Value>> {
        let vars = Vars::of(callee.params.iter().map(|it| &it.name.name), args);
        let (olds, mut entered) = (self.olds.clone(), self.clone());
        self.label("", self.heap.clone());
        self.exhale(&callee.contract.pres, &vars, Move::Ownership)?;
        entered.descend(name, &callee.contract.decreases, &vars)?;
        let vars = self.attempt(|world| {
            let vars = world.havoc(&vars, &callee.results);
            world.inhale(&callee.contract.posts, &vars).map(|()| vars)
        })?;
        self.olds = olds;
        callee.results.iter().map(|it| vars.get(&it.name.name)).collect()
    }

    fn allocate(&mut self, fields: &[Ident]) -> Result<Value> {
        assume(self.objects < MAX_OBJECTS)?;
        let object = Value::Ref(self.objects);
        self.objects += 1;
        for field in fields.iter().map(|it| Location { name: it.name.clone(), args: Rc::new([object.clone()]) }) {
            self.own(&field, ONE)?;
            self.heap.held.add(&field, ONE);
        }
        Ok(object)
    }

    /// The body holds only what the invariant has. Whether to leave the loop is decided with the frame too.
    fn repeat(&mut self, it: &While) -> Result<Jump> {
        let mut before: Option<Vec<Value>> = None;
        self.iterate(&it.invariants, |world, frame| {
            before = world.progress(before.take(), &it.decreases)?;
            let mut whole = world.clone();
            whole.heap.held = world.heap.held.plus(frame);
            let inside = world.value(&it.condition)?;
            if !whole.value(&it.condition)?.truth()? {
                return Ok(Some(None));
            }
            assume(inside.truth()?)?;
            Ok(world.stmts(&it.body.stmts)?.map(Some))
        })
    }

    fn progress(&self, before: Option<Vec<Value>>, clauses: &[Decreases]) -> Result<Option<Vec<Value>>> {
        let now = self.measure(clauses, &self.store)?;
        before.iter().zip(&now).try_for_each(|(before, now)| decreased(before, now)).map(|()| now)
    }

    /// `body` ends with the last jump back to the label. Without one there is no loop, and the invariant is ignored.
    fn labelled(&mut self, label: &Ident, invariants: &[Expr], body: &[Stmt]) -> Result<Jump> {
        let iteration = |world: &mut World, _: &Mask| {
            world.label(&label.name, world.heap.clone());
            Ok(Some(world.stmts(body)?).filter(|jump| jump.as_ref() != Some(&label.name)))
        };
        if body.is_empty() {
            iteration(self, &Mask::default()).map(|_| None)
        } else {
            self.iterate(invariants, iteration)
        }
    }

    /// Iterates until an iteration says how the loop is left.
    fn iterate(
        &mut self,
        invariants: &[Expr],
        mut iteration: impl FnMut(&mut World, &Mask) -> Result<Option<Jump>>,
    ) -> Result<Jump> {
        assume(!invariants.iter().any(trusts))?;
        unless_failed(self.emptied().inhale(invariants, &self.store))?;
        let frame = self.enter_loop(invariants)?;
        for _ in 0..MAX_ITERATIONS {
            if let Some(jump) = iteration(self, &frame)? {
                self.heap.held = self.heap.held.plus(&frame);
                return Ok(jump);
            }
            self.enter_loop(invariants)?;
        }
        Err(End::Vanishes)
    }

    fn enter_loop(&mut self, invariants: &[Expr]) -> Result<Mask> {
        let taken = self.exhale(invariants, &self.store.clone(), Move::Shape)?;
        Ok(std::mem::replace(&mut self.heap.held, taken))
    }

    /// The start of the first iteration of a loop.
    pub(crate) fn inside_loop(mut self, invariant: &Expr) -> Result<World> {
        self.enter_loop(from_ref(invariant)).map(|_| self)
    }
}

/// Whether the inhaled half of some `[A, B]` says anything.
fn trusts(expr: &Expr) -> bool {
    (expr.is(Op::InhaleExhale) && !matches!(expr.operands[0].kind, ExprKind::Bool(true)))
        || expr.operands.iter().any(trusts)
}

fn jumps_to(stmt: &Stmt, label: &Ident) -> bool {
    matches!(&stmt.kind, StmtKind::Goto(target) if target.name == label.name)
        || stmt.blocks().flat_map(|block| &block.stmts).any(|it| jumps_to(it, label))
}
