//! The statements with which a method takes up its theme.

use super::{Draft, Generator};
use crate::gradual::Theme;
use crate::gradual::syntax::{Expr, Field, Formula, Op, Stmt, Var};

impl Generator<'_> {
    pub(super) fn opening(&mut self, draft: &mut Draft) -> Option<()> {
        match self.theme {
            Theme::Mixed => Some(()),
            Theme::Hiding if self.dice.chance(50) => self.repetition(draft),
            Theme::Hiding => self.unfold(draft),
            Theme::Aliasing => self.interference(draft),
            Theme::Branching if self.model().method().pre.conjuncts.contains(&positive()) => {
                self.one_sided_knowledge(draft)
            }
            Theme::Branching => self.conditionals_in_a_row(draft),
        }
    }

    /// What is known of `y` must survive whatever is done with `x`.
    fn interference(&mut self, draft: &mut Draft) -> Option<()> {
        let (subject, value) = (Field::Val.of(Var::Y), self.dice.between(1, 4));
        self.establish(draft, &[Field::Val.acc(Var::Y)])?;
        if self.dice.chance(50) {
            self.store(draft, &subject, value.into())?;
        } else {
            self.push(draft, Stmt::Assign(Var::U, subject.clone()))?;
        }
        if self.dice.chance(25) {
            self.statement(draft)?;
        } else {
            self.establish(draft, &[Field::Val.acc(Var::X)])?;
            self.store(draft, &Field::Val.of(Var::X), (value + 1).into())?;
        }
        self.observe(draft, subject)
    }

    /// One arm establishes anew what the precondition says, so only the other needs a check once that is weakened. By
    /// then the condition has been overwritten.
    fn one_sided_knowledge(&mut self, draft: &mut Draft) -> Option<()> {
        let (condition, side) = (Op::Gt.of(Var::W, self.dice.between(0, 1)), self.dice.chance(50));
        self.branch(draft, condition, |this, arm, taken| {
            if taken == side {
                this.store(arm, &Field::Val.of(Var::X), Expr::Int(2));
            }
        })?;
        self.push(draft, Stmt::Assign(Var::W, Op::Sub.of(2, Var::K)))?;
        self.push(draft, Stmt::Assert(vec![positive()].into()))
    }
}

/// What [`Theme::Branching`] has in many preconditions.
pub(super) fn positive() -> Formula {
    Formula::Pure(Op::Gt.of(Field::Val.of(Var::X), 0))
}
