//! Random statements. Each is a proposal, and `None` means that the model has refused it.

use super::{Draft, Generator};
use crate::gradual::Theme;
use crate::gradual::model::{Path, assuming, on_all};
use crate::gradual::syntax::{Expr, Field, Formula, Op, Stmt, Type, Var};
use crate::gradual::visit::{mentions, substitute};

const MAX_DEPTH: usize = 2;

type Proposal<'d> = fn(&mut Generator<'d>, &mut Draft) -> Option<()>;

impl<'d> Generator<'d> {
    pub(super) fn statement(&mut self, draft: &mut Draft) -> Option<()> {
        let (nests, own) = (usize::from(self.depth < MAX_DEPTH), self.program.methods.len() - 1);
        let menu: [(usize, Proposal<'d>); 14] = [
            (10, Self::assignment),
            (14, Self::write),
            (8, Self::two_writes),
            (3, Self::link),
            (3, Self::allocation),
            (if own > 1 { 14 } else { 0 }, Self::earlier_call),
            (4, Self::recursion),
            (10, Self::assertion),
            (14, Self::unfold),
            (4, Self::fold),
            (12 * nests, Self::conditional),
            (3 * usize::from(self.depth == 0), Self::conditionals_in_a_row),
            (9 * nests, Self::repetition),
            (6 * nests * usize::from(self.program.is_c0), Self::early_return),
        ];
        (0..6)
            .any(|_| {
                let proposal = self.dice.weighted(&menu);
                self.attempt(draft, |this, draft| proposal(this, draft).filter(|()| !draft.paths.is_empty()))
            })
            .then_some(())
    }

    fn assignment(&mut self, draft: &mut Draft) -> Option<()> {
        let target = self.dice.pick(&self.assignable)?;
        let value = match target.ty() {
            Type::Int => self.int(draft),
            Type::Bool => self.condition(draft),
            Type::Node => self.node(draft),
        };
        self.push(draft, Stmt::Assign(target, value?))
    }

    fn write(&mut self, draft: &mut Draft) -> Option<()> {
        let (place, value) = (self.int_field(draft)?, self.int(draft)?);
        self.store(draft, &place, value)
    }

    /// The first value must survive the second write, unless the two receivers are aliases.
    fn two_writes(&mut self, draft: &mut Draft) -> Option<()> {
        let (first, second) = (self.int_field(draft)?, self.int_field(draft)?);
        let value = self.dice.between(1, 4);
        self.store(draft, &first, value.into())?;
        self.store(draft, &second, (value + 1).into())?;
        self.observe(draft, first)
    }

    fn link(&mut self, draft: &mut Draft) -> Option<()> {
        let (receiver, value) = (self.place(draft, Type::Node)?, self.node(draft)?);
        self.push(draft, Stmt::Write(receiver, Field::Next, value))
    }

    fn allocation(&mut self, draft: &mut Draft) -> Option<()> {
        let target = self.dice.one_of([Var::A, Var::B, Var::C]);
        self.push(draft, Stmt::Alloc(target))
    }

    fn earlier_call(&mut self, draft: &mut Draft) -> Option<()> {
        let callee = 1 + self.dice.below(self.program.methods.len() - 2);
        self.call(draft, callee)
    }

    fn recursion(&mut self, draft: &mut Draft) -> Option<()> {
        self.call(draft, self.program.methods.len() - 1)
    }

    pub(super) fn call(&mut self, draft: &mut Draft, method: usize) -> Option<()> {
        let (pre, result) = (self.program.methods[method].pre.conjuncts.clone(), self.program.methods[method].result);
        let mut args = Vec::new();
        (0..4).find(|&attempt| {
            self.attempt(draft, |this, draft| {
                args = this.arguments(draft, attempt)?;
                this.establish(draft, &substitute(&pre, &Var::PARAMS, &args))
            })
        })?;
        // A callee that has no right to `y` gets to know an object that the caller relies on.
        let is_watched = !mentions(&pre, Var::Y) && !mentions(&[Formula::Pure(args[0].clone())], Var::B);
        let witness = if is_watched { self.witness(draft) } else { None };
        if witness.is_some() {
            args[1] = Var::B.into();
        }
        let targets = self.assignable.iter().copied().filter(|var| Some(var.ty()) == result.map(Var::ty));
        let target = self.dice.pick(&targets.collect::<Vec<_>>());
        self.push(draft, Stmt::Call { target, method, args })?;
        self.look_back(draft, witness);
        Some(())
    }

    /// Later attempts fall back on locals, which can be given new objects.
    fn arguments(&mut self, draft: &mut Draft, attempt: usize) -> Option<Vec<Expr>> {
        let is_driver = self.current().is_driver;
        let number = if is_driver { self.dice.between(-1, 3).into() } else { self.int(draft)? };
        let [x, y] = match (attempt, self.dice.below(4)) {
            (0 | 1, 0) => [self.node(draft)?, self.node(draft)?],
            (0 | 1, 1) => [Var::Y.into(), Var::X.into()],
            (0 | 1, _) => [Var::X.into(), Var::Y.into()],
            _ => [Var::A.into(), Var::B.into()],
        };
        if is_driver && self.dice.chance(35) {
            self.attempt(draft, |this, draft| {
                this.push(draft, Stmt::Alloc(Var::C))?;
                this.push(draft, Stmt::Write(x.clone(), Field::Next, Var::C.into()))
            });
        }
        if is_driver && self.dice.chance(40) {
            self.attempt(draft, Self::write);
        }
        Some(vec![x, y, number])
    }

    /// Often gives `b.val` a value that a call or a loop must then leave alone.
    fn witness(&mut self, draft: &mut Draft) -> Option<Expr> {
        let is_made = (self.theme == Theme::Hiding || self.dice.chance(50))
            && self.attempt(draft, |this, draft| {
                if !draft.can_evaluate(&Field::Val.of(Var::B)) || this.dice.chance(70) {
                    this.push(draft, Stmt::Alloc(Var::B))?;
                }
                this.push(draft, Stmt::Write(Var::B.into(), Field::Val, Expr::Int(7)))
            });
        is_made.then(|| Field::Val.of(Var::B))
    }

    /// Asserts what is known after a call or a loop.
    fn look_back(&mut self, draft: &mut Draft, witness: Option<Expr>) {
        if let Some(witness) = witness {
            self.attempt(draft, |this, draft| this.observe(draft, witness));
        }
        if self.dice.chance(65) {
            self.attempt(draft, Self::assertion);
        }
    }

    pub(super) fn observe(&mut self, draft: &mut Draft, subject: Expr) -> Option<()> {
        let claim = self.describe(draft, subject)?;
        self.push(draft, Stmt::Assert(vec![Formula::Pure(claim)].into()))
    }

    fn assertion(&mut self, draft: &mut Draft) -> Option<()> {
        let mut conjuncts = if self.dice.chance(25) { self.owned(draft) } else { Vec::new() };
        conjuncts.retain(|_| self.dice.chance(50));
        conjuncts.truncate(3);
        conjuncts.extend(self.claim(draft));
        (!conjuncts.is_empty()).then_some(())?;
        self.push(draft, Stmt::Assert(conjuncts.into()))
    }

    pub(super) fn unfold(&mut self, draft: &mut Draft) -> Option<()> {
        let path = self.dice.pick(&draft.paths)?;
        let instance = self.dice.pick(&self.instances(&path))?;
        self.push(draft, Stmt::Unfold(instance))
    }

    fn fold(&mut self, draft: &mut Draft) -> Option<()> {
        let (x, y) = (self.place(draft, Type::Node)?, self.place(draft, Type::Node)?);
        let goal = Formula::Instance(self.instance_on(x, y, Var::K.into()));
        let before = draft.block.len();
        self.establish(draft, &[goal]).filter(|()| draft.block.len() > before)
    }

    fn conditional(&mut self, draft: &mut Draft) -> Option<()> {
        let condition = self.open_condition(draft)?;
        let lengths = [self.dice.between(1, 2), self.dice.between(0, 2)].map(|length| length as usize);
        self.branch(draft, condition, |this, arm, taken| {
            (0..lengths[usize::from(!taken)]).for_each(|_| _ = this.statement(arm));
        })?;
        self.look_back(draft, None);
        Some(())
    }

    /// The verifier joins the paths of such a row.
    pub(super) fn conditionals_in_a_row(&mut self, draft: &mut Draft) -> Option<()> {
        let subject = self.int_field(draft).unwrap_or(Var::U.into());
        for _ in 0..self.dice.between(4, 5) {
            let condition = self.open_condition(draft)?;
            self.branch(draft, condition, |this, arm, taken| {
                let value = if this.dice.chance(50) { subject.clone().plus(1) } else { this.dice.between(0, 4).into() };
                match this.dice.below(if taken { 3 } else { 6 }) {
                    0 | 1 => _ = this.store(arm, &subject, value),
                    2 => _ = this.statement(arm),
                    _ => {}
                }
            })?;
        }
        self.attempt(draft, |this, draft| this.observe(draft, subject));
        self.look_back(draft, None);
        Some(())
    }

    fn early_return(&mut self, draft: &mut Draft) -> Option<()> {
        let (condition, post) = (self.open_condition(draft)?, self.current().post.conjuncts.clone());
        let taken = assuming(draft.paths.clone(), &condition)?;
        let mut exit = Draft::new(taken.into_iter().map(Path::outside_loops).collect());
        self.establish(&mut exit, &post)?;
        exit.block.push(Stmt::Return);
        self.push(draft, Stmt::If(condition, exit.block, Vec::new()))
    }

    /// A conditional whose arms often start by overwriting what its condition read.
    pub(super) fn branch(
        &mut self,
        draft: &mut Draft,
        condition: Expr,
        mut fill: impl FnMut(&mut Self, &mut Draft, bool),
    ) -> Option<()> {
        let mut read = Vec::new();
        condition.clone().each_part(&mut |part| {
            read.extend(
                (matches!(part, Expr::Var(_) | Expr::Field(..)) && part.ty() == Type::Int).then(|| part.clone()),
            );
        });
        let mut arm = |taken: bool| {
            let guard = if taken { condition.clone() } else { condition.clone().negated() };
            let mut arm = Draft::new(assuming(draft.paths.clone(), &guard)?);
            if let Some(place) = self.dice.pick(&read).filter(|_| self.dice.chance(30)) {
                let value = self.dice.between(-1, 3);
                self.store(&mut arm, &place, value.into());
            }
            self.depth += 1;
            fill(self, &mut arm, taken);
            self.depth -= 1;
            Some(arm.block)
        };
        let (then, otherwise) = (arm(true)?, arm(false)?);
        self.push(draft, Stmt::If(condition, then, otherwise))
    }

    /// A condition that, as a rule, can go either way.
    fn open_condition(&mut self, draft: &Draft) -> Option<Expr> {
        (0..6).find_map(|_| {
            let condition = self.condition(draft)?;
            let is_possible = |side: &Expr| Some(!assuming(draft.paths.clone(), side)?.is_empty());
            let is_open = is_possible(&condition)? && is_possible(&condition.clone().negated())?;
            (is_open || self.dice.chance(8)).then_some(condition)
        })
    }

    pub(super) fn repetition(&mut self, draft: &mut Draft) -> Option<()> {
        let invariant = self.invariant(draft);
        let witness = if mentions(&invariant, Var::B) { None } else { self.witness(draft) };
        let mut assigned = self.assignable.clone();
        assigned.retain(|&var| var == Var::C || (var != Var::B || witness.is_none()) && self.dice.chance(50));
        let head = on_all(draft.paths.clone(), |path| self.model().enter_loop(path, &invariant, &assigned))?;
        let head = Draft::new(head);
        let condition = if self.dice.chance(35) { self.open_condition(&head)? } else { Expr::Bool(true) };
        let bound = self.dice.one_of([Expr::Int(2), Expr::Int(3), Op::Add.of(Var::K, 1)]);
        let (mut start, length) = (Draft::new(assuming(head.paths, &condition)?), self.dice.between(1, 3) as usize);

        let outer = std::mem::replace(&mut self.assignable, assigned);
        self.depth += 1;
        if self.theme == Theme::Hiding {
            self.attempt(&mut start, Self::unfold);
        }
        let body = self.block_ending_in(start, length, &invariant);
        self.depth -= 1;
        self.assignable = outer;

        self.push(draft, Stmt::While { bound, condition, invariant: invariant.into(), body: body?.block })?;
        self.look_back(draft, witness);
        Some(())
    }

    fn int_field(&mut self, draft: &Draft) -> Option<Expr> {
        (0..3).find_map(|_| self.place(draft, Type::Int).filter(|place| matches!(place, Expr::Field(..))))
    }
}
