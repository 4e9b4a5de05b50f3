//! Finding where a missing permission is: in the heap, in a loop's frame, or earlier on the path.

use std::rc::Rc;

use germanium_ir::failure::Reason;
use germanium_ir::{Expr, ExprKind, Span, Stmt, StmtKind};

use super::history::{Framing, History, Moment, Place, exprs_of};
use super::probe::{Instance, Nesting, shares_object};
use super::{Need, Scene};
use crate::program::ResourceKind;
use crate::rules::Executor;
use crate::state::{Facts, Heap, State};
use crate::term::{Op, Sort, Symbol, Term};

/// How many changes of the heap are looked into, from the failure backwards.
const LOOKBACK: usize = 40;

/// A cause, in terms of states.
pub(super) enum Finding<'p> {
    Folded(Nesting),
    NotFolded {
        instance: Instance,
        unfold: Option<&'p Stmt>,
        obstacle: Option<Reason>,
    },
    Promised(Expr),
    /// The state is the one after.
    Taken(Rc<Moment<'p>>, State, Option<Nesting>),
    Fraction(Term),
    TakenTwice,
    /// At the loop's entry.
    OutsideLoop(Rc<Moment<'p>>, Option<Nesting>),
    ChangedByLoop(Rc<Moment<'p>>),
    /// The state is the one after.
    NotReturned(Rc<Moment<'p>>, State),
    NotAllocated(Span),
    Unframed(Framing<'p>),
    NeverHeld,
    NullReceiver,
}

impl Finding<'_> {
    /// Whether a run that gets here lacks the permission too, whatever else it was given.
    pub(super) fn is_final(&self) -> bool {
        match self {
            Finding::Taken(moment, ..) => {
                matches!(moment.place.stmt().map(|it| &it.kind), Some(StmtKind::Call { .. } | StmtKind::Exhale(_)))
            }
            _ => matches!(self, Finding::TakenTwice),
        }
    }
}

impl Need {
    pub(super) fn instance(&self) -> Instance {
        let amount = self.amount.clone().unwrap_or_else(Term::full_perm);
        Instance { resource: self.resource, args: self.args.clone(), amount }
    }
}

impl<'p> Executor<'_, 'p> {
    /// The likeliest first.
    pub(super) fn look_for(&mut self, scene: &Scene, need: &Need) -> Vec<Finding<'p>> {
        let (state, mut findings) = (scene.failing_state(), Vec::new());
        let (held, kind) = (self.amount_in(&state.heap, need), self.context.resources.get(need.resource).kind);
        if kind == ResourceKind::Field && self.is_sure(&state, &need.args[0].equals(&Term::null())) {
            return vec![Finding::NullReceiver];
        }
        if !held.is_zero() && self.is_sure(&state, &held.is_positive()) {
            if self.is_sure(&state, &need.instance().amount.le(&held)) {
                return vec![Finding::TakenTwice];
            }
            findings.push(Finding::Fraction(held));
        }
        if let Some(nesting) = self.look_inside(&state, &Heap::default(), need) {
            findings.push(Finding::Folded(nesting));
            return findings;
        }
        if let Some(framing) = self.framing(scene) {
            findings.push(Finding::Unframed(framing));
            return findings;
        }
        let history = self.history_of(scene);
        let lost = self.look_back(&state, &history, need);
        let unfolded = match &lost {
            Some(Finding::Taken(moment, ..)) => self.unfolded_at(moment),
            _ => None,
        };
        let unfold = unfolded.as_ref().map(|it| it.0);
        // Of a family, only the member that was unfolded can be folded again.
        let instance = match need.family {
            Some(_) => unfolded.map(|it| it.1),
            None => Some(need.instance()).filter(|_| kind == ResourceKind::Predicate && !history.is_empty()),
        };
        let folding = instance.as_ref().map(|it| self.try_fold(&state, it).map(drop));
        let is_at_hand = match &folding {
            Some(Ok(())) => self.has_part(&state, need) || lost.is_none(),
            Some(Err(Some(_))) => lost.is_none() && self.has_part(&state, need),
            _ => false,
        };
        let is_trivial = !self.has_part(&state, need) && unfold.is_none();
        if let Some(instance) = instance.filter(|_| is_at_hand || unfold.is_some()) {
            let obstacle = folding.and_then(|it| it.err().flatten());
            findings.push(Finding::NotFolded { instance, unfold, obstacle });
        }
        findings.extend(self.promise(&state, need).map(Finding::Promised));
        match lost {
            Some(lost) => findings.extend(unfold.is_none().then_some(lost)),
            None if is_at_hand && !is_trivial => {}
            None => findings.extend(self.origin(&state, &history, need)),
        }
        findings
    }

    /// The statement and its instance, if this is an `unfold`.
    fn unfolded_at(&mut self, moment: &Moment<'p>) -> Option<(&'p Stmt, Instance)> {
        let Some(stmt @ Stmt { kind: StmtKind::Unfold(acc), .. }) = moment.place.stmt() else { return None };
        let (mut state, env) = (moment.state.for_probing(), moment.state.probing_env(moment.state.store.clone()));
        let access = self.probe(|this| this.eval_access(&mut state, &env, acc)).ok()?;
        Some((stmt, Instance { resource: access.resource.id, args: access.args, amount: access.amount.term }))
    }

    /// Whether the heap has something of the instance's objects that its body may hold.
    fn has_part(&self, state: &State, need: &Need) -> bool {
        self.contents(need.resource).into_iter().any(|id| {
            let holding = state.heap.get(id);
            (id != need.resource && !holding.quantified.is_empty())
                || holding.chunks.iter().any(|chunk| {
                    let objects = Vec::from_iter(chunk.args.iter().filter(|it| is_object(it)).cloned());
                    shares_object(state, &need.args, &objects) || (need.args.is_empty() && id != need.resource)
                })
        })
    }

    /// A wand that is held, and whose right side has what is needed.
    fn promise(&mut self, state: &State, need: &Need) -> Option<Expr> {
        let mut wands = Vec::new();
        for expr in exprs_of(self.witness().member) {
            expr.walk(&mut |it| wands.extend(matches!(it.kind(), ExprKind::Wand(..)).then_some(it)));
        }
        let env = state.probing_env(state.store.clone());
        let promises = |wand: &&Expr| {
            let ExprKind::Wand(_, right) = wand.kind() else { return false };
            let is_held = |id| !state.heap.get(id).is_empty();
            self.resources_in(wand).into_iter().any(is_held)
                && self.resources_in(right).contains(&need.resource)
                && wand.free_vars().keys().all(|it| state.store.contains_key(it))
                && self.probe(|this| this.exec_apply(state.clone(), &env, wand)).is_ok_and(|paths| {
                    paths.iter().all(|path| path.as_ref().is_ok_and(|it| self.has_more(&it.0, &state.heap, need)))
                })
        };
        wands.into_iter().take(8).find(promises).cloned()
    }

    /// The last moment at which the path had more of it.
    fn look_back(&mut self, now: &State, history: &History<'p>, need: &Need) -> Option<Finding<'p>> {
        let (mut after, mut depth, mut looks) = (now.clone(), now.frames.len(), 0..LOOKBACK);
        for (index, moment) in history.iter().enumerate().rev() {
            let before = now.recalling(&moment.state);
            let is_entry = matches!(moment.place, Place::LoopEntry(_)) && index + 1 < history.len();
            if is_entry && before.frames.len() < depth {
                depth = before.frames.len();
                let outside = State { heap: now.frames[depth].heap.clone(), ..before.clone() };
                if let Some(nesting) = self.look_at(&outside, &Heap::default(), need, true) {
                    return Some(Finding::OutsideLoop(moment.clone(), nesting));
                }
                if let Some(nesting) = self.at_entry(&outside, now, need) {
                    return Some(Finding::OutsideLoop(moment.clone(), nesting));
                }
            }
            let kind = moment.place.stmt().map(|it| &it.kind);
            let takes = is_entry || kind.is_some_and(takes);
            if takes && !before.heap.is(&after.heap) && !matches!(kind, Some(StmtKind::While { .. }) if !is_entry) {
                looks.next()?;
                let opens = !matches!(kind, Some(StmtKind::Unfold(_)));
                let remaining = if is_entry { with_frame(&after) } else { after.heap.clone() };
                if let Some(nesting) = self.look_at(&before, &remaining, need, opens) {
                    return Some(Finding::Taken(moment.clone(), after, nesting));
                }
            }
            after = before;
        }
        None
    }

    /// Whether the state has more than `other`, and if that is inside instances, where.
    fn look_at(&mut self, state: &State, other: &Heap, need: &Need, opens: bool) -> Option<Option<Nesting>> {
        match self.has_more(state, other, need) {
            true => Some(None),
            false if opens => self.look_inside(state, other, need).map(Some),
            false => None,
        }
    }

    /// Looks for what the location would be in the first iteration.
    fn at_entry(&mut self, outside: &State, now: &State, need: &Need) -> Option<Option<Nesting>> {
        let changed = now.store.iter().filter_map(|(name, value)| Some((value, outside.store.get(name)?)));
        let changed = Vec::from_iter(changed.filter(|(value, first)| value != first && !value.is_literal()));
        fn rewound(term: &Term, changed: &[(&Term, &Term)]) -> Term {
            match changed.iter().find(|(value, first)| *value == term && first.sort() == term.sort()) {
                Some((_, first)) => Term::clone(first),
                None if term.args().is_empty() || term.binder().is_some() => term.clone(),
                None => term.rebuild(term.args().iter().map(|it| rewound(it, changed)).collect()),
            }
        }
        let args = Vec::from_iter(need.args.iter().map(|it| rewound(it, &changed)));
        (args != need.args).then_some(())?;
        self.look_at(outside, &Heap::default(), &Need { args, ..need.clone() }, true)
    }

    /// For what the path never had: who could have given it.
    fn origin(&mut self, now: &State, history: &History<'p>, need: &Need) -> Vec<Finding<'p>> {
        let facts = Vec::from_iter(now.path.facts.since(&Facts::default()).into_iter().map(|it| it.term));
        let objects = need.args.iter().filter(|it| is_object(it) || !need.args.iter().any(is_object));
        // Which locations a family has depends on the variables of its condition too.
        let ranges =
            need.family.iter().flat_map(|it| it.expr.free_vars().into_keys().filter_map(|var| it.store.get(&var)));
        let newest = objects.chain(ranges.filter(|it| is_object(it))).map(|it| age(it, &facts, 4)).max().unwrap_or(0);
        let after = |index: usize| history.get(index + 1).map_or(now.clone(), |it| now.recalling(&it.state));
        let made = history.iter().rposition(|it| it.symbols < newest).filter(|index| index + 1 < history.len());
        if let Some((index, moment)) = made.map(|index| (index, &history[index])) {
            match (&moment.place, moment.place.stmt().map(|it| (&it.kind, it.span))) {
                (Place::LoopEntry(_), _) => return vec![Finding::ChangedByLoop(moment.clone())],
                (_, Some((StmtKind::Call { method, .. }, _)))
                    if self.context.members.methods[&**method].intrinsic.is_none() =>
                {
                    return vec![Finding::NotReturned(moment.clone(), after(index))];
                }
                (_, Some((StmtKind::New { .. }, span))) if matches!(need.location.kind(), ExprKind::Field(..)) => {
                    return vec![Finding::NotAllocated(span)];
                }
                _ => {}
            }
        }
        let wanted = self.contents(need.resource);
        let has_taken_kin = |(index, moment): &(usize, &Rc<Moment>)| {
            let Some(StmtKind::Call { .. }) = moment.place.stmt().map(|it| &it.kind) else { return false };
            let after = after(*index).heap;
            moment.state.heap.iter().any(|(id, holding)| {
                let is_gone = |args: &[Term]| after.get(id).chunks.iter().all(|it| it.args != args);
                holding.chunks.iter().any(|it| is_gone(&it.args) && shares_object(now, &it.args, &need.args))
                    && !self.contents(id).is_disjoint(&wanted)
            })
        };
        let call = history.iter().enumerate().rev().skip(1).find(has_taken_kin);
        let call = call.map(|(index, moment)| Finding::NotReturned(moment.clone(), after(index)));
        call.into_iter().chain([Finding::NeverHeld]).collect()
    }
}

fn is_object(term: &Term) -> bool {
    !matches!(term.sort(), Sort::Int | Sort::Bool | Sort::Perm)
}

fn takes(kind: &StmtKind) -> bool {
    use StmtKind::{Apply, Call, Exhale, Fold, Package, Unfold};
    matches!(kind, Call { .. } | Exhale(_) | Fold(_) | Unfold(_) | Apply(_) | Package { .. })
}

/// The heap at a loop's head, with what the loop has left outside.
fn with_frame(head: &State) -> Heap {
    let reserve = head.frames.last().map(|frame| frame.heap.clone()).into_iter().collect();
    State { reserve, ..head.clone() }.for_probing().heap
}

/// The number of the newest symbol that a term is made of. A name for a computed value is as old as that value.
pub(super) fn age(term: &Term, facts: &[Term], fuel: u32) -> u32 {
    let definition = |fact: &Term| match (fact.op(), fact.args()) {
        (Op::Eq, [name, value] | [value, name]) if name == term => Some(age(value, facts, fuel - 1)),
        _ => None,
    };
    let own = match term.op() {
        Op::App(Symbol::Fresh { hint, index, .. }) if &**hint == "value" && fuel > 0 => {
            facts.iter().find_map(definition).unwrap_or(*index)
        }
        Op::App(Symbol::Fresh { hint, .. }) if &**hint == "summary" => 0,
        Op::App(Symbol::Fresh { index, .. } | Symbol::Allocation(index)) => *index,
        _ => 0,
    };
    term.args().iter().map(|it| age(it, facts, fuel)).fold(own, u32::max)
}
