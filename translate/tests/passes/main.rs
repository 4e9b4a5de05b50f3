//! What works on the IR alone: validation, printing, domain instances and the passes. Programs are written in Viper.

mod consistency;
mod instances;
mod printing;
mod rewriting;
mod scale;
mod triggers;
mod typing;

use germanium_ir::{Diagnostic, Program, SourceMap, print, validate};
use germanium_translate::{Language, Options, prepare, translate};

fn read(language: Language, text: &str, options: &Options) -> (Program, SourceMap) {
    let mut sources = SourceMap::default();
    let file = sources.add("test", text.to_owned());
    let translation = translate(language, &mut sources, file, &|_| Err("no such file".to_owned()), options);
    (translation.unwrap_or_else(|errors| panic!("{errors:?} in\n{text}")).program, sources)
}

fn viper(text: &str) -> Program {
    read(Language::Viper, text, &Options::default()).0
}

/// The result of `prepare`, which must be well-formed in turn.
fn prepared_with(text: &str, options: &Options) -> Program {
    let (program, _) = read(Language::Viper, text, options);
    assert_eq!(validate::typing(&program), [], "in\n{text}");
    let (program, _) = prepare(program, options).unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"));
    let mut faults = validate::typing(&program);
    faults.extend(validate::consistency(&program).into_iter().filter(Diagnostic::is_error));
    assert_eq!(faults, [], "in\n{}", print::program(&program));
    program
}

fn prepared(text: &str) -> Program {
    prepared_with(text, &Options::default())
}

/// The program's methods as text.
fn methods(program: Program) -> String {
    print::program(&Program { methods: program.methods, ..Program::default() })
}
