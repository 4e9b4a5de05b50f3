//! The part of a hover that takes verifying: the state before a statement, and a quantifier's inferred triggers.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use germanium::{Cancellation, Inspection, Options, PathState};
use lsp_server::RequestId;
use lsp_types::{Position, Range};
use serde_json::json;

use super::document::Document;
use super::files::Files;
use super::navigation::{self, Sections};
use super::{Event, run};
use crate::common::memory;
use crate::lsp::client::Capabilities;

/// After this, the hover has only the declaration.
const PATIENCE: Duration = Duration::from_secs(3);
/// How many facts of a path are shown, the newest.
const FACTS: usize = 24;

pub(super) struct Question {
    pub(super) id: RequestId,
    pub(super) position: Position,
    pub(super) editor: Capabilities,
    pub(super) options: Options,
}

/// Answers from a thread of its own. Cancelling makes that come at once, with less.
pub(super) fn answer(
    question: Question,
    document: &Document,
    files: &Files,
    events: mpsc::Sender<Event>,
) -> Cancellation {
    let Question { id, position, editor, mut options } = question;
    let mut sections = navigation::declarations(document, position, editor);
    let (input, text, language) = (run::input(document, files), document.file.text.clone(), document.symbols.language);
    let cancellation = Cancellation::default();
    (options.cancellation, options.timeout) = (cancellation.clone(), Some(PATIENCE));
    thread::spawn(move || {
        let found = germanium::inspect(&input, &options, text.position_of(position)).unwrap_or_default();
        let place = found.triggers.as_ref().map_or(&found.statement, |it| &it.location);
        let range: Option<Range> = place.as_ref().map(|it| text.first_line(text.range_of(it)));
        let Sections { texts, range: own } = &mut sections;
        texts.extend(describe(&found, editor.prefers_markdown.then_some(language)));
        *own = own.or(range);
        events.send(Event::Answer(id, json!(sections.hover(editor)))).ok();
        memory::release_when_idle();
    });
    cancellation
}

/// `fence` is the language of code blocks, for Markdown.
fn describe(found: &Inspection, fence: Option<&str>) -> Vec<String> {
    let block = |heading: &str, lines: &[String]| match fence {
        Some(language) => format!("{heading}\n```{language}\n{}\n```", lines.join("\n")),
        None => format!("{heading}\n  {}", lines.join("\n  ")),
    };
    let path = |it: &PathState| {
        let branches = it.branches.iter().map(|it| match fence {
            Some(_) => format!("`{}` is {}", it.condition, it.holds),
            None => format!("{} is {}", it.condition, it.holds),
        });
        let branches = Vec::from_iter(branches).join(" and ");
        let mut parts =
            vec![format!("Before this statement{}{branches}:", if branches.is_empty() { "" } else { ", where " })];
        parts.extend(it.after_error.then(|| "An error comes earlier. What it lacks is assumed here.".to_owned()));
        let held = [it.imprecise.then(|| "?".to_owned()).as_slice(), &it.held].concat();
        parts.push(if held.is_empty() { "Nothing is held.".to_owned() } else { block("Held:", &held) });
        let known = &it.known[it.known.len().saturating_sub(FACTS)..];
        let rest = [("Left outside the loop:", it.outside.as_slice()), ("Known:", known)];
        parts.extend(rest.into_iter().filter(|it| !it.1.is_empty()).map(|(heading, lines)| block(heading, lines)));
        parts.join("\n\n")
    };
    let triggers = found.triggers.iter().map(|it| match it.sets.is_empty() {
        true => "No trigger could be inferred.".to_owned(),
        false => block("Inferred triggers:", &it.sets),
    });
    let more = found.partial.then(|| "Further paths are not shown.".to_owned());
    triggers.chain(found.states.iter().map(path)).chain(more).collect()
}
