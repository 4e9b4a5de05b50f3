//! A naive verifier without a solver, for programs without `?`. The generator proposes statements at random and keeps
//! those that the model accepts, which is what makes its programs correct. The model shares no code with Germanium.

mod path;
mod value;

pub(super) use path::{Heap, Path};
pub(super) use value::split;

use super::syntax::{Expr, Field, Formula, Instance, Method, Op, Program, Stmt, Var};
use super::visit::{any_stmt, substitute};

const MAX_PATHS: usize = 48;

/// The rules, for the last method of a program. Each gives the successors, or `None` if it cannot prove an obligation.
#[derive(Clone, Copy)]
pub(super) struct Model<'p>(pub &'p Program);

/// Whether the model proves all of a program.
pub(super) fn accepts(program: &Program) -> bool {
    let proves_last = |model: Model| {
        let (body, post) = (&model.method().body, &model.method().post.conjuncts);
        let ends = model.enter().and_then(|start| model.exec(start, body));
        model.is_well_formed(post) && ends.is_some_and(|ends| model.holds(&ends, post))
    };
    let prefix = |count| Program { methods: program.methods[..count].to_vec(), ..program.clone() };
    program.predicates.iter().all(|predicate| Model(program).is_well_formed(&predicate.body.conjuncts))
        && (1..=program.methods.len()).all(|count| proves_last(Model(&prefix(count))))
}

/// Applies a rule on every path.
pub(super) fn on_all(paths: Vec<Path>, mut rule: impl FnMut(Path) -> Option<Vec<Path>>) -> Option<Vec<Path>> {
    let mut successors = Vec::new();
    for path in paths {
        successors.extend(rule(path)?);
    }
    (successors.len() <= MAX_PATHS).then_some(successors)
}

/// The paths on which a condition is true.
pub(super) fn assuming(paths: Vec<Path>, condition: &Expr) -> Option<Vec<Path>> {
    on_all(paths, |path| {
        let value = path.eval(condition)?;
        Some(Vec::from_iter(path.assume(value)))
    })
}

impl<'p> Model<'p> {
    /// The paths at the start of the method's body.
    pub(super) fn enter(self) -> Option<Vec<Path>> {
        let (method, mut path) = (self.method(), Path::default());
        if method.is_driver {
            [Var::X, Var::Y].into_iter().for_each(|var| path.alloc(var));
        } else {
            path.havoc(&Var::PARAMS);
        }
        for var in Var::LOCALS {
            path.set(var, path.eval(&var.initial())?);
        }
        self.produce(path, &method.pre.conjuncts)
    }

    pub(super) fn holds(self, paths: &[Path], formula: &[Formula]) -> bool {
        paths.iter().all(|path| self.consume(path.clone(), formula).is_some())
    }

    /// Whether a formula is self-framed, and not plainly false.
    pub(super) fn is_well_formed(self, formula: &[Formula]) -> bool {
        let mut path = Path::default();
        path.havoc(&[&Var::PARAMS[..], &Var::LOCALS, &[Var::I, Var::IntResult, Var::NodeResult]].concat());
        self.produce(path, formula).is_some_and(|paths| !paths.is_empty())
    }

    pub(super) fn exec(self, paths: Vec<Path>, block: &[Stmt]) -> Option<Vec<Path>> {
        block.iter().try_fold(paths, |paths, stmt| on_all(paths, |path| self.step(path, stmt)))
    }

    /// The paths at the head of a loop that assigns `assigned`, whichever iteration it is.
    pub(super) fn enter_loop(self, path: Path, invariant: &[Formula], assigned: &[Var]) -> Option<Vec<Path>> {
        on_all(self.consume(path, invariant)?, |mut path| {
            path.frames.push(std::mem::take(&mut path.heap));
            path.havoc(&[assigned, &[Var::I]].concat());
            self.produce(path, invariant)
        })
    }

    fn step(self, mut path: Path, stmt: &Stmt) -> Option<Vec<Path>> {
        match stmt {
            Stmt::Assign(target, value) => path.set(*target, path.eval(value)?),
            Stmt::Write(receiver, field, value) => path.write(&path.eval(receiver)?, *field, path.eval(value)?)?,
            Stmt::Alloc(target) => path.alloc(*target),
            Stmt::Call { target, method, args } => return self.call(path, *target, *method, args),
            Stmt::Assert(spec) => drop(self.consume(path.clone(), &spec.conjuncts)?),
            Stmt::Fold(instance) => return self.fold(path, instance),
            Stmt::Unfold(instance) => return self.unfold(path, instance),
            Stmt::If(condition, then, otherwise) => {
                let mut paths = self.exec(assuming(vec![path.clone()], condition)?, then)?;
                paths.extend(self.exec(assuming(vec![path], &condition.clone().negated())?, otherwise)?);
                return Some(paths);
            }
            Stmt::While { bound, condition, invariant, body } => {
                return self.repeat(path, bound, condition, &invariant.conjuncts, body);
            }
            Stmt::Return => return self.consume(path.outside_loops(), &self.method().post.conjuncts).map(|_| vec![]),
        }
        Some(vec![path])
    }

    fn call(self, path: Path, target: Option<Var>, index: usize, args: &[Expr]) -> Option<Vec<Path>> {
        let (callee, values) = (&self.0.methods[index], path.eval_all(args)?);
        let out_of_fuel = (index + 1 == self.0.methods.len()).then(|| path.clone());
        let before = self.consume(path, &substitute(&callee.pre.conjuncts, &Var::PARAMS, &values))?;
        let mut paths = on_all(before, |mut path| {
            let result = path.fresh();
            target.into_iter().for_each(|target| path.set(target, result.clone()));
            let formals: Vec<Var> = Var::PARAMS.into_iter().chain(callee.result).collect();
            self.produce(path, &substitute(&callee.post.conjuncts, &formals, &[&values[..], &[result]].concat()))
        })?;
        paths.extend(out_of_fuel);
        Some(paths)
    }

    fn repeat(
        self,
        path: Path,
        bound: &Expr,
        condition: &Expr,
        invariant: &[Formula],
        body: &[Stmt],
    ) -> Option<Vec<Path>> {
        let mut assigned = Vec::new();
        any_stmt(body, &mut |stmt| {
            assigned.extend(stmt.target());
            false
        });
        let mut head = self.enter_loop(path, invariant, &assigned)?;
        on_all(head.clone(), |path| path.eval(&Op::Lt.of(0, bound.clone())).map(|_| Vec::new()))?;
        let ends = self.exec(assuming(head.clone(), condition)?, body)?;
        head.iter_mut().for_each(Path::leave_loop);
        (self.is_well_formed(invariant) && self.holds(&ends, invariant)).then_some(head)
    }

    fn fold(self, mut path: Path, instance: &Instance) -> Option<Vec<Path>> {
        let (predicate, args) = (&self.0.predicates[instance.predicate], path.eval_all(&instance.args)?);
        let head = if predicate.can_be_peeked() { path.eval(&Field::Val.of(args[0].clone()))? } else { path.fresh() };
        let mut paths = self.consume(path, &predicate.body_for(&args))?;
        let folded = Instance { args, ..*instance };
        paths.iter_mut().for_each(|path| path.heap.instances.push((folded.clone(), head.clone())));
        Some(paths)
    }

    fn unfold(self, mut path: Path, instance: &Instance) -> Option<Vec<Path>> {
        let (predicate, args) = (&self.0.predicates[instance.predicate], path.eval_all(&instance.args)?);
        let (_, head) = path.heap.instances.remove(path.find_instance(&path.heap, instance.predicate, &args)?);
        let mut body = predicate.body_for(&args);
        body.extend(predicate.can_be_peeked().then(|| Formula::Pure(Op::Eq.of(Field::Val.of(args[0].clone()), head))));
        self.produce(path, &body)
    }

    fn produce(self, path: Path, formula: &[Formula]) -> Option<Vec<Path>> {
        formula.iter().try_fold(vec![path], |paths, conjunct| on_all(paths, |path| self.produce_one(path, conjunct)))
    }

    fn produce_one(self, mut path: Path, formula: &Formula) -> Option<Vec<Path>> {
        let value = path.fresh();
        match formula {
            Formula::Pure(expr) => return assuming(vec![path], expr),
            Formula::Acc(receiver, field) => path.add_cell(path.eval(receiver)?, *field, value)?,
            Formula::Instance(instance) => {
                let args = path.eval_all(&instance.args)?;
                path.heap.instances.push((Instance { args, ..*instance }, value));
            }
            Formula::If(condition, then, otherwise) => {
                let condition = path.eval(condition)?;
                return path.branch(condition, |path, taken| self.produce(path, if taken { then } else { otherwise }));
            }
            Formula::Until(_, formula) => return self.produce_one(path, formula),
        }
        Some(vec![path])
    }

    fn consume(self, path: Path, formula: &[Formula]) -> Option<Vec<Path>> {
        let before = path.heap.clone();
        self.consume_reading(path, &before, formula)
    }

    fn consume_reading(self, path: Path, before: &Heap, formula: &[Formula]) -> Option<Vec<Path>> {
        let rule = |paths, conjunct| on_all(paths, |path| self.consume_one(path, before, conjunct));
        formula.iter().try_fold(vec![path], rule)
    }

    fn consume_one(self, mut path: Path, before: &Heap, formula: &Formula) -> Option<Vec<Path>> {
        match formula {
            Formula::Pure(expr) => path.decide(&path.eval_in(before, expr)?).filter(|&holds| holds).map(drop)?,
            Formula::Acc(receiver, field) => {
                let index = path.find_cell(&path.heap, &path.eval_in(before, receiver)?, *field)?;
                path.heap.cells.remove(index);
            }
            Formula::Instance(Instance { predicate, args }) => {
                let args = args.iter().map(|arg| path.eval_in(before, arg)).collect::<Option<Vec<_>>>()?;
                path.heap.instances.remove(path.find_instance(&path.heap, *predicate, &args)?);
            }
            Formula::If(condition, then, otherwise) => {
                let condition = path.eval_in(before, condition)?;
                let arm = |taken| if taken { then } else { otherwise };
                return path.branch(condition, |path, taken| self.consume_reading(path, before, arm(taken)));
            }
            Formula::Until(_, formula) => return self.consume_one(path, before, formula),
        }
        Some(vec![path])
    }

    pub(super) fn method(self) -> &'p Method {
        self.0.methods.last().expect("a method is being generated")
    }
}
