//! Discharging obligations: each is proved, becomes a run-time check, or fails.

use germanium_ir::failure::{Error, Failure, Reason};
use germanium_ir::{Expr, ExprKind, Quantified, Quantifier};

use super::{Executor, Failed, Result, Stop};
use crate::program::ResourceKind;
use crate::solver::{Answer, Effort};
use crate::state::{Env, State, Trust};
use crate::term::{Sort, Term};

impl Executor<'_, '_> {
    /// The seam of gradual verification: SConsumeValue, SConsumeValueImprecise and SConsumeValueFailure.
    pub(crate) fn discharge(&mut self, state: &mut State, env: &Env, goal: Term, reason: Reason) -> Result<()> {
        let trust = if matches!(reason, Reason::AssertionFalse(_)) { &env.assertions } else { &env.definedness };
        if *trust == Trust::Unchecked {
            return Ok(());
        }
        let proved = state.path.knows(&goal) || self.replay.is_proved || self.trusts(trust) || self.prove(state, &goal);
        if let Some(subject) =
            reason.subject().filter(|_| !goal.is_true() || matches!(reason, Reason::AssertionFalse(_)))
        {
            self.count_obligation(env, subject, proved);
        }
        if proved {
            // Refuting the path was the only way to prove `false`.
            if goal.is_false() {
                return Err(Stop::Infeasible);
            }
            state.path.conclude(goal);
        } else if state.imprecise {
            match self.optimism().assume_optimistically(state, env, goal.clone(), reason) {
                // No run can check it, so it deserves the effort that an error gets.
                Err(Stop::Unsupported(_)) if self.prove_in_earnest(state, &goal) => state.path.conclude(goal),
                outcome => outcome?,
            }
        } else if self.consults(env, &reason) {
            self.optimism().assume_optimistically(state, env, goal, reason)?;
        } else if let Some(warning) = self.excuse_for_check(state, env, &goal) {
            self.optimism().assume_optimistically(state, env, goal, reason)?;
            self.diagnose(warning);
        } else {
            let stop = self.fail(state, env, &goal, reason);
            self.survive(stop, state, env, goal)?;
        }
        Ok(())
    }

    /// With errors left to report, a failed value obligation is assumed and its path goes on.
    fn survive(&mut self, stop: Stop, state: &mut State, env: &Env, goal: Term) -> Result<()> {
        match stop {
            Stop::Failed(failed)
                if !self.speculating
                    && (env.bound.is_empty() || self.goes_on())
                    && !goal.is_false()
                    && self.errors_left() > 1 =>
            {
                self.findings.failures.push(*failed);
                state.path.assume(goal);
                Ok(())
            }
            stop => Err(stop),
        }
    }

    pub(crate) fn errors_left(&self) -> usize {
        match self.context.options.errors_to_report {
            0 => usize::MAX,
            budget => budget.saturating_sub(self.findings.failures.iter().filter(|failed| failed.counted).count()),
        }
    }

    pub(crate) fn count_obligation(&mut self, env: &Env, subject: &Expr, proved: bool) {
        if env.checking == crate::state::Checking::Now
            && env.moment.is_none()
            && !matches!(subject.kind(), ExprKind::Bool(true))
        {
            *self.findings.obligations.entry((env.site.span, subject.address())).or_insert(true) &= proved;
        }
    }

    /// Whether an obligation under this trust needs no proof.
    pub(crate) fn trusts(&self, trust: &Trust) -> bool {
        match trust {
            Trust::Prove => false,
            Trust::Unchecked => true,
            // In a gradual program, being well-defined may rest on a check at each use.
            _ if self.is_gradual() => false,
            Trust::Proved => true,
            Trust::IfWellFormed(specification) => self.context.is_well_formed(specification, self.task.horizon),
        }
    }

    /// Tries in earnest: once more if consolidating the heap tells anything new, and afresh before it is an error.
    pub(crate) fn prove(&mut self, state: &mut State, goal: &Term) -> bool {
        if state.path.knows(goal) {
            return true;
        }
        // A hard goal is met again in each subtree that is tried joined, and each single path gets all attempts anyway.
        let effort = if self.speculating && self.experience.has_given_up { Effort::Retry } else { Effort::Prove };
        let answer = self.solver.ask(&state.path.facts, goal, effort);
        if answer == Answer::Proved {
            return true;
        }
        self.experience.has_given_up |= self.speculating && answer != Answer::Open && !self.is_gradual();
        let knows_more = self.consolidate(state);
        if self.speculating || state.imprecise {
            return knows_more && self.solver.proves(&state.path.facts, goal, effort);
        }
        // Hints would burden the later goals of the path, so only this one gets them.
        let mut hinted = state.clone();
        if answer == Answer::Open {
            self.add_hints(&mut hinted, goal);
        }
        self.solver.insist(&hinted.path.facts, goal, answer)
    }

    /// Tries briefly; "no" must be harmless.
    pub(crate) fn check(&mut self, state: &State, goal: &Term) -> bool {
        self.check_with(state, goal, Effort::Check)
    }

    pub(crate) fn check_with(&mut self, state: &State, goal: &Term, effort: Effort) -> bool {
        let is_hopeless = || goal.is_false() || state.path.refutes(goal);
        state.path.knows(goal) || (!is_hopeless() && self.solver.proves(&state.path.facts, goal, effort))
    }

    pub(crate) fn is_infeasible(&mut self, state: &State) -> bool {
        state.path.is_false() || self.solver.proves(&state.path.facts, &Term::bool(false), Effort::Check)
    }

    /// The end of a path on which `goal` could not be proved.
    pub(crate) fn fail(&mut self, state: &State, env: &Env, goal: &Term, reason: Reason) -> Stop {
        self.replay.is_spoilt = true;
        if self.context.options.cancellation.is_cancelled() {
            return Stop::Cancelled;
        }
        if let Some(refusal) = &self.solver.refusal {
            return super::unsupported(env.site.span, format!("Z3 refused a part of this member: {refusal}"));
        }
        let site = &env.site;
        let is_application = matches!(site.error, Error::ApplicationPrecondition(_));
        let reason = if is_application { reason.map(without_triggers) } else { reason };
        let mut failure = Failure::new(site.error.clone(), reason, site.span);
        failure.blame = site.blame.clone();
        failure.branches = state.trail.sides().map(|side| (side.condition.clone(), side.taken)).collect();
        failure.exhausted = self.solver.exhausted(goal);
        self.note_failure(state, env, goal, &failure);
        failure.reason = failure.reason.map(|expr| expr.substitute(&site.arguments));
        if self.context.options.counterexamples && !self.speculating {
            failure.counterexample = self.counterexample(state, goal);
        }
        Stop::Failed(Box::new(Failed {
            counted: !failure.is_expected(),
            failure,
            trail: state.trail.clone(),
            checked: false,
            excused: false,
        }))
    }

    fn counterexample(&mut self, state: &State, goal: &Term) -> Vec<(Expr, String)> {
        let (exprs, mut terms): (Vec<Expr>, Vec<Term>) = self.observable(state).into_iter().unzip();
        terms.push(Term::null());
        let mut values = self.solver.counterexample(&state.path.facts, goal, &terms).unwrap_or_default();
        let null = values.pop().flatten();
        let mut objects: Vec<String> = Vec::new();
        let mut show = |value: String, sort: &Sort| match sort {
            _ if Some(&value) == null.as_ref() => "null".to_owned(),
            Sort::Ref => {
                if !objects.contains(&value) {
                    objects.push(value.clone());
                }
                format!("#{}", objects.iter().take_while(|it| **it != value).count() + 1)
            }
            _ => infix(&value),
        };
        let rows = exprs.into_iter().zip(&terms).zip(values);
        rows.filter_map(|((expr, term), value)| Some((expr, show(value?, term.sort())))).collect()
    }

    /// The variables, and the fields reachable from them, that have values a reader can use.
    fn observable(&self, state: &State) -> Vec<(Expr, Term)> {
        const MOST: usize = 200;
        let variable =
            |local: &&germanium_ir::Local| Some((Expr::var(local, local.span), state.store.get(&local.name)?.clone()));
        let mut found: Vec<(Expr, Term)> = self.task.locals.iter().filter_map(variable).collect();
        let mut next = 0;
        while let Some((expr, term)) = found.get(next).cloned().filter(|_| found.len() < MOST) {
            let is_new = !found[..next].iter().any(|(_, earlier)| *earlier == term);
            for (id, holding) in state.heap.iter().filter(|_| is_new) {
                let resource = self.context.resources.get(id);
                let mut chunks =
                    holding.chunks.iter().chain(&holding.optimistic).filter(|_| resource.kind == ResourceKind::Field);
                if let Some(chunk) =
                    chunks.find(|chunk| state.path.knows_equal(&chunk.args, std::slice::from_ref(&term)))
                {
                    let ty = self.context.members.fields[&*resource.name].ty.clone();
                    found.push((
                        Expr::new(ExprKind::Field(expr.clone(), resource.name.clone()), ty, expr.span()),
                        chunk.value.clone(),
                    ));
                }
            }
            next += 1;
        }
        found.retain(|(_, term)| matches!(term.sort(), Sort::Int | Sort::Bool | Sort::Perm | Sort::Ref));
        found
    }
}

/// Silicon shows the outermost `forall`s of a function's precondition without their triggers.
fn without_triggers(expr: &Expr) -> Expr {
    match expr.kind() {
        ExprKind::Quantified(it) if it.quantifier == Quantifier::Forall => Expr::new(
            ExprKind::Quantified(Quantified { triggers: Vec::new(), ..it.clone() }),
            expr.ty().clone(),
            expr.span(),
        ),
        _ => expr.map_children(without_triggers),
    }
}

/// `(- (/ 1.0 2.0))` as `-1/2`.
fn infix(value: &str) -> String {
    let words = value.split(['(', ')', ' ']).filter(|word| !matches!(*word, "" | "-" | "/"));
    let number = words.map(|word| word.trim_end_matches(".0")).collect::<Vec<_>>().join("/");
    if value.contains("(-") { format!("-{number}") } else { number }
}
