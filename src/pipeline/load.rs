//! The front half of the pipeline: from an input to a program that the verifier takes.

use std::sync::Arc;

use germanium_ir::analysis::Precision;
use germanium_ir::print::{self, Notation};
use germanium_ir::{DiagnosticKind, Program, Span};
use germanium_translate::Translation;

use crate::interchange::{self, tree};
use crate::report::{Describer, Sources};
use crate::{Diagnostic, Input, Language, Options, Verdict, solver};

/// A well-typed program. It may be deep, so it lives and dies on a worker.
pub(super) struct Loaded {
    pub(super) program: Program,
    pub(super) notation: Box<dyn Notation>,
    pub(super) sources: Arc<Sources>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// Why a program as a whole gets no further.
pub(super) struct Refusal {
    pub(super) verdict: Verdict,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) sources: Option<Arc<Sources>>,
}

impl Loaded {
    pub(super) fn read(input: &Input, options: &Options) -> Result<Loaded, Refusal> {
        let mut sources = Sources::default();
        let translated = match &input.built {
            Some(program) => from_tree(program, &mut sources),
            None => {
                let text = input.read(input.path()).map_err(|why| {
                    let message = format!("Cannot read {}: {why}.", input.path().display());
                    Refusal::plain(Verdict::Rejected, DiagnosticKind::ParseError.id(), message)
                })?;
                from_text(input, text, &mut sources, options)
            }
        };
        let sources = Arc::new(sources);
        let translation = translated.map_err(|diagnostics| Refusal::of(&diagnostics, sources.clone()))?;
        let warnings = translation.warnings.iter().map(|it| sources.diagnostic(it));
        let warnings = solver::warning_of_change().into_iter().chain(warnings).collect();
        Ok(Loaded { program: translation.program, notation: translation.notation, sources, warnings })
    }

    pub(super) fn prepare(mut self, options: &Options) -> Result<Loaded, Refusal> {
        match germanium_translate::prepare(self.program, &options.for_translation()) {
            Ok((program, warnings)) => {
                self.warnings.extend(warnings.iter().map(|it| self.sources.diagnostic(it)));
                Diagnostic::arrange(&mut self.warnings);
                Ok(Loaded { program, ..self })
            }
            Err(diagnostics) => {
                let mut refusal = Refusal::of(&diagnostics, self.sources);
                refusal.warnings.extend(self.warnings);
                Err(refusal)
            }
        }
    }

    pub(super) fn is_gradual(&self, input: &Input) -> bool {
        matches!(input.language(), Language::C0 | Language::Gvl) || Precision::of(&self.program).is_gradual()
    }

    pub(super) fn describer(&self) -> Describer<'_> {
        Describer::new(&self.program, &self.sources, &*self.notation)
    }
}

type Translated = Result<Translation, Vec<germanium_ir::Diagnostic>>;

fn from_text(input: &Input, text: String, sources: &mut Sources, options: &Options) -> Translated {
    let file = sources.files.add(input.path(), text);
    let (reader, settings) = (|it: &std::path::Path| input.read(it), options.for_translation());
    let language = match input.language() {
        Language::C0 => {
            let dialect = germanium_translate::C0Options::new(&input.earlier, options.plain);
            return germanium_translate::translate_c0(&mut sources.files, file, &reader, &settings, dialect);
        }
        _ if !input.earlier.is_empty() => {
            let (start, message) = (Span::new(file, 0, 0), "Only a C0 program can have other files in front of it.");
            return Err(vec![germanium_ir::Diagnostic::new(DiagnosticKind::Unsupported, start, message)]);
        }
        Language::Viper => germanium_translate::Language::Viper,
        Language::Gvl => germanium_translate::Language::Gvl,
        Language::Json => return from_tree(&interchange::parse(&sources.files, file).map_err(|it| vec![it])?, sources),
    };
    germanium_translate::translate(language, &mut sources.files, file, &reader, &settings)
}

fn from_tree(program: &tree::Program, sources: &mut Sources) -> Translated {
    Ok(Translation {
        program: interchange::lower(program, sources)?,
        notation: Box::new(print::Viper),
        warnings: Vec::new(),
    })
}

impl Refusal {
    pub(super) fn of(diagnostics: &[germanium_ir::Diagnostic], sources: Arc<Sources>) -> Refusal {
        let ill_formed = diagnostics.iter().any(|it| it.is_error() && it.kind != DiagnosticKind::Unsupported);
        let those = |errors| diagnostics.iter().filter(move |it| it.is_error() == errors);
        Refusal {
            verdict: if ill_formed { Verdict::Rejected } else { Verdict::Unsupported },
            errors: those(true).map(|it| sources.diagnostic(it)).collect(),
            warnings: those(false).map(|it| sources.diagnostic(it)).collect(),
            sources: Some(sources),
        }
    }

    pub(super) fn plain(verdict: Verdict, id: &str, message: String) -> Refusal {
        Refusal { verdict, errors: vec![Diagnostic::new(id, message)], warnings: Vec::new(), sources: None }
    }

    /// A fault of Germanium's own.
    pub(super) fn internal(what: &str) -> Refusal {
        let message = format!("Verification aborted exceptionally ({what})");
        Refusal::plain(Verdict::Unsupported, Diagnostic::INTERNAL, message)
    }
}
