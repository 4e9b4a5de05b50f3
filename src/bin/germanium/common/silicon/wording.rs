//! Errors in Silicon's words.

use std::fmt::Write;

use germanium::{Branch, Diagnostic};

use super::flags::{Counterexample, Flags};

/// An error as Silicon words it. One that symbolic execution found ends in a line break, and then has its context.
pub(crate) fn error_text(error: &Diagnostic, flags: &Flags) -> String {
    let mut text = error.to_string();
    if !error.id.contains(':') || error.id.starts_with("refute.failed") {
        return text;
    }
    text.push('\n');
    if flags.enable_branchcondition_reporting && !error.branches.is_empty() {
        let innermost_first = Vec::from_iter(error.branches.iter().rev().map(branch));
        write!(text, "\n\t\tunder branch conditions:\n\t\t{}", innermost_first.join(" ~~> ")).ok();
    }
    if let Some(form) = flags.counterexample {
        let (heading, arrow) = if form == Counterexample::Mapped { ("on return: \n", "<-") } else { ("", "->") };
        let values = Vec::from_iter(error.counterexample.iter().map(|it| format!("{} {arrow} {}", it.name, it.value)));
        write!(text, "\n\t\tcounterexample:\n{heading}{}", values.join("\n")).ok();
    }
    text
}

fn branch(Branch { condition, holds, location, .. }: &Branch) -> String {
    let place = location.as_ref().map_or("<no position>".to_owned(), ToString::to_string);
    match (holds, condition.contains(' ')) {
        (true, _) => format!("{condition} [ {place} ] "),
        (false, false) => format!("!{condition} [ {place} ] "),
        (false, true) => format!("!({condition}) [ {place} ] "),
    }
}
