//! From an input to its report: read, translate, prepare, verify.

mod load;
mod worker;

use std::sync::Arc;
use std::time::Instant;

use germanium_ir::analysis::Precision;
use germanium_ir::print;

use self::load::{Loaded, Refusal};
use self::worker::Job;
use crate::report::Sources;
use crate::{Diagnostic, Input, Language, MemberReport, Options, Outline, Report, Verdict};

/// Progress that [`verify_with`] tells of.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The program is well-formed, and its verification starts. This comes first.
    Started(&'a Outline),
    /// A member is done. Members finish in no fixed order.
    Finished(&'a MemberReport),
}

/// What [`translate`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Viper text.
    Viper,
    /// The control-flow graph of each method, for Graphviz.
    Dot,
}

/// Verifies a program.
pub fn verify(input: &Input, options: &Options) -> Report {
    verify_with(input, options, |_| {})
}

/// Verifies a program, and tells `listener` of its progress on the calling thread.
pub fn verify_with(input: &Input, options: &Options, mut listener: impl FnMut(Event<'_>)) -> Report {
    let start = Instant::now();
    let mut report = Report::empty();
    let (input, settings) = (input.clone(), options.clone());
    let ending = worker::run(
        options,
        move |job| verify_here(&input, &settings, job),
        |progress| match progress {
            Progress::Started { outline, sources, gradual } => {
                listener(Event::Started(&outline));
                (report.warnings, report.sources, report.gradual) = (outline.warnings, sources, gradual);
            }
            Progress::Finished(member) => {
                listener(Event::Finished(&member));
                report.members.push(*member);
            }
        },
    );
    let stop = match ending.result {
        Some(Ok(members)) => {
            report.members = members;
            let complete = report.members.iter().all(|member| member.verdict != Verdict::Timeout);
            (!complete).then(|| ending.stop.unwrap_or_else(|| Refusal::internal("a member was left unfinished")))
        }
        Some(Err(refusal)) => Some(refusal),
        None => Some(ending.stop.unwrap_or_else(|| Refusal::internal("there was no result"))),
    };
    report.conclude(stop, start)
}

/// Prints a well-formed program: as its front end translated it or, if `prepared`, as the verifier receives it.
pub fn translate(input: &Input, options: &Options, format: Format, prepared: bool) -> Result<String, Box<Report>> {
    let (input, settings) = (input.clone(), options.clone());
    compute(options, move || {
        let loaded = Loaded::read(&input, &settings)?;
        let written = loaded.program.clone();
        let loaded = loaded.prepare(&settings)?;
        let program = if prepared { &loaded.program } else { &written };
        Ok(match format {
            Format::Viper => print::program(program),
            Format::Dot => print::dot(program),
        })
    })
}

/// Does work that has no progress to tell of on a worker.
fn compute<T: Send + 'static>(
    options: &Options,
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Box<Report>> {
    let start = Instant::now();
    let ending = worker::run(options, move |_: &Job<()>| work(), |()| {});
    let stopped = || Err(ending.stop.unwrap_or_else(|| Refusal::internal("there was no result")));
    ending.result.unwrap_or_else(stopped).map_err(|refusal| Box::new(Report::empty().conclude(Some(refusal), start)))
}

enum Progress {
    Started { outline: Outline, sources: Arc<Sources>, gradual: bool },
    Finished(Box<MemberReport>),
}

fn verify_here(input: &Input, options: &Options, job: &Job<Progress>) -> Result<Vec<MemberReport>, Refusal> {
    let loaded = Loaded::read(input, options)?;
    let declarations = loaded.describer().declarations();
    let loaded = loaded.prepare(options)?;
    let (program, describer) = (&loaded.program, loaded.describer());

    let selected = program.functions.len() + program.predicates.len() + program.methods.len();
    job.tell(Progress::Started {
        outline: Outline { declarations, warnings: loaded.warnings.clone(), selected },
        sources: loaded.sources.clone(),
        gradual: matches!(input.language(), Language::C0 | Language::Gvl) || Precision::of(program).is_gradual(),
    });

    let settings = germanium_verifier::Options { cancellation: job.cancellation.clone(), ..options.for_verifier() };
    let finished = |member: &_| job.tell(Progress::Finished(Box::new(describer.member(member))));
    let members = germanium_verifier::verify(program, &settings, &finished)
        .map_err(|diagnostic| Refusal::of(&[diagnostic], loaded.sources.clone()))?;
    Ok(members.iter().map(|member| describer.member(member)).collect())
}

impl Report {
    fn empty() -> Report {
        Report {
            verdict: Verdict::Unsupported,
            errors: Vec::new(),
            warnings: Vec::new(),
            members: Vec::new(),
            gradual: false,
            time: Default::default(),
            sources: Arc::default(),
        }
    }

    /// Sums up the members, and what stopped the verification early if anything did.
    fn conclude(mut self, stop: Option<Refusal>, start: Instant) -> Report {
        self.errors.extend(self.members.iter().flat_map(|member| member.errors.clone()));
        self.warnings.extend(self.members.iter().flat_map(|member| member.warnings.clone()));
        let worst = [Verdict::Timeout, Verdict::Rejected, Verdict::Unsupported, Verdict::Failed]
            .into_iter()
            .find(|&verdict| self.members.iter().any(|member| member.verdict == verdict));
        self.verdict = worst.unwrap_or(Verdict::Verified);
        if let Some(refusal) = stop {
            self.verdict = refusal.verdict;
            self.errors.extend(refusal.errors);
            self.warnings.extend(refusal.warnings);
            self.sources = refusal.sources.unwrap_or(self.sources);
        }
        Diagnostic::arrange(&mut self.errors);
        Diagnostic::arrange(&mut self.warnings);
        self.time = start.elapsed();
        self
    }
}
