//! Correct, fully specified programs: contracts first, then random statements that the model accepts, then the
//! statements that establish the postcondition.

mod contract;
mod establish;
mod expr;
mod opening;
mod stmt;

use super::Theme;
use super::model::{Model, Path};
use super::syntax::{Expr, Formula, Method, Program, Stmt, Var};
use crate::dice::Dice;

/// The first method is empty. Once its contract is `?`, a call of it makes the verifier forget the heap.
pub(super) const FORGET: usize = 0;
const DRIVERS: usize = 3;

pub(super) fn program(theme: Theme, dice: &mut Dice) -> Program {
    let (is_c0, predicates) = (dice.chance(40), contract::predicates(dice));
    let program = Program { is_c0, predicates, methods: vec![Method::default()] };
    let mut generator = Generator { dice, theme, program, assignable: Vec::new(), conditions: Vec::new(), depth: 0 };
    for _ in 0..generator.dice.weighted(&[(if theme == Theme::Mixed { 2 } else { 10 }, 1), (4, 2), (2, 3)]) {
        generator.method();
    }
    (0..DRIVERS).for_each(|_| generator.driver());
    generator.program
}

struct Generator<'d> {
    dice: &'d mut Dice,
    theme: Theme,
    /// Its last method is the one being generated.
    program: Program,
    assignable: Vec<Var>,
    /// What the method has tested or stated so far, and may well come back to.
    conditions: Vec<Expr>,
    /// How many compound statements are around.
    depth: usize,
}

/// The start of a block, and the model's paths at its end.
#[derive(Clone)]
struct Draft {
    block: Vec<Stmt>,
    paths: Vec<Path>,
}

impl Generator<'_> {
    fn method(&mut self) {
        let result = self.dice.weighted(&[(3, None), (4, Some(Var::IntResult)), (2, Some(Var::NodeResult))]);
        self.begin(Method { result, ..Method::default() });
        let start = self.contract();
        let (length, post) = (self.dice.between(2, 6) as usize, self.model().method().post.conjuncts.clone());
        let mut draft = start.clone();
        self.attempt(&mut draft, |this, draft| {
            this.opening(draft)?;
            this.establish(&mut draft.clone(), &post)
        });
        if self.program.methods.len() > 2 {
            self.attempt(&mut draft, |this, draft| {
                this.call(draft, this.program.methods.len() - 2)?;
                this.establish(&mut draft.clone(), &post)
            });
        }
        let ended = self.block_ending_in(draft, length, &post);
        match ended.or_else(|| self.block_ending_in(start, 0, &post)) {
            Some(draft) => self.finish(draft),
            None => drop(self.program.methods.pop()),
        }
    }

    fn driver(&mut self) {
        self.begin(Method { is_driver: true, result: Some(Var::IntResult), ..Method::default() });
        let mut draft = Draft::new(self.model().enter().expect("`true` can be produced"));
        let last = self.program.methods.iter().rposition(|method| !method.is_driver).unwrap_or(FORGET);
        if self.dice.chance(25) {
            let callee = 1 + self.dice.below(last.max(1));
            self.attempt(&mut draft, |this, draft| this.call(draft, callee.min(last)));
        }
        (0..3).any(|_| self.attempt(&mut draft, |this, draft| this.call(draft, last)));
        self.attempt(&mut draft, |this, draft| {
            let value = this.int(draft)?;
            this.push(draft, Stmt::Assign(Var::IntResult, value))
        });
        self.current().body = draft.block;
    }

    fn begin(&mut self, method: Method) {
        self.assignable = Var::LOCALS.into_iter().chain(method.result).collect();
        self.conditions.clear();
        self.program.methods.push(method);
    }

    fn finish(&mut self, draft: Draft) {
        self.current().body = draft.block.clone();
        self.strengthen_postcondition(&draft);
    }

    /// Adds up to `length` random statements, and as many of them stay as allow the goal to be established.
    fn block_ending_in(&mut self, start: Draft, length: usize, goal: &[Formula]) -> Option<Draft> {
        let mut draft = start;
        for _ in 0..length {
            (0..2).any(|_| {
                self.attempt(&mut draft, |this, draft| {
                    this.statement(draft)?;
                    this.establish(&mut draft.clone(), goal)
                })
            });
        }
        (0..3).any(|_| self.attempt(&mut draft, |this, draft| this.establish(draft, goal))).then_some(draft)
    }

    /// Extends the draft if all of the extension succeeds.
    fn attempt(&mut self, draft: &mut Draft, extend: impl FnOnce(&mut Self, &mut Draft) -> Option<()>) -> bool {
        let mut extended = draft.clone();
        extend(self, &mut extended).map(|()| *draft = extended).is_some()
    }

    fn push(&self, draft: &mut Draft, stmt: Stmt) -> Option<()> {
        if stmt.target().is_some_and(|target| !self.assignable.contains(&target)) {
            return None;
        }
        draft.paths = self.model().exec(draft.paths.clone(), std::slice::from_ref(&stmt))?;
        draft.block.push(stmt);
        Some(())
    }

    fn model(&self) -> Model<'_> {
        Model(&self.program)
    }

    fn current(&mut self) -> &mut Method {
        self.program.methods.last_mut().expect("a method is being generated")
    }
}

impl Draft {
    fn new(paths: Vec<Path>) -> Draft {
        Draft { block: Vec::new(), paths }
    }

    fn can_evaluate(&self, expr: &Expr) -> bool {
        self.paths.iter().all(|path| path.eval(expr).is_some())
    }
}
