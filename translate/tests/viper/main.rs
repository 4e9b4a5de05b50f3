//! The Viper front end, from text to IR.
//!
//! Each test gives [`check`] tiny programs, marked `+` if they must be accepted and `-` if they must be refused. The
//! snapshot shows what each is lowered to, or its errors with the text that they point at.

mod limits;
mod macros;
mod names;
mod plugins;
mod syntax;
mod types;

use std::path::Path;

use germanium_ir::{Diagnostic, Program, STACK_SIZE, SourceMap, print};
use germanium_translate::{Language, Options, translate};

/// The files that the programs may import.
const LIBRARY: [(&str, &str); 4] = [
    ("lib/a.vpr", "import \"b.vpr\" import \"../main.vpr\" define TWO 2 field a: Int"),
    ("lib/b.vpr", "import \"./a.vpr\" field b: Int"),
    ("lib/broken.vpr", "field: Int"),
    ("lib/untyped.vpr", "function one(): Int { true }"),
];

struct Outcome {
    program: Option<Program>,
    diagnostics: Vec<Diagnostic>,
    sources: SourceMap,
}

fn run(text: &str, options: &Options) -> Outcome {
    let reader = |path: &Path| match LIBRARY.iter().find(|(name, _)| Path::new(name) == path) {
        Some((_, text)) => Ok((*text).to_owned()),
        // As if a folder held a link to itself.
        None if path.ends_with("endless.vpr") => Ok("import \"link/endless.vpr\"".to_owned()),
        None => Err("no such file".to_owned()),
    };
    let mut sources = SourceMap::default();
    let file = sources.add("main.vpr", text.to_owned());
    match translate(Language::Viper, &mut sources, file, &reader, options) {
        Ok(translation) => Outcome { program: Some(translation.program), diagnostics: translation.warnings, sources },
        Err(diagnostics) => Outcome { program: None, diagnostics, sources },
    }
}

fn on_big_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
}

/// A program a line, each after `prelude`; `⏎` is a line break. The prelude's own members are not shown.
fn check(prelude: &str, cases: &str) -> String {
    check_with(&Options::default(), prelude, cases)
}

fn check_with(options: &Options, prelude: &str, cases: &str) -> String {
    let given = print::program(&run(prelude, options).program.expect("the prelude is well-typed"));
    let given: Vec<&str> = given.split("\n\n").map(str::trim).collect();
    let mut report = String::new();
    for case in cases.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (mark, text) = case.split_at(2);
        let outcome = run(&format!("{prelude}\n{}", text.replace('⏎', "\n")), options);
        assert_eq!(outcome.program.is_some(), mark == "+ ", "{case}\n{:?}", outcome.diagnostics);
        report += &format!("{case}\n");
        for member in outcome.program.iter().map(print::program).collect::<String>().split("\n\n").map(str::trim) {
            if !member.is_empty() && !given.contains(&member) {
                report += &format!("    {}\n", member.split_whitespace().collect::<Vec<_>>().join(" "));
            }
        }
        for Diagnostic { kind, span, message } in &outcome.diagnostics {
            report += &format!("    {} at `{}`: {message}\n", kind.id(), outcome.sources.text(*span).unwrap());
        }
    }
    report
}

/// Each expression in the program, outermost first, with the text that its span covers.
fn spans(text: &str) -> String {
    let Outcome { program, sources, .. } = run(text, &Options::default());
    let (program, mut report) = (program.unwrap(), String::new());
    for expr in program.exprs() {
        expr.walk(&mut |expr| {
            let (printed, written) = (print::Notation::expr(&print::Viper, expr), sources.text(expr.span()).unwrap());
            if printed != written {
                report += &format!("{printed}  at `{written}`\n");
            }
        });
    }
    report
}
