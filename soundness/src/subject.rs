//! The implementation under test. The `germanium` facade verifies anew for each mode of checking and runs only `main`;
//! here one verification serves every run.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io;
use std::process::Command;

use germanium_ir::residual::Residual;
use germanium_ir::{Diagnostic, Name, SourceMap, Span};
use germanium_runtime::{self as runtime, Checks, Outcome, Woven};
use germanium_translate::{self as translate, Language, Translation};
use germanium_verifier::{self as verifier, MemberKind, MemberReport};

/// How often the interpreter may ask whether to go on before a run counts as endless.
const PATIENCE: usize = 10_000;

/// The first line of a C0 program that is to be read with this flag.
pub(crate) const PLAIN: &str = "// --plain";

/// A program that has been through the verifier.
pub(crate) struct Subject {
    translation: Translation,
    sources: SourceMap,
    residuals: BTreeMap<Name, Residual>,
    pub(crate) members: Vec<MemberReport>,
}

/// Does work on one thread that has the stack which the verifier needs.
pub fn on_worker<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(germanium_ir::STACK_SIZE).build();
    pool.expect("a thread can be started").install(work)
}

impl Subject {
    /// Fails if the program, or a member of it, gets no verdict.
    pub(crate) fn verify(language: Language, text: &str) -> Result<Subject, String> {
        let mut sources = SourceMap::default();
        let file = sources.add(if language == Language::C0 { "program.c1" } else { "program" }, text.to_owned());
        let (is_plain, reader) = (text.starts_with(PLAIN), &|_: &_| Err("no imports".into()));
        let options = translate::Options { wrap_overflow: is_plain, ..Default::default() };
        let translated = match is_plain {
            true => translate::translate_c0(&mut sources, file, reader, &options, translate::C0Options::new(&[], true)),
            false => translate::translate(language, &mut sources, file, reader, &options),
        };
        let refusal = |diagnostics: &[Diagnostic]| {
            let error = diagnostics.iter().find(|it| it.is_error())?;
            Some(format!("{}: {}", sources.describe(error.span), error.message))
        };
        let refused = |diagnostics: Vec<Diagnostic>| refusal(&diagnostics).unwrap_or_default();

        let translation = translated.map_err(refused)?;
        let (program, _) = translate::prepare(translation.program, &options).map_err(refused)?;
        let members = verifier::verify(&program, &verifier::Options::default(), &|_| {});
        let members = members.map_err(|diagnostic| refused(vec![diagnostic]))?;
        // A predicate that is not well-formed is an error of its own, and may leave its users without a check.
        let is_ill_formed = members.iter().any(|it| it.kind == MemberKind::Predicate && !it.failures.is_empty());
        if let Some(refusal) = members.iter().find_map(|member| refusal(&member.diagnostics)).filter(|_| !is_ill_formed)
        {
            return Err(refusal);
        }
        let residuals = members.iter().map(|member| (member.name.clone(), member.residual.clone())).collect();
        Ok(Subject { translation: Translation { program, ..translation }, sources, residuals, members })
    }

    pub(crate) fn line(&self, span: Span) -> u32 {
        self.sources.range(span).map_or(0, |(start, _)| start.line)
    }

    /// The id and the line of each of a member's errors.
    pub(crate) fn errors(&self, member: &MemberReport) -> Vec<(String, u32)> {
        member.failures.iter().map(|failure| (failure.id(), self.line(failure.span))).collect()
    }

    /// The program with its checks, started at a method without parameters.
    pub(crate) fn weave(&mut self, entry: &Name, checks: Checks) -> Result<Woven, String> {
        self.translation.program.entry = Some(entry.clone());
        let Translation { program, notation, .. } = &self.translation;
        runtime::weave(program, &self.residuals, checks, &**notation, &self.sources).map_err(|it| it.message)
    }
}

pub(crate) fn interpret(woven: &Woven) -> Outcome {
    let asked = Cell::new(0);
    runtime::interpret(
        woven,
        &[],
        &mut io::empty(),
        &mut io::sink(),
        &|| asked.replace(asked.get() + 1) > PATIENCE,
        false,
    )
}

/// What can be seen of a run from outside.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Behaviour {
    status: Option<i32>,
    output: String,
    errors: String,
}

impl Behaviour {
    pub(crate) fn of(outcome: &Outcome) -> Behaviour {
        let (status, output, errors) = match outcome {
            Outcome::Returned(results) => {
                (Some(0), results.iter().map(|it| format!("{it}\n")).collect(), String::new())
            }
            Outcome::Stopped(stop) => (Some(stop.kind.exit_status().into()), String::new(), stop.to_string()),
            Outcome::Cancelled => (None, String::new(), String::new()),
        };
        Behaviour { status, output, errors }
    }

    /// Compiles the program with `cc`, and runs it.
    pub(crate) fn native(woven: &Woven) -> io::Result<Behaviour> {
        let folder = tempfile::tempdir()?;
        let (source, binary) = (folder.path().join("program.c"), folder.path().join("program"));
        std::fs::write(&source, runtime::emit_c(woven))?;
        let compiled = Command::new("cc").arg(&source).arg("-o").arg(&binary).args(runtime::CC_FLAGS).output()?;
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        if !compiled.status.success() {
            return Err(io::Error::other(text(&compiled.stderr)));
        }
        let run = Command::new(&binary).output()?;
        Ok(Behaviour { status: run.status.code(), output: text(&run.stdout), errors: text(&run.stderr) })
    }
}
