//! Verifying functions, predicates and methods, and what they may assume of each other.
//!
//! A member's result is computed by whoever first needs it. Members rely only on those below their [`Horizon`], so no
//! two ever wait for each other, and no answer depends on who ran first.

mod axioms;
mod exhaled;
mod function;
mod method;
mod predicate;
mod termination;
mod unique;

use std::sync::OnceLock;

pub(crate) use axioms::ProgramAxioms;
use germanium_ir::termination::{Tuple, has_nesting, is_instance};
use germanium_ir::{Diagnostic, DiagnosticKind, Expr, ExprKind, Name, Program, Span, analysis};
use rustc_hash::FxHashMap;

use self::axioms::DomainAxioms;
use self::function::VerifiedFunction;
use crate::program::{Context, FunctionInfo};
use crate::rules::{Executor, Forked};
use crate::state::{Specification, State};
use crate::theory::Axiom;
use crate::{ExhaleMode, MemberKind, MemberReport, Statistics, gradual};

/// Who is asking, in order of what they may rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Horizon {
    Axioms,
    /// The function of this rank.
    Function(usize),
    Predicate,
    Contract,
    /// The proof that a function terminates.
    Termination,
    Method,
}

/// A member by its index: a function's rank, else its place in the program.
#[derive(Clone, Copy)]
pub(crate) struct Member(pub MemberKind, pub usize);

pub(crate) struct Results<'p> {
    /// Whole, and for proofs by induction.
    domains: [OnceLock<DomainAxioms>; 2],
    functions: Vec<OnceLock<VerifiedFunction>>,
    /// What the contract of each function says, for those before it in its cycle.
    promises: Vec<OnceLock<Vec<Axiom>>>,
    predicates: Vec<OnceLock<MemberReport>>,
    fractions: Vec<[OnceLock<bool>; 2]>,
    contracts: Vec<OnceLock<bool>>,
    indices: FxHashMap<&'p str, usize>,
}

impl<'p> Results<'p> {
    pub(crate) fn new(program: &'p Program) -> Results<'p> {
        let predicates = program.predicates.iter().map(|it| &*it.name).zip(0..);
        Results {
            domains: Default::default(),
            functions: program.functions.iter().map(|_| OnceLock::new()).collect(),
            promises: program.functions.iter().map(|_| OnceLock::new()).collect(),
            predicates: program.predicates.iter().map(|_| OnceLock::new()).collect(),
            fractions: program.predicates.iter().map(|_| Default::default()).collect(),
            contracts: program.methods.iter().map(|_| OnceLock::new()).collect(),
            indices: predicates.chain(program.methods.iter().map(|it| &*it.name).zip(0..)).collect(),
        }
    }
}

impl<'p> Context<'p> {
    pub(crate) fn verify(&self, Member(kind, index): Member) -> MemberReport {
        match kind {
            MemberKind::Function => {
                let mut report = self.function(index).report.clone();
                termination::verify(self, &self.functions.ordered[index], &mut report);
                report
            }
            MemberKind::Predicate => self.predicate(index).clone(),
            MemberKind::Method => method::verify(self, index),
        }
    }

    /// Whether the specification is known to be well-defined wherever it is used.
    pub(crate) fn is_well_formed(&self, specification: &Specification, horizon: Horizon) -> bool {
        match specification {
            Specification::Function(name) => {
                let rank = self.functions.get(name).rank;
                Horizon::Function(rank) < horizon && self.function(rank).has_sound_precondition
            }
            Specification::Predicate(name) => {
                let index = self.results.indices[&**name];
                Horizon::Predicate < horizon
                    && is_context_free(self.program.predicates[index].body.as_slice())
                    && self.predicate(index).verified()
            }
            Specification::Contract(name) => {
                let index = self.results.indices[&**name];
                Horizon::Contract < horizon
                    && *self.results.contracts[index].get_or_init(|| method::has_sound_contract(self, index))
            }
        }
    }

    /// Whether running an imprecise function may fail a check, as far as this member must see to that. An application
    /// within the function's own cycle runs with the one that it is in.
    pub(crate) fn may_fail(&self, info: &FunctionInfo, horizon: Horizon) -> bool {
        if matches!(horizon, Horizon::Function(rank) if self.functions.ordered[rank].cycle == info.cycle) {
            return false;
        }
        self.functions.ordered.iter().filter(|it| it.cycle == info.cycle).any(|it| {
            // Its termination is proved last, and may leave a check too.
            let applies = |body: &Expr| body.contains(&|part| matches!(part.kind(), ExprKind::App { .. }));
            let is_measured = Tuple::among(&it.function.decreases).is_some() && it.function.body.iter().any(applies);
            is_measured
                || Horizon::Function(it.rank) >= horizon
                || !self.function(it.rank).report.residual.steps.is_empty()
        })
    }

    fn function(&self, rank: usize) -> &VerifiedFunction {
        self.results.functions[rank].get_or_init(|| function::verify(self, &self.functions.ordered[rank]))
    }

    fn predicate(&self, index: usize) -> &MemberReport {
        self.results.predicates[index].get_or_init(|| predicate::verify(self, index))
    }

    /// Whether every fraction of every instance of this predicate is known to frame itself. Whoever does not come after
    /// the predicates gets an answer that relies on no function, and so waits for nobody.
    pub(crate) fn frames_every_fraction(&self, predicate: &str, asker: Horizon) -> bool {
        let (index, is_late) = (self.results.indices[predicate], asker > Horizon::Predicate);
        let horizon = if is_late { Horizon::Predicate } else { Horizon::Function(0) };
        *self.results.fractions[index][usize::from(is_late)]
            .get_or_init(|| predicate::frames_every_fraction(self, index, horizon))
    }

    /// Whether these expressions have predicate instances as values, and the program an order on those.
    fn measures_instances<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> bool {
        has_nesting(&self.members) && exprs.into_iter().any(|expr| expr.contains(&|it| is_instance(it.ty())))
    }

    fn executor(&self, horizon: Horizon, Member(kind, index): Member) -> Executor<'_, 'p> {
        let Program { predicates, methods, .. } = self.program;
        let (member, annotations) = match kind {
            MemberKind::Function => {
                let function = self.functions.ordered[index].function;
                (analysis::Member::Function(function), &function.annotations)
            }
            MemberKind::Predicate => (analysis::Member::Predicate(&predicates[index]), &predicates[index].annotations),
            MemberKind::Method => (analysis::Member::Method(&methods[index]), &methods[index].annotations),
        };
        let span = member.span();
        // Only the symbols of functions, their promises and domains are seen by others.
        let owner = match horizon {
            Horizon::Function(rank) => 2 + 2 * index as u32 + u32::from(rank != index),
            _ => 0,
        };
        let mut executor = Executor::new(self, horizon, owner);
        executor.recorder.is_active = self.precision.leaves_checks_when_precise()
            || self.precision.is_gradual()
                && self.precision.is_met_in(match kind {
                    MemberKind::Function => self.functions.ordered[index].function.exprs(),
                    MemberKind::Predicate => predicates[index].body.iter().collect(),
                    MemberKind::Method => self.exprs_used(&methods[index]),
                });
        if kind == MemberKind::Method && self.precision.leaves_checks_when_precise() {
            executor.budget_for_bits(&methods[index]);
        }
        executor.recorder.owns_all = annotations.iter().any(|it| it.key == germanium_ir::Annotation::OWNS_ALL);
        for annotation in annotations.iter().filter(|annotation| annotation.key == "exhaleMode") {
            executor.task.exhale_mode = match annotation.values.first().map(String::as_str) {
                Some("0" | "greedy") => ExhaleMode::Greedy,
                Some("1" | "mce" | "moreCompleteExhale") => ExhaleMode::Complete,
                Some("2" | "mceOnDemand") => ExhaleMode::OnDemand,
                _ => executor.task.exhale_mode,
            };
        }
        for text in annotations.iter().filter(|it| it.key == "proverConfigArgs").flat_map(|it| &it.values) {
            match prover_setting(text) {
                Ok(setting) => executor.solver.settings.push(setting),
                Err(why) => {
                    let message = format!("@proverConfigArgs(\"{text}\") has no effect: {why}.");
                    executor.findings.diagnostics.push(Diagnostic::new(DiagnosticKind::VerifierWarning, span, message));
                }
            }
        }
        executor.summon(member);
        executor
    }
}

fn prover_setting(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("it is not of the form key=value")?;
    let (key, value) = (key.trim(), value.trim());
    crate::check_prover_setting(key, value).map(|()| (key.to_owned(), value.to_owned()))
}

/// Whether being well-formed in one state makes the formula well-defined in any that it is produced or consumed in.
pub(crate) fn is_context_free(formula: &[Expr]) -> bool {
    let varies = |expr: &Expr| {
        matches!(
            expr.kind(),
            ExprKind::InhaleExhale(..)
                | ExprKind::CurrentPerm(_)
                | ExprKind::ForPerm { .. }
                | ExprKind::Old(Some(_), _)
        )
    };
    !formula.iter().any(|clause| clause.contains(&varies))
}

impl Executor<'_, '_> {
    /// Records the failures among these paths, and returns the others.
    fn survivors<T>(&mut self, paths: Forked<T>) -> Vec<(State, T)> {
        let paths = paths.unwrap_or_else(|stop| vec![Err(stop)]);
        paths.into_iter().filter_map(|path| path.map_err(|stop| self.record(stop)).ok()).collect()
    }

    fn has_failed(&self) -> bool {
        self.findings.failures.iter().any(|failed| !failed.excused)
            || self.findings.diagnostics.iter().any(Diagnostic::is_error)
            || self.context.options.cancellation.is_cancelled()
    }

    fn report(mut self, name: &Name, kind: MemberKind, span: Span) -> MemberReport {
        let (options, testimony) = (self.context.options, self.testify());
        if let (Some(folder), Some(log)) = (&options.smt_log, self.solver.log()) {
            let path = folder.join(format!("{name}.smt2"));
            if let Err(error) = std::fs::create_dir_all(folder).and_then(|()| std::fs::write(&path, log)) {
                let message = format!("Could not write {}: {error}", path.display());
                self.findings.diagnostics.push(Diagnostic::new(DiagnosticKind::VerifierWarning, span, message));
            }
        }
        let (mut errors, forgiven) = gradual::forgive(self.findings.failures);
        if options.errors_to_report > 0 {
            let mut reported = 0..options.errors_to_report;
            errors.retain(|failed| failed.failure.is_expected() || reported.next().is_some());
        }
        let residual =
            self.recorder.finish().map_err(|refusal| self.findings.diagnostics.push(refusal)).unwrap_or_default();
        let proved = self.findings.obligations.values().filter(|proved| **proved).count();
        MemberReport {
            name: name.clone(),
            kind,
            span,
            finished: !options.cancellation.is_cancelled(),
            failures: errors.into_iter().map(|failed| failed.failure).collect(),
            forgiven: forgiven.into_iter().map(|failed| failed.failure).collect(),
            diagnostics: self.findings.diagnostics,
            residual,
            testimony,
            statistics: Statistics {
                proved,
                paths: self.findings.paths,
                time: self.findings.started.elapsed(),
                ..self.solver.statistics
            },
        }
    }
}
