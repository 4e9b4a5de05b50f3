//! The statements that make a formula hold: allocations, assignments, folds and unfolds.

use super::{Draft, Generator};
use crate::gradual::model::assuming;
use crate::gradual::syntax::{Expr, Field, Formula, Instance, Op, Stmt, Type, Var};
use crate::gradual::visit::mentions;

/// How deep folds nest.
const MAX_NESTING: usize = 4;

impl Generator<'_> {
    pub(super) fn establish(&mut self, draft: &mut Draft, goal: &[Formula]) -> Option<()> {
        let is_spare = |var: &Var| self.assignable.contains(var) && !mentions(goal, *var);
        let spare = [Var::C, Var::B, Var::A].into_iter().find(is_spare);
        self.establish_all(draft, goal, Means { spare, nesting: 0 })
    }

    fn establish_all(&mut self, draft: &mut Draft, goal: &[Formula], means: Means) -> Option<()> {
        // A repair may undo an earlier one.
        for _ in 0..2 {
            if self.model().holds(&draft.paths, goal) {
                return Some(());
            }
            for (index, conjunct) in goal.iter().enumerate() {
                if !self.model().holds(&draft.paths, &goal[..=index]) {
                    self.repair(draft, conjunct, means)?;
                }
            }
        }
        self.model().holds(&draft.paths, goal).then_some(())
    }

    fn repair(&mut self, draft: &mut Draft, conjunct: &Formula, means: Means) -> Option<()> {
        match conjunct {
            Formula::Pure(fact) => self.repair_fact(draft, fact, means),
            Formula::Acc(receiver, field) => {
                let read = field.of(receiver.clone());
                let is_unfolded = !draft.can_evaluate(&read)
                    && self.attempt(draft, |this, draft| {
                        this.unfold_around(draft, receiver)?;
                        draft.can_evaluate(&read).then_some(())
                    });
                if is_unfolded { Some(()) } else { self.renew(draft, receiver, means) }
            }
            Formula::Instance(instance) => {
                let means = Means { nesting: means.nesting + 1, ..means };
                let body = self.program.predicates[instance.predicate].body_for(&instance.args);
                (means.nesting <= MAX_NESTING).then_some(())?;
                self.establish_all(draft, &body, means)?;
                self.push(draft, Stmt::Fold(instance.clone()))
            }
            Formula::If(condition, then, otherwise) => {
                self.repair_conditional(draft, condition, then, otherwise, means)
            }
            Formula::Until(_, formula) => self.repair(draft, formula, means),
        }
    }

    fn repair_conditional(
        &mut self,
        draft: &mut Draft,
        condition: &Expr,
        then: &[Formula],
        otherwise: &[Formula],
        means: Means,
    ) -> Option<()> {
        let taken = assuming(draft.paths.clone(), condition)?;
        let skipped = assuming(draft.paths.clone(), &condition.clone().negated())?;
        match (taken.is_empty(), skipped.is_empty()) {
            (true, _) => self.establish_all(draft, otherwise, means),
            (_, true) => self.establish_all(draft, then, means),
            _ if condition.has_peek() => None,
            _ => {
                let (mut taken, mut skipped) = (Draft::new(taken), Draft::new(skipped));
                self.establish_all(&mut taken, then, means)?;
                self.establish_all(&mut skipped, otherwise, means)?;
                self.push(draft, Stmt::If(condition.clone(), taken.block, skipped.block))
            }
        }
    }

    fn repair_fact(&mut self, draft: &mut Draft, fact: &Expr, means: Means) -> Option<()> {
        let Expr::Binary(op, subject, bound) = fact else { return None };
        let slack = self.dice.between(0, 1);
        let offset = match op {
            Op::Or => {
                let goal = [Formula::Pure(*bound.clone())];
                return self.repair_conditional(draft, subject, &[], &goal, means);
            }
            Op::Eq => 0,
            Op::Ne if **bound == Expr::Null => return self.renew(draft, subject, means),
            Op::Gt | Op::Ne => 1 + slack,
            Op::Ge => slack,
            Op::Lt => -1 - slack,
            Op::Le => -slack,
            _ => return None,
        };
        (!bound.has_peek() && (offset == 0 || bound.ty() == Type::Int)).then_some(())?;
        self.store(draft, subject, bound.clone().plus(offset))
    }

    pub(super) fn store(&mut self, draft: &mut Draft, place: &Expr, value: Expr) -> Option<()> {
        match place {
            Expr::Var(var) => self.push(draft, Stmt::Assign(*var, value)),
            Expr::Field(receiver, field) => self.push(draft, Stmt::Write(*receiver.clone(), *field, value)),
            Expr::Peek(instance) => {
                self.push(draft, Stmt::Unfold(instance.clone()))?;
                self.push(draft, Stmt::Write(instance.args[0].clone(), Field::Val, value))?;
                self.push(draft, Stmt::Fold(instance.clone()))
            }
            _ => None,
        }
    }

    /// Puts a new object in a variable or a field.
    fn renew(&mut self, draft: &mut Draft, place: &Expr, means: Means) -> Option<()> {
        if let Expr::Var(var) = place {
            return self.push(draft, Stmt::Alloc(*var));
        }
        self.push(draft, Stmt::Alloc(means.spare?))?;
        self.store(draft, place, means.spare?.into())
    }

    /// Unfolds an instance that has the node as an argument.
    fn unfold_around(&mut self, draft: &mut Draft, node: &Expr) -> Option<()> {
        let path = self.dice.pick(&draft.paths)?;
        let value = path.eval(node)?;
        let is_around = |it: &Instance| it.args.iter().any(|arg| path.eval(arg).as_ref() == Some(&value));
        let instance = self.instances(&path).into_iter().find(is_around)?;
        self.push(draft, Stmt::Unfold(instance))
    }
}

#[derive(Clone, Copy)]
struct Means {
    /// A variable that the goal does not mention.
    spare: Option<Var>,
    nesting: usize,
}
