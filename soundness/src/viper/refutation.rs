//! A member that fails in some world must not verify, unless one that it relies on does not.

use germanium::Report;
use germanium_parser::viper::ast::{Member, MemberKind};

use super::answer;
use super::generate::SEEDS;
use super::oracle::{End, Members, World};
use super::source::{Source, words};
use crate::search::{Property, Tally, Violation};

/// The words whose share of the members is counted.
const FEATURES: [(&str, &str); 14] = [
    ("apply", "members: with `apply`"),
    ("applying", "members: with `applying`"),
    ("asserting", "members: with `asserting`"),
    ("decreases", "members: with `decreases`"),
    ("forall", "members: with `forall`"),
    ("forperm", "members: with `forperm`"),
    ("goto", "members: with `goto`"),
    ("let", "members: with `let`"),
    ("lhs", "members: with `old[lhs]`"),
    ("package", "members: with `package`"),
    ("unfold", "members: with `unfold`"),
    ("unfolding", "members: with `unfolding`"),
    ("while", "members: with `while`"),
    ("wildcard", "members: with `wildcard`"),
];

pub(super) fn check(source: &Source, tally: &mut Tally) -> Result<(), Violation> {
    let members = source.members().unwrap_or_default();
    let report = answer::verify(source, None)?;
    tally.count("programs");
    tally.count_if("programs: with a verdict", answer::is_decided(&report));
    if !answer::is_decided(&report) {
        return Ok(());
    }
    for (member, witness) in refuted(&members) {
        let used = source.lines_used_by(member, &members);
        if !lines(&report).any(|line| used.contains(&line)) {
            let name = &member.name.name;
            return Err(Property::Refutation.violated(format!("{name} fails where{witness}\n{}", source.text)));
        }
        count(source, member, &report, tally);
    }
    Ok(())
}

/// Whether some execution shows that a program is wrong. The oracle is right only within the bounds that it states.
pub fn is_refuted(text: &str) -> bool {
    refuted(&super::source::members(text)).next().is_some()
}

/// The members with a body that fail, each with a world that it fails in.
fn refuted(members: &[Member]) -> impl Iterator<Item = (&Member, World)> {
    let table = Members::default();
    table.declare(members.to_vec());
    let is_worth_running = |member: &&Member| match &member.kind {
        MemberKind::Method(it) => it.body.is_some(),
        MemberKind::Function(it) => it.body.is_some() && !it.contract.posts.is_empty(),
        _ => false,
    };
    members.iter().filter(is_worth_running).filter_map(move |member| {
        let fails = |mut world: World| (world.run_member(&member.name.name) == Err(End::Fails)).then_some(world);
        Some((member, (0..SEEDS).map(|seed| World::new(&table, seed)).find_map(fails)?))
    })
}

fn lines(report: &Report) -> impl Iterator<Item = u32> {
    report.errors.iter().filter_map(|error| error.location.as_ref()).map(|it| it.start.line)
}

fn count(source: &Source, member: &Member, report: &Report, tally: &mut Tally) {
    let Some(range) = source.range(member.span) else { return };
    tally.count("members");
    for (word, what) in FEATURES {
        tally.count_if(what, words(&source.text[range.clone()]).any(|it| it == word));
    }
    if let MemberKind::Method(method) = &member.kind
        && let Some(last) = method.body.as_ref().and_then(|body| body.stmts.last())
    {
        let before = source.line(range.start)..source.line(last.span.start as usize);
        tally.count("methods");
        tally.count_if("methods: proved up to the last statement", !lines(report).any(|it| before.contains(&it)));
    }
}
