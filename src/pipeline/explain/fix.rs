//! From proposals to fixes: each is written into the source, which is then read and verified again.
//!
//! One insertion often leads to the next, as an `unfold` does to its `fold`. So the search goes on with the proposals for
//! the first error that is new, the likeliest patches first, until no error is new.
//!
//! A false assumption would remove any error. So the place of the error must still be reached, and the member's end.

use germanium_ir::explanation::{Change, Clause, Proposal};
use germanium_ir::failure::{Error, Failure};
use germanium_ir::{ExprKind, FileId, Name, Span};
use germanium_verifier::{self as verifier, Detail, Inquiry};
use rustc_hash::{FxHashMap, FxHashSet};

use super::patch::Patch;
use super::{Inquirer, edit};
use crate::Fix;
use crate::pipeline::load::Loaded;

/// Bounds on the errors of a member that get fixes, on the trials for each, and on the insertions of one fix.
const MENDED: usize = 4;
const TRIALS: usize = 16;
const STEPS: usize = 5;
/// A trial stops at this many errors, and then says nothing of the others.
const ERRORS: usize = 10;
/// Most trials fail, so they get less than the usual budget.
const STEP_BUDGET: u32 = 2_000_000;

pub(super) struct Mender<'a> {
    inquirer: &'a Inquirer<'a>,
    /// What a trial finds in each member without any patch.
    baselines: FxHashMap<Name, Outcome>,
}

#[derive(Default)]
struct Outcome {
    errors: Vec<(Name, Failure)>,
    /// Statements, and members for their ends.
    reached: Vec<Span>,
    /// Otherwise there may be further errors.
    is_whole: bool,
}

/// An error, in terms that no patch changes.
#[derive(Clone, PartialEq)]
struct Mark {
    id: String,
    place: (FileId, usize),
    is_inserted: bool,
    /// It comes up at the end of a method or of a loop's body.
    is_last: bool,
}

/// An error, with its text and the place of its reason.
type Aim = (Mark, String, (FileId, usize));

#[derive(Clone, Default)]
struct Candidate {
    patch: Patch,
    /// In the order of the patched text, each with its place there.
    titles: Vec<((FileId, usize), String)>,
    /// Those that must verify with it.
    members: Vec<Name>,
    /// Some insertion is a statement.
    is_ghost: bool,
    /// Lower is likelier.
    rank: usize,
    /// The error that its last insertion is for.
    aim: Option<Aim>,
}

impl<'a> Mender<'a> {
    pub(super) fn new(inquirer: &'a Inquirer<'a>) -> Mender<'a> {
        Mender { inquirer, baselines: FxHashMap::default() }
    }

    pub(super) fn fixes<'r>(&mut self, report: &'r verifier::MemberReport) -> Vec<(&'r Failure, Vec<Fix>)> {
        let hopeful = report.failures.iter().filter(|it| !proposals(it).is_empty()).take(MENDED);
        let search = |failure: &'r Failure| {
            let (gradual, precise): (Vec<_>, Vec<_>) = proposals(failure).iter().partition(|it| is_imprecision(it));
            let groups = [precise, if self.is_gradual() { gradual } else { Vec::new() }];
            (failure, groups.iter().filter_map(|it| self.search(&report.name, failure, it)).collect())
        };
        hopeful.map(search).collect()
    }

    /// Plain Viper has no `?`, and nobody who writes it wants one.
    fn is_gradual(&self) -> bool {
        self.inquirer.loaded.is_gradual(self.inquirer.input)
    }

    /// A patch without new errors; failing that, the first that rules a branch out, or whose new errors all come later.
    fn search(&mut self, member: &Name, failure: &Failure, first: &[&Proposal]) -> Option<Fix> {
        let root = Candidate { members: vec![member.clone()], ..Candidate::default() };
        let target = Mark::of(failure, &root.patch);
        let mut queue = self.extend(&root, self.inquirer.loaded, failure, first);
        let (mut tried, mut narrowing, mut partial) = (Vec::new(), None, None);
        while tried.len() < TRIALS && !self.inquirer.cancellation.is_cancelled() {
            queue.retain(|it| !tried.contains(&it.patch));
            let Some(next) = (0..queue.len()).min_by_key(|&index| queue[index].rank) else { break };
            let candidate = queue.remove(next);
            tried.push(candidate.patch.clone());
            let Some((loaded, outcome)) = self.trial(&candidate) else { continue };
            let (new, lost) = (self.new_errors(&candidate, &outcome, &target), self.lost(member, &candidate, &outcome));
            // The member's own span stands for its end, and has the error in it too.
            let has_error =
                |it: &Span| it.file == failure.span.file && (it.start..=it.end).contains(&failure.span.start);
            let is_fix = outcome.is_whole && !lost.iter().any(has_error);
            let fix = is_fix.then(|| Fix {
                title: Vec::from_iter(candidate.titles.iter().map(|it| it.1.as_str())).join(", then "),
                insertions: candidate.patch.insertions(&self.inquirer.loaded.sources),
                verifies: outcome.errors.is_empty(),
            });
            match new.first() {
                None if is_fix && lost.is_empty() => return fix,
                None => narrowing = narrowing.or(fix),
                Some((_, next, mark)) => {
                    if new.iter().all(|(owner, _, mark)| *owner == member && mark.comes_after(&target)) {
                        partial = partial.or(fix);
                    }
                    if !first.iter().any(|it| is_imprecision(it)) {
                        queue.extend(self.follow_up(&candidate, &loaded, next, mark));
                    }
                }
            }
        }
        narrowing.or(partial)
    }

    /// The target, and those that the unpatched members do not have.
    fn new_errors<'o>(
        &mut self,
        candidate: &Candidate,
        outcome: &'o Outcome,
        target: &Mark,
    ) -> Vec<(&'o Name, &'o Failure, Mark)> {
        let marked = outcome.errors.iter().map(|(owner, it)| (owner, it, Mark::of(it, &candidate.patch)));
        let mut is_known = |owner, mark: &Mark| {
            self.baseline(owner).errors.iter().any(|it| Mark::of(&it.1, &Patch::default()) == *mark)
        };
        marked.filter(|(owner, _, mark)| mark == target || !is_known(owner, mark)).collect()
    }

    /// The statements that only the unpatched member reaches.
    fn lost(&mut self, member: &Name, candidate: &Candidate, outcome: &Outcome) -> Vec<Span> {
        let reached = FxHashSet::from_iter(outcome.reached.iter().map(|it| candidate.patch.origin(*it).0));
        self.baseline(member)
            .reached
            .iter()
            .filter(|it| !reached.contains(&(it.file, it.start as usize)))
            .copied()
            .collect()
    }

    /// The candidate, with each proposal for an error that it has left.
    fn follow_up(&self, candidate: &Candidate, loaded: &Loaded, next: &Failure, mark: &Mark) -> Vec<Candidate> {
        if candidate.aim == Some(aim(next, &candidate.patch, loaded)) || candidate.titles.len() >= STEPS {
            return Vec::new();
        }
        // What only an inserted statement lacks is nothing to ask of callers.
        let is_demand = |it: &Proposal| {
            mark.is_inserted
                && candidate.is_ghost
                && matches!(it.change, Change::Clause { kind: Clause::Precondition, .. })
        };
        let further = Vec::from_iter(proposals(next).iter().filter(|it| !is_imprecision(it) && !is_demand(it)));
        self.extend(candidate, loaded, next, &further)
    }

    /// `loaded` is the program with the candidate's patch.
    fn extend<'p>(
        &self,
        base: &Candidate,
        loaded: &Loaded,
        failure: &Failure,
        proposals: &[&'p Proposal],
    ) -> Vec<Candidate> {
        let edit =
            |it: &&'p Proposal| Some((*it, edit::of(&it.change, &it.member, loaded, self.inquirer.input.language())?));
        let candidate = |(index, (proposal, edit)): (usize, (&Proposal, edit::Edit))| {
            let mut next = base.clone();
            next.aim = Some(aim(failure, &base.patch, loaded));
            for (at, text) in edit.insertions.iter().rev() {
                next.patch.insert(edit.file, *at, text);
                let later = next.titles.iter_mut().map(|it| &mut it.0).filter(|it| it.0 == edit.file && it.1 >= *at);
                later.for_each(|it| it.1 += text.len());
            }
            next.titles.push(((edit.file, edit.insertions[0].0), edit.title));
            next.titles.sort();
            next.members.push(proposal.member.clone());
            next.is_ghost |= matches!(proposal.change, Change::Ghost { .. });
            next.rank += index + 1;
            next
        };
        proposals.iter().filter_map(edit).enumerate().map(candidate).collect()
    }

    /// The patched program, and what is found in the candidate's members.
    fn trial(&self, candidate: &Candidate) -> Option<(Loaded, Outcome)> {
        let Inquirer { input, options, loaded, .. } = *self.inquirer;
        let input = candidate.patch.apply(input, &loaded.sources.files);
        let loaded = Loaded::read(&input, options).and_then(|it| it.prepare(options)).ok()?;
        let outcome = self.outcome(&loaded, &candidate.members, Some(Detail::Proposals));
        Some((loaded, outcome))
    }

    fn outcome(&self, loaded: &Loaded, members: &[Name], explains: Option<Detail>) -> Outcome {
        let inquiry = Inquiry { explains, goes_on: true, finds_reached: true, ..Inquiry::default() };
        let mut settings = self.inquirer.settings(inquiry);
        (settings.errors_to_report, settings.step_budget) = (ERRORS, settings.step_budget.min(STEP_BUDGET));
        let (reports, mut outcome) = (self.inquirer.ask(loaded, members.iter(), settings), Outcome::default());
        outcome.is_whole = members.iter().all(|name| reports.iter().any(|it| it.name == *name));
        for report in reports {
            let is_refused = report.diagnostics.iter().any(|it| it.is_error());
            outcome.is_whole &=
                report.finished && !report.testimony.is_partial && !is_refused && report.failures.len() < ERRORS;
            outcome.errors.extend(report.failures.into_iter().map(|it| (report.name.clone(), it)));
            outcome.reached.extend(report.testimony.reached);
        }
        outcome
    }

    fn baseline(&mut self, member: &Name) -> &Outcome {
        if !self.baselines.contains_key(member) {
            let outcome = self.outcome(self.inquirer.loaded, std::slice::from_ref(member), None);
            self.baselines.insert(member.clone(), outcome);
        }
        &self.baselines[member]
    }
}

impl Mark {
    fn of(failure: &Failure, patch: &Patch) -> Mark {
        let (place, is_inserted) = patch.origin(failure.span);
        let is_last = matches!(failure.error, Error::Postcondition(_) | Error::InvariantNotPreserved(_));
        Mark { id: failure.id(), place, is_inserted, is_last }
    }

    /// An error that comes earlier might only hide the other.
    fn comes_after(&self, other: &Mark) -> bool {
        !self.is_inserted && self.place != other.place && (self.is_last, self.place) > (other.is_last, other.place)
    }
}

fn aim(failure: &Failure, patch: &Patch, loaded: &Loaded) -> Aim {
    (Mark::of(failure, patch), failure.message(&*loaded.notation), patch.origin(failure.reason_span).0)
}

fn proposals(failure: &Failure) -> &[Proposal] {
    failure.explanation.as_ref().map_or(&[], |it| &it.proposals)
}

fn is_imprecision(proposal: &Proposal) -> bool {
    matches!(&proposal.change, Change::Conjunct { formula, .. } if *formula.kind() == ExprKind::Imprecise)
}
