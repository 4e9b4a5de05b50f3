//! From proposals to fixes: each is written into the source, which is then read and verified again.
//!
//! One insertion often leads to the next, as an `unfold` does to its `fold`. So the search goes on with the proposals for
//! the first error that is new, the likeliest patches first, until no error is new.

use std::time::{Duration, Instant};

use germanium_ir::explanation::{Change, Clause, Proposal};
use germanium_ir::failure::{Error, Failure};
use germanium_ir::{ExprKind, FileId, Name};
use germanium_verifier::{self as verifier, Detail, Inquiry};
use rustc_hash::FxHashMap;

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
/// No trial of a program starts later than this after its first.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Mender<'a> {
    inquirer: &'a Inquirer<'a>,
    start: Instant,
    /// The errors that a trial finds in each member without any patch.
    baselines: FxHashMap<Name, Vec<Mark>>,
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

#[derive(Clone, Default)]
struct Candidate {
    patch: Patch,
    titles: Vec<String>,
    /// Those that must verify with it.
    members: Vec<Name>,
    /// Some insertion is a statement.
    is_ghost: bool,
    /// Lower is likelier.
    rank: usize,
    /// The error that its last insertion is for, with its text.
    aim: Option<(Mark, String)>,
}

impl<'a> Mender<'a> {
    pub(super) fn new(inquirer: &'a Inquirer<'a>) -> Mender<'a> {
        Mender { inquirer, start: Instant::now(), baselines: FxHashMap::default() }
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.start.elapsed() > PATIENCE || self.inquirer.cancellation.is_cancelled()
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

    /// A patch without new errors; failing that, the first whose new errors all come later.
    fn search(&mut self, member: &Name, failure: &Failure, first: &[&Proposal]) -> Option<Fix> {
        let (root, mut partial) = (Candidate { members: vec![member.clone()], ..Candidate::default() }, None);
        let target = Mark::of(failure, &root.patch);
        let mut queue = self.extend(&root, self.inquirer.loaded, failure, first);
        let mut tried = Vec::new();
        while tried.len() < TRIALS && !self.is_out_of_time() {
            queue.retain(|it| !tried.contains(&it.patch));
            let Some(next) = (0..queue.len()).min_by_key(|&index| queue[index].rank) else { break };
            let candidate = queue.remove(next);
            tried.push(candidate.patch.clone());
            let Some((loaded, errors)) = self.trial(&candidate) else { continue };
            let (mut new, verifies) = (Vec::new(), errors.is_empty());
            for (owner, failure) in &errors {
                let mark = Mark::of(failure, &candidate.patch);
                if mark == target || !self.baseline(owner).contains(&mark) {
                    new.push((owner, failure, mark));
                }
            }
            let fix = Fix {
                title: candidate.titles.join(", and "),
                insertions: candidate.patch.insertions(&self.inquirer.loaded.sources),
                verifies,
            };
            let Some((_, next, mark)) = new.first() else { return Some(fix) };
            if new.iter().all(|(owner, _, mark)| *owner == member && mark.comes_after(&target)) {
                partial.get_or_insert(fix);
            }
            let is_stuck = candidate.aim == Some((mark.clone(), next.message(&*loaded.notation)));
            if !is_stuck && candidate.titles.len() < STEPS && !first.iter().any(|it| is_imprecision(it)) {
                // What only an inserted statement lacks is nothing to ask of callers.
                let is_demand = |it: &Proposal| {
                    mark.is_inserted
                        && matches!(it.change, Change::Clause { kind: Clause::Precondition, .. })
                        && candidate.is_ghost
                };
                let further = Vec::from_iter(proposals(next).iter().filter(|it| !is_imprecision(it) && !is_demand(it)));
                queue.extend(self.extend(&candidate, &loaded, next, &further));
            }
        }
        partial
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
            next.aim = Some((Mark::of(failure, &base.patch), failure.message(&*loaded.notation)));
            edit.insertions.iter().rev().for_each(|(at, text)| next.patch.insert(edit.file, *at, text));
            next.titles.push(edit.title);
            next.members.push(proposal.member.clone());
            next.is_ghost |= matches!(proposal.change, Change::Ghost { .. });
            next.rank += index + 1;
            next
        };
        proposals.iter().filter_map(edit).enumerate().map(candidate).collect()
    }

    /// The patched program, and all the errors of the candidate's members. Nothing, if they are not all known.
    fn trial(&self, candidate: &Candidate) -> Option<(Loaded, Vec<(Name, Failure)>)> {
        let Inquirer { input, options, loaded, .. } = *self.inquirer;
        let input = candidate.patch.apply(input, &loaded.sources.files);
        let loaded = Loaded::read(&input, options).and_then(|it| it.prepare(options)).ok()?;
        let errors = self.errors(&loaded, &candidate.members, Some(Detail::Proposals))?;
        Some((loaded, errors))
    }

    fn errors(&self, loaded: &Loaded, members: &[Name], explains: Option<Detail>) -> Option<Vec<(Name, Failure)>> {
        let mut settings = self.inquirer.settings(Inquiry { explains, goes_on: true, ..Inquiry::default() });
        (settings.errors_to_report, settings.step_budget) = (ERRORS, settings.step_budget.min(STEP_BUDGET));
        let (reports, mut errors) = (self.inquirer.ask(loaded, members.iter(), settings), Vec::new());
        members.iter().all(|name| reports.iter().any(|it| it.name == *name)).then_some(())?;
        for report in reports {
            let is_refused = report.diagnostics.iter().any(|it| it.is_error());
            (report.finished && !is_refused && report.failures.len() < ERRORS).then_some(())?;
            errors.extend(report.failures.into_iter().map(|it| (report.name.clone(), it)));
        }
        Some(errors)
    }

    fn baseline(&mut self, member: &Name) -> &[Mark] {
        if !self.baselines.contains_key(member) {
            let errors = self.errors(self.inquirer.loaded, std::slice::from_ref(member), None).unwrap_or_default();
            self.baselines.insert(member.clone(), errors.iter().map(|it| Mark::of(&it.1, &Patch::default())).collect());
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

fn proposals(failure: &Failure) -> &[Proposal] {
    failure.explanation.as_ref().map_or(&[], |it| &it.proposals)
}

fn is_imprecision(proposal: &Proposal) -> bool {
    matches!(&proposal.change, Change::Conjunct { formula, .. } if *formula.kind() == ExprKind::Imprecise)
}
