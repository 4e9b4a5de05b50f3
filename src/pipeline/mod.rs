//! From an input to its report: read, translate, prepare, verify.

mod explain;
mod inspect;
mod load;
mod memory;
mod patterns;
mod pool;
mod prove;
mod select;
mod worker;

use std::sync::Arc;
use std::time::Instant;

use germanium_ir::print;

use self::load::{Loaded, Refusal};
use self::prove::{Progress, Proof, prove};
use self::worker::Job;
use crate::{
    Cache, Checks, Diagnostic, Executable, Input, Inspection, MemberReport, Options, Outline, Position, Report,
    Triggers, Verdict, interchange,
};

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
    /// The IR as JSON, with the source positions in it.
    Json,
}

/// Verifies a program.
pub fn verify(input: &Input, options: &Options) -> Report {
    verify_with(input, options, |_| {})
}

/// Verifies a program, and tells `listener` of its progress on the calling thread.
pub fn verify_with(input: &Input, options: &Options, listener: impl FnMut(Event<'_>)) -> Report {
    verify_then(input, options, listener, |_| Ok(())).0
}

/// Verifies a whole program, whatever members the options select, and makes it executable with `checks`.
pub fn compile(input: &Input, options: &Options, checks: Checks) -> Result<Executable, Box<Report>> {
    let cache = options.cache.as_ref().map(Cache::without_findings);
    let whole = Options {
        cache,
        select: None,
        include_methods: None,
        exclude_methods: None,
        shard: None,
        count_instances: false,
        ..options.clone()
    };
    let weave = move |Proof { loaded, residuals, .. }: &Proof| {
        germanium_runtime::weave(
            &loaded.program,
            residuals,
            checks.into_runtime(),
            &*loaded.notation,
            &loaded.sources.files,
        )
        .map_err(|diagnostic| Refusal::of(&[diagnostic], loaded.sources.clone()))
    };
    match verify_then(input, &whole, |_| {}, weave) {
        (report, Some(woven)) => Ok(Executable::new(woven, report, options.explanations)),
        (report, None) => Err(Box::new(report)),
    }
}

/// Reads a program and checks that it is well-formed, without verifying it.
pub fn outline(input: &Input, options: &Options) -> Result<Outline, Box<Report>> {
    let (input, settings) = (input.clone(), options.clone());
    compute(options, move |_| {
        let loaded = Loaded::read(&input, &settings)?;
        let declarations = loaded.describer().declarations();
        let mut loaded = loaded.prepare(&settings)?;
        Ok(Outline { declarations, selected: select::select(&mut loaded, &settings)?.len(), warnings: loaded.warnings })
    })
}

/// Prints a well-formed program: as its front end translated it or, if `prepared`, as the verifier receives it.
pub fn translate(input: &Input, options: &Options, format: Format, prepared: bool) -> Result<String, Box<Report>> {
    let (input, settings) = (input.clone(), options.clone());
    compute(options, move |_| {
        let loaded = Loaded::read(&input, &settings)?;
        let written = loaded.program.clone();
        let loaded = loaded.prepare(&settings)?;
        let program = if prepared { &loaded.program } else { &written };
        Ok(match format {
            Format::Viper => print::program(program),
            Format::Dot => print::dot(program),
            Format::Json => interchange::print(&interchange::raise(program, &loaded.sources)),
        })
    })
}

/// The triggers that are inferred for the pure quantifiers that have none, in the order of the text.
pub fn triggers(input: &Input, options: &Options) -> Result<Vec<Triggers>, Box<Report>> {
    let (input, settings) = (input.clone(), options.clone());
    compute(options, move |_| Ok(inspect::triggers(&input, &settings)?.1))
}

/// Verifies a method up to the statement at a position of the input's own file, and tells what holds there.
pub fn inspect(input: &Input, options: &Options, position: Position) -> Result<Inspection, Box<Report>> {
    let (input, settings) = (input.clone(), options.usable(&mut Vec::new()));
    compute(options, move |job| inspect::at(&input, &settings, position, &job.cancellation))
}

/// Verifies a program and, if it verified, goes on with `next` on the same worker.
fn verify_then<T: Send + 'static>(
    input: &Input,
    options: &Options,
    mut listener: impl FnMut(Event<'_>),
    next: impl FnOnce(&Proof) -> Result<T, Refusal> + Send + 'static,
) -> (Report, Option<T>) {
    let (start, mut report) = (Instant::now(), Report::empty());
    let (input, settings) = (input.clone(), options.clone());
    let work = move |job: &Job<Progress>| {
        let mut proof = prove(&input, &settings, job)?;
        let verified = proof.members.iter().all(|member| member.verdict == Verdict::Verified);
        let product = verified.then(|| next(&proof)).transpose()?;
        let members = std::mem::take(&mut proof.members);
        // The answer need not wait for a large program to be freed.
        rayon::spawn(move || drop(proof));
        Ok((members, product))
    };
    let mut settled = None;
    let ending = worker::run(options, work, |progress| match progress {
        Progress::Settled(members) => settled = Some(members),
        Progress::Started { outline, sources, gradual } => {
            listener(Event::Started(&outline));
            (report.warnings, report.sources, report.gradual) = (outline.warnings, sources, gradual);
        }
        Progress::Finished(member) => {
            listener(Event::Finished(&member));
            report.members.push(*member);
        }
    });
    let (stop, product) = match ending.result.or_else(|refusal| settled.map(|members| (members, None)).ok_or(refusal)) {
        Ok((members, product)) => {
            report.members = members;
            let cut_short = report.members.iter().any(|member| member.verdict == Verdict::Timeout);
            (
                cut_short.then(|| ending.stop.unwrap_or_else(|| Refusal::internal("a member was left unfinished"))),
                product,
            )
        }
        Err(refusal) => {
            report.members.sort_by(|a, b| a.member.location.cmp(&b.member.location));
            (Some(refusal), None)
        }
    };
    (report.conclude(stop, start), product)
}

/// Does work that has no progress to tell of on a worker.
fn compute<T: Send + 'static>(
    options: &Options,
    work: impl FnOnce(&Job<()>) -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Box<Report>> {
    let start = Instant::now();
    let ending = worker::run(options, work, |()| {});
    ending.result.map_err(|refusal| Box::new(Report::empty().conclude(Some(refusal), start)))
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
