//! What must hold of any text in any source language.

mod mutate;

use std::sync::LazyLock;

use germanium_ir::{Diagnostic, Program, STACK_SIZE, SourceMap, print, validate};
pub use germanium_translate::Language;
use germanium_translate::{Options, prepare, translate};
pub use mutate::{graft_text, mutate};
use rayon::{ThreadPool, ThreadPoolBuilder};

static WORKER: LazyLock<ThreadPool> =
    LazyLock::new(|| ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_SIZE).build().unwrap());

/// The text is refused with an error, or else its IR is well-typed before and after the passes, and prints as Viper
/// that reads back.
pub fn check(language: Language, bytes: &[u8]) {
    WORKER.install(|| {
        let Ok(program) = read(language, &String::from_utf8_lossy(bytes)) else { return };
        let printed = print::program(&program);
        match prepare(program.clone(), &Options::default()) {
            Ok((prepared, _)) => [program, prepared].iter().for_each(assert_well_typed),
            Err(refusal) => return assert!(refusal.iter().any(Diagnostic::is_error)),
        }
        if let Err(refusal) = read(Language::Viper, &printed) {
            panic!("{refusal:?} in\n{printed}");
        }
    });
}

fn read(language: Language, text: &str) -> Result<Program, Vec<Diagnostic>> {
    let mut sources = SourceMap::default();
    let file = sources.add("input", text.to_owned());
    let no_files = |_: &_| Err("no such file".to_owned());
    let translation = translate(language, &mut sources, file, &no_files, &Options::default());
    translation.map(|it| it.program).inspect_err(|refusal| {
        assert!(refusal.iter().any(Diagnostic::is_error));
        // Every position can be shown.
        refusal.iter().for_each(|it| drop(sources.describe(it.span)));
    })
}

fn assert_well_typed(program: &Program) {
    assert_eq!(validate::typing(program), [], "in\n{}", print::program(program));
}
