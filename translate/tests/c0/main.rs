//! The front ends for C0 and GVL_C0.

mod gvl;
mod limits;
mod lowering;
mod notation;
mod rules;

use std::path::Path;

use germanium_ir::{Diagnostic, STACK_SIZE, SourceMap, validate};
use germanium_translate::{Language, Options, Translation, translate};

/// The translation of the first file, which is well typed, or each error as `id line:column message`.
fn translate_files(language: Language, files: &[(&str, &str)], options: &Options) -> Result<Translation, Vec<String>> {
    let mut sources = SourceMap::default();
    let file = sources.add(files[0].0, files[0].1.to_owned());
    let reader = |path: &Path| {
        let found = files.iter().find(|(name, _)| Path::new(name) == path);
        found.map(|(_, text)| (*text).to_owned()).ok_or("no such file".to_owned())
    };
    let result = translate(language, &mut sources, file, &reader, options);
    if let Ok(translation) = &result {
        assert_eq!(validate::typing(&translation.program), [], "in {}", files[0].1);
        assert_eq!(validate::consistency(&translation.program), [], "in {}", files[0].1);
    }
    let describe = |error: &Diagnostic| {
        let (start, _) = sources.range(error.span).expect("every error has a position");
        format!("{} {}:{} {}", error.kind.id(), start.line, start.column, error.message)
    };
    result.map_err(|errors| errors.iter().filter(|it| it.is_error()).map(describe).collect())
}

fn accepted(language: Language, text: &str) -> Translation {
    translate_files(language, &[("test", text)], &Options::default()).unwrap_or_else(|it| panic!("{it:?} in {text}"))
}

fn refused(language: Language, text: &str) -> Vec<String> {
    let result = translate_files(language, &[("test", text)], &Options::default());
    result.err().unwrap_or_else(|| panic!("accepted {text}"))
}

/// For each rule, puts a good and a bad text in the place of `_` in the template, and lists the errors of the bad one.
fn twins(language: Language, template: &str, rules: &[(&str, &str)]) -> String {
    let mut report = String::new();
    for (good, bad) in rules {
        accepted(language, &template.replace(" _ ", &format!("\n{good}\n")));
        let errors = refused(language, &template.replace(" _ ", &format!("\n{bad}\n")));
        report += &format!("{}\n    {}\n", bad.replace('\n', " ⏎ "), errors.join("\n    "));
    }
    report
}

fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(STACK_SIZE).spawn(test).unwrap().join().unwrap();
}
