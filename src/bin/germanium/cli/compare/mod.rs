//! `germanium compare`: our errors beside Silicon's, or beside a test file's annotations.

mod annotations;
mod difference;
mod silicon;

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use germanium::{Format, Input, Language, Options, Report, Verdict};

use self::difference::{Difference, Expectation, FAULTS};
use self::silicon::Silicon;
use super::files;
use crate::common::settings::Settings;
use crate::common::terminal::{self, count};
use crate::common::{Exit, Status};

#[derive(Args)]
#[command(after_help = "Without --silicon or --saved, the reference is each file's `//::` annotations.")]
pub(crate) struct Arguments {
    /// Programs, or folders of programs
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Compare with this Silicon: a jar, or a command that takes a file
    #[arg(long, value_name = "JAR|COMMAND")]
    silicon: Option<String>,
    /// Keep Silicon's output for `a.vpr` as `DIR/a.vpr.out`
    #[arg(long, value_name = "DIR", requires = "silicon")]
    save: Option<PathBuf>,
    /// Compare with Silicon's saved output: a folder as --save writes it or, for one program, a file
    #[arg(long, value_name = "PATH", conflicts_with = "silicon")]
    saved: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

enum Reference {
    Annotations,
    Live { silicon: Silicon, save: Option<PathBuf> },
    Saved(PathBuf),
}

struct Case {
    input: Input,
    /// Where its saved output is, within a folder of them.
    saved_as: PathBuf,
}

enum Finding {
    Compared { difference: Difference, ours: Duration, theirs: Option<Duration> },
    Skipped(&'static str),
    NoReference(String),
}

pub(super) fn main(arguments: &Arguments) -> Exit {
    let (cases, mut options) = (cases(arguments)?, arguments.settings.options()?);
    options.cancellation = terminal::cancel_on_interrupt();
    let reference = match (&arguments.silicon, &arguments.saved) {
        (Some(spec), _) => {
            Reference::Live { silicon: Silicon::new(spec, options.timeout)?, save: arguments.save.clone() }
        }
        (_, Some(path)) if path.is_dir() || cases.len() == 1 => Reference::Saved(path.clone()),
        (_, Some(path)) => return Err(format!("{} must be a folder, as there are several programs", path.display())),
        (None, None) => Reference::Annotations,
    };
    // Times are only comparable if each side has the machine to itself.
    let timed = !matches!(reference, Reference::Annotations);
    let at_a_time = if timed { 1 } else { files::share_threads(&mut options, cases.len()) };
    let mut findings = Vec::new();
    files::in_order(
        &cases,
        at_a_time,
        |case| compare(case, &reference, &options),
        |case, finding| {
            terminal::show(&finding.describe(case.input.path()));
            findings.push(finding);
        },
    );
    terminal::show(&totals(&findings));
    let differs = findings.iter().any(Finding::differs) || options.cancellation.is_cancelled();
    Ok(if differs { Status::NotVerified } else { Status::Success })
}

fn cases(arguments: &Arguments) -> Result<Vec<Case>, String> {
    let (mut cases, mut names) = (Vec::new(), HashSet::new());
    for word in &arguments.files {
        let root = if word.is_dir() { word } else { word.parent().unwrap_or(word) };
        for input in files::inputs(std::slice::from_ref(word))? {
            let saved_as = input.path().strip_prefix(root).unwrap_or(input.path());
            let saved_as = PathBuf::from(format!("{}.out", saved_as.display()));
            if !names.insert(saved_as.clone()) && (arguments.save.is_some() || arguments.saved.is_some()) {
                return Err(format!("two programs would share the saved output {}", saved_as.display()));
            }
            cases.push(Case { input, saved_as });
        }
    }
    Ok(cases)
}

fn compare(case: &Case, reference: &Reference, options: &Options) -> Finding {
    if options.cancellation.is_cancelled() {
        return Finding::Skipped("interrupted");
    }
    let report = germanium::verify(&case.input, options);
    let compared = match reference {
        Reference::Annotations => {
            let Some(text) = report.source(case.input.path()) else {
                return Finding::NoReference(report.errors.iter().map(ToString::to_string).collect());
            };
            match annotations::read(text) {
                Some(expected) => Ok(Finding::of(&report, &expected)),
                None => Ok(Finding::Skipped("it is marked IgnoreFile")),
            }
        }
        _ if case.input.language() == Language::Viper && !report.gradual => {
            reference.ask(case, case.input.path()).map(|expected| Finding::of(&report, &expected))
        }
        _ => compare_as_viper(case, &report, reference, options),
    };
    compared.unwrap_or_else(Finding::NoReference)
}

/// Both sides verify the program printed as Viper, so that their lines and ids are comparable.
fn compare_as_viper(case: &Case, own: &Report, reference: &Reference, options: &Options) -> Result<Finding, String> {
    let Ok(text) = germanium::translate(&case.input, options, Format::Viper, false) else {
        return Ok(Finding::Skipped("it cannot be printed as Viper"));
    };
    let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
    let path = folder.path().join(case.input.path().with_extension("vpr").file_name().unwrap_or_default());
    std::fs::write(&path, text).map_err(|error| error.to_string())?;
    let printed = germanium::verify(&Input::file(&path), options);
    if printed.gradual {
        return Ok(Finding::Skipped("Silicon has no `?`"));
    }
    if (own.verdict == Verdict::Verified) != (printed.verdict == Verdict::Verified) {
        return Err(format!("the verdict is {}, but {} as printed Viper", own.verdict.name(), printed.verdict.name()));
    }
    Ok(Finding::of(&printed, &reference.ask(case, &path)?))
}

impl Reference {
    /// What Silicon says of the case, which is in Viper at `path`.
    fn ask(&self, case: &Case, path: &Path) -> Result<Expectation, String> {
        let output = match self {
            Reference::Annotations => unreachable!("annotations are read from the report"),
            Reference::Saved(place) => {
                let file = if place.is_dir() { place.join(&case.saved_as) } else { place.clone() };
                let bytes = std::fs::read(&file).map_err(|error| format!("cannot read {}: {error}", file.display()))?;
                String::from_utf8_lossy(&bytes).into_owned()
            }
            Reference::Live { silicon, save } => {
                let output = silicon.run(path)?;
                if let Some(file) = save.as_ref().map(|folder| folder.join(&case.saved_as)) {
                    let created = file.parent().map_or(Ok(()), std::fs::create_dir_all);
                    let written = created.and_then(|()| std::fs::write(&file, &output));
                    written.map_err(|error| format!("cannot write {}: {error}", file.display()))?;
                }
                output
            }
        };
        silicon::read(&output)
    }
}

impl Finding {
    fn of(report: &Report, expected: &Expectation) -> Finding {
        Finding::Compared {
            difference: Difference::between(report, expected),
            ours: report.time,
            theirs: expected.time,
        }
    }

    fn differs(&self) -> bool {
        match self {
            Finding::Compared { difference, .. } => !difference.is_empty(),
            Finding::Skipped(_) => false,
            Finding::NoReference(_) => true,
        }
    }

    fn describe(&self, file: &Path) -> String {
        let file = file.display();
        match self {
            Finding::Compared { difference, ours, theirs } => {
                let word = if difference.is_empty() { "agrees " } else { "DIFFERS" };
                format!("{word}  {file}  ({})\n{difference}", times(*ours, *theirs))
            }
            Finding::Skipped(why) => format!("skipped  {file}: {why}\n"),
            Finding::NoReference(why) => format!("DIFFERS  {file}: {why}\n"),
        }
    }
}

fn totals(findings: &[Finding]) -> String {
    let differing = findings.iter().filter(|it| it.differs()).count();
    let skipped = findings.iter().filter(|it| matches!(it, Finding::Skipped(_))).count();
    let agreeing = findings.len() - differing - skipped;
    let (mut ours, mut theirs, mut mended) = (Duration::ZERO, None::<Duration>, [Vec::<bool>::new(), Vec::new()]);
    for finding in findings {
        if let Finding::Compared { difference, ours: own, theirs: other } = finding {
            ours += *own;
            theirs = other.map(|time| time + theirs.unwrap_or_default()).or(theirs);
            mended.iter_mut().zip(&difference.mended).for_each(|(all, lines)| all.extend(lines));
        }
    }
    let files = count(findings.len(), "file");
    let mut text =
        format!("\n{files}: {agreeing} agree, {differing} differ, {skipped} skipped ({})\n", times(ours, theirs));
    for (lines, (_, fault)) in mended.iter().zip(FAULTS).filter(|(lines, _)| !lines.is_empty()) {
        let right = lines.iter().filter(|&&it| it).count();
        writeln!(text, "{} marked with {fault}: Germanium is right on {right}", count(lines.len(), "line")).ok();
    }
    text
}

fn times(ours: Duration, theirs: Option<Duration>) -> String {
    let theirs = theirs.map(|time| format!(", Silicon {:.3}s", time.as_secs_f64()));
    format!("Germanium {:.3}s{}", ours.as_secs_f64(), theirs.unwrap_or_default())
}
