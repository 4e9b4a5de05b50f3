//! Which quantifiers Z3 instantiates, read from its trace: it tells that through no function of its API.
//!
//! Only a session that is traced names its quantifiers, and no verdict comes from one.

use std::ffi::CString;
use std::fs::File;
use std::hash::BuildHasher;
use std::io::{BufRead, BufReader};
use std::sync::atomic::{AtomicU64, Ordering};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tempfile::TempDir;

use super::budget::{Effort, Instances, Limit, Setup};
use super::{Settings, Solver};
use crate::state::Facts;
use crate::term::{Builtin, Op, Sort, Symbol, Term};

/// The setting that has the folder for traces.
const FOLDER: &str = "smt.germanium.traces";
/// A goal that was given up is traced this far.
const INSTANCES: Instances = Instances { matches: 20_000, ..Instances::USUAL };
/// A chain of instances is a loop once a quantifier is in it this often.
const REPEATS: usize = 5;

/// A folder that gets a file for each session.
pub(crate) struct Trace(TempDir);

/// What a quantifier's name says of it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub keys: [u64; 2],
    pub subject: Subject,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    Function(String),
    Other(String),
}

#[derive(Default)]
pub(crate) struct Profile {
    pub counts: IndexMap<Label, usize>,
    pub matching_loop: Vec<Label>,
}

/// An instance, and the one that made the newest term that it matched.
struct Link {
    quantifier: usize,
    parent: Option<usize>,
    depth: usize,
}

impl Trace {
    pub(crate) fn new() -> Option<Trace> {
        tempfile::tempdir().ok().map(Trace)
    }

    pub(crate) fn setting(&self) -> (String, String) {
        (FOLDER.to_owned(), self.0.path().to_string_lossy().into_owned())
    }

    /// Takes the folder out of the settings, and gives a new file in it.
    pub(super) fn file(settings: &mut Settings) -> Option<CString> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let (_, folder) = settings.extract_if(.., |it| it.0 == FOLDER).last()?;
        // Z3 4.8.7 frees the bound of such a branch when it logs it, and then uses it.
        settings.push(("smt.arith.nl.branching".to_owned(), "false".to_owned()));
        CString::new(format!("{folder}/{:020}", NEXT.fetch_add(1, Ordering::Relaxed))).ok()
    }

    fn read(self) -> Profile {
        let mut paths =
            Vec::from_iter(std::fs::read_dir(self.0.path()).into_iter().flatten().flatten().map(|it| it.path()));
        paths.sort();
        let mut profile = Profile::default();
        paths.into_iter().flat_map(File::open).for_each(|file| profile.add(BufReader::new(file)));
        profile
    }
}

impl Solver<'_> {
    /// Tries the goal as its last attempt did, but not for as long.
    pub(crate) fn profile(&mut self, facts: &Facts, goal: &Term) -> Profile {
        let Some(trace) = Trace::new() else { return Profile::default() };
        let budget = self.step_budget;
        self.settings.push(trace.setting());
        self.afresh(
            Setup::thorough(budget),
            facts,
            goal,
            Limit { instances: INSTANCES, ..Effort::Prove.limit(budget) },
        );
        self.settings.pop();
        trace.read()
    }

    /// Ends the sessions that write to the trace, and reads it.
    pub(crate) fn close(&mut self, trace: Trace) -> Profile {
        (self.session, self.window.session, self.unproved) = (None, None, None);
        trace.read()
    }

    /// What the terms might be, where the facts hold.
    pub(crate) fn model(&mut self, facts: &Facts, terms: &[Term]) -> Option<Vec<Option<String>>> {
        self.unproved = None;
        self.counterexample(facts, &Term::bool(false), terms)
    }
}

impl Label {
    /// Of the whole quantifier, and of its variables and triggers, which the facts learnt under it share.
    pub(crate) fn keys(quantifier: &Term) -> [u64; 2] {
        let head = quantifier.args().split_last().map_or(&[][..], |it| it.1);
        [quantifier.fingerprint(), FxBuildHasher.hash_one(Vec::from_iter(head.iter().map(Term::fingerprint)))]
    }

    /// A symbol without white space.
    pub(super) fn name(quantifier: &Term) -> String {
        let [whole, head] = Label::keys(quantifier);
        let subject = match subject(quantifier) {
            Subject::Function(name) => format!("f{name}"),
            Subject::Other(about) => format!("o{about}"),
        };
        format!("q{whole:x}.{head:x}.{}", subject.replace(' ', "+"))
    }

    fn parse(name: &str) -> Option<Label> {
        let mut parts = name.trim_matches('|').strip_prefix('q')?.splitn(3, '.');
        let mut key = || u64::from_str_radix(parts.next()?, 16).ok();
        let keys = [key()?, key()?];
        let subject = match parts.next()?.replace('+', " ").split_at_checked(1)? {
            ("f", name) => Subject::Function(name.to_owned()),
            (_, about) => Subject::Other(about.to_owned()),
        };
        Some(Label { keys, subject })
    }
}

/// Goes by the first term of the first trigger.
fn subject(quantifier: &Term) -> Subject {
    let (variables, triggers, _) = quantifier.binder().expect("it is a quantifier");
    let other = |about: &str| Subject::Other(about.to_owned());
    let Some(first) = triggers.first().and_then(|it| it.args().first()) else {
        return other("a quantifier without triggers");
    };
    let sorts = || first.args().iter().chain([first]).chain(variables).map(Term::sort);
    match first.op() {
        Op::App(Symbol::Function(name, _)) => Subject::Function(name.to_string()),
        Op::App(Symbol::Domain(name)) => other(name.split('[').next().unwrap_or_default()),
        Op::App(Symbol::True(_)) => other("premises"),
        Op::App(Symbol::Builtin(Builtin::Plus | Builtin::Minus)) => other("sequences"),
        Op::App(Symbol::Fresh { .. } | Symbol::Wildcard { .. }) => other("quantified permissions"),
        _ => other(sorts().find_map(theory).unwrap_or("snapshots")),
    }
}

fn theory(sort: &Sort) -> Option<&'static str> {
    Some(match sort {
        Sort::Seq(_) => "sequences",
        Sort::Set(_) => "sets",
        Sort::Multiset(_) => "multisets",
        Sort::Map(..) => "maps",
        Sort::ValueMap(_) => "quantified permissions",
        _ => return None,
    })
}

impl Profile {
    /// Reads the lines `[mk-quant] #q NAME`, `[new-match] KEY #q .. ; TERMS`, and from `[instance] KEY` to
    /// `[end-of-instance]` each `[attach-enode] TERM`.
    fn add(&mut self, trace: impl BufRead) {
        let mut quantifiers: FxHashMap<String, usize> = FxHashMap::default();
        let mut matches: FxHashMap<String, (usize, Option<usize>)> = FxHashMap::default();
        let mut makers: FxHashMap<String, usize> = FxHashMap::default();
        let (mut links, mut current) = (Vec::<Link>::new(), None);
        for line in trace.lines().map_while(Result::ok) {
            let mut words = line.split([' ', '(', ')']).filter(|it| !it.is_empty());
            let (Some(kind), id) = (words.next(), words.next().unwrap_or_default()) else { continue };
            match kind {
                "[mk-quant]" => {
                    let entry = words.next().and_then(Label::parse).map(|label| self.counts.entry(label));
                    quantifiers.extend(entry.map(|it| (id.to_owned(), (it.index(), it.or_default()).0)));
                }
                "[new-match]" => {
                    let Some(&quantifier) = words.next().and_then(|it| quantifiers.get(it)) else { continue };
                    let parents = words.skip_while(|it| *it != ";").filter_map(|it| makers.get(it).copied());
                    matches.insert(id.to_owned(), (quantifier, parents.max_by_key(|it| links[*it].depth)));
                }
                "[instance]" => {
                    current = matches.remove(id).map(|(quantifier, parent)| {
                        self.counts[quantifier] += 1;
                        links.push(Link { quantifier, parent, depth: parent.map_or(0, |it| links[it].depth + 1) });
                        links.len() - 1
                    });
                }
                "[attach-enode]" => match current {
                    Some(link) => _ = makers.insert(id.to_owned(), link),
                    None => _ = makers.remove(id),
                },
                "[end-of-instance]" => current = None,
                _ => {}
            }
        }
        let deepest = links.iter().max_by_key(|it| it.depth);
        let chain = std::iter::successors(deepest, |it| it.parent.map(|it| &links[it]));
        let mut chain = Vec::from_iter(chain.map(|it| it.quantifier));
        chain.reverse();
        let repeated = chain.iter().filter(|own| chain.iter().filter(|it| it == own).count() >= REPEATS);
        let labels = IndexSet::<&usize>::from_iter(repeated).into_iter().filter_map(|it| self.counts.get_index(*it));
        self.matching_loop = labels.map(|it| it.0.clone()).collect();
        self.counts.retain(|_, count| *count > 0);
    }
}
