//! Where two lists of errors disagree. Errors are the same if their ids and their lines are.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use germanium::{Diagnostic, Report, Verdict};

const REFUSALS: [&str; 3] = ["parser.error", "typechecker.error", "consistency.error"];

/// The two ways in which Silicon is known to be wrong: Viper's annotation, and our words.
pub(super) const FAULTS: [(&str, &str); 2] =
    [("UnexpectedOutput", "an error that Silicon should not give"), ("MissingOutput", "an error that Silicon misses")];

/// What the reference says of a file.
#[derive(Default)]
pub(super) struct Expectation {
    pub(super) errors: Vec<Entry>,
    /// For each of the [`FAULTS`], the lines that have it. Either answer agrees there.
    pub(super) known_faults: [BTreeSet<u32>; 2],
    /// The lines on which further errors are tolerated.
    pub(super) tolerant: BTreeSet<u32>,
    pub(super) time: Option<Duration>,
}

#[derive(Clone)]
pub(super) struct Entry {
    /// Without its `:reason`, it stands for any reason.
    pub(super) id: String,
    pub(super) line: u32,
    pub(super) message: String,
}

#[derive(Default)]
pub(super) struct Difference {
    only_ours: Vec<Entry>,
    only_theirs: Vec<Entry>,
    /// For each of the [`FAULTS`], whether we give the right answer on each line that has it.
    pub(super) mended: [Vec<bool>; 2],
}

impl Difference {
    pub(super) fn between(report: &Report, expected: &Expectation) -> Difference {
        let ours = Vec::from_iter(report.errors.iter().map(Entry::new));
        if report.verdict == Verdict::Rejected && refuse_alike(&ours, &expected.errors) {
            return Difference::default();
        }
        let said = Vec::from_iter(ours.iter().cloned().chain(report.warnings.iter().map(Entry::new)));
        let (mut only_ours, mut only_theirs) = (ours, expected.errors.clone());
        only_ours.retain(|it| !expected.tolerant.contains(&it.line) && !expected.errors.iter().any(|by| by.covers(it)));
        only_theirs.retain(|wanted| !said.iter().any(|it| wanted.covers(it)));

        let is_fault = |entry: &Entry| expected.known_faults.iter().any(|lines| lines.contains(&entry.line));
        let answered = matches!(report.verdict, Verdict::Verified | Verdict::Failed);
        let right = |line: &u32| answered && !only_ours.iter().chain(&only_theirs).any(|it| it.line == *line);
        let mended = expected.known_faults.each_ref().map(|lines| lines.iter().map(right).collect());
        only_ours.retain(|it| !answered || !is_fault(it));
        only_theirs.retain(|it| !is_fault(it));
        Difference { only_ours, only_theirs, mended }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.only_ours.is_empty() && self.only_theirs.is_empty()
    }
}

/// Two parsers may give up at different places, and two type checkers may go on for a different while.
fn refuse_alike(ours: &[Entry], theirs: &[Entry]) -> bool {
    let mut refusals = theirs.iter().filter(|it| REFUSALS.contains(&&*it.id));
    refusals.any(|it| it.id == "parser.error" || it.line == 0 || ours.iter().any(|own| own.line == it.line))
}

impl Entry {
    fn new(diagnostic: &Diagnostic) -> Entry {
        let line = diagnostic.location.as_ref().map_or(0, |at| at.start.line);
        Entry { id: diagnostic.id.clone(), line, message: diagnostic.message.clone() }
    }

    fn covers(&self, actual: &Entry) -> bool {
        self.line == actual.line && (self.id == actual.id || actual.id.split(':').next() == Some(&self.id))
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ours = self.only_ours.iter().map(|it| ("Germanium", it));
        let mut rows = Vec::from_iter(ours.chain(self.only_theirs.iter().map(|it| ("the reference", it))));
        rows.sort_by_key(|row| row.1.line);
        for (side, Entry { id, line, message }) in rows {
            writeln!(f, "{}", format!("    line {line}, only {side}: [{id}] {message}").trim_end())?;
        }
        Ok(())
    }
}
