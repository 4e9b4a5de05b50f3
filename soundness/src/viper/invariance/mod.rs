//! Properties that need no oracle: a program, and the same one put or verified in another way, get the same answer.

mod edit;
mod rename;
mod rewrite;

use std::collections::BTreeSet;
use std::sync::mpsc::{self, RecvTimeoutError};

use germanium::{Cache, DeclarationKind, Report, Verdict};
use germanium_ir::{Program, SourceMap, print};
use germanium_translate::{self as translate, Language};
use germanium_verifier::{self as verifier, Joining};

use super::answer::{self, PATIENCE, describe, is_decided};
use super::source::{self, Source};
use crate::dice::Dice;
use crate::search::{self, Property, Tally, Violation};

/// The properties that any Viper program can be tested for.
pub const INVARIANCES: [Property; 6] = [
    Property::Permuting,
    Property::Renaming,
    Property::Naming,
    Property::Instantiating,
    Property::Caching,
    Property::Joining,
];

/// How many edits follow each other on one cache.
const EDITS: usize = 3;

pub(super) fn check(property: Property, source: &Source, seed: u64, tally: &mut Tally) -> Result<(), Violation> {
    tally.count("programs");
    let (dice, Some(program)) = (&mut Dice::new(search::rng(seed)), translated(source)) else { return Ok(()) };
    let printed = |rewrite: fn(&mut Program, &mut Dice), dice: &mut Dice| {
        let mut rewritten = program.clone();
        rewrite(&mut rewritten, dice);
        Some(print::program(&rewritten)).filter(|text| *text != print::program(&program))
    };
    let variant = match property {
        Property::Permuting => printed(rewrite::permute, dice),
        Property::Naming => printed(rewrite::name_subexpressions, dice),
        Property::Instantiating => printed(rewrite::swap_quantifiers_and_instances, dice),
        Property::Renaming => rename::locals(source, &program, dice),
        Property::Caching => return cached_equals_cold(source, program, dice, tally),
        Property::Joining => return joined_equals_separate(source, program, tally),
        _ => unreachable!("{property:?} is no invariance"),
    };
    variant.map_or(Ok(()), |text| compare(property, source, &source.with(text), tally))
}

fn translated(source: &Source) -> Option<Program> {
    let mut sources = SourceMap::default();
    let file = sources.add(&source.path, source.text.clone());
    let translation = translate::translate(Language::Viper, &mut sources, file, &source::read, &Default::default());
    translation.ok().map(|it| it.program)
}

fn prepared(program: Program) -> Option<Program> {
    translate::prepare(program, &Default::default()).ok().map(|(program, _)| program)
}

fn compare(property: Property, source: &Source, variant: &Source, tally: &mut Tally) -> Result<(), Violation> {
    let Some(before) = Some(answer::verify(source, None)?).filter(is_decided) else { return Ok(()) };
    let Some(after) = Some(answer::verify(variant, None)?).filter(|it| it.verdict != Verdict::Timeout) else {
        return Ok(());
    };
    count(before.verdict == Verdict::Verified, tally);
    // A function that fails is still relied on, so their order may decide who else fails.
    let has_failed_function = |it: &Report| failing(it).iter().any(|(_, is_function)| *is_function);
    let is_open = property == Property::Permuting && has_failed_function(&before) && has_failed_function(&after);
    if before.verdict == after.verdict && (is_open || failing(&before) == failing(&after)) {
        return Ok(());
    }
    let (before, after) = (describe(&before), describe(&after));
    Err(property.violated(format!("\n{before}{}\n// The variant:\n{after}{}", source.text, variant.text)))
}

/// The members that did not verify, and whether each is a function.
fn failing(report: &Report) -> BTreeSet<(&str, bool)> {
    let failed = report.members.iter().filter(|it| it.verdict != Verdict::Verified);
    failed.map(|it| (&*it.member.name, it.member.kind == DeclarationKind::Function)).collect()
}

fn count(verified: bool, tally: &mut Tally) {
    tally.count("programs: compared");
    tally.count_if("programs: compared, and verified", verified);
}

fn cached_equals_cold(
    source: &Source,
    mut program: Program,
    dice: &mut Dice,
    tally: &mut Tally,
) -> Result<(), Violation> {
    let (cache, mut history) = (Cache::in_memory(), print::program(&program));
    let Some(first) = Some(answer::verify(&source.with(history.clone()), Some(&cache))?).filter(is_decided) else {
        return Ok(());
    };
    count(first.verdict == Verdict::Verified, tally);
    for _ in 0..EDITS {
        edit::at_random(&mut program, dice);
        let edited = source.with(print::program(&program));
        let (warm, cold) = (answer::verify(&edited, Some(&cache))?, answer::verify(&edited, None)?);
        if !is_decided(&warm) || !is_decided(&cold) {
            break;
        }
        history += &format!("\n// After an edit:\n{}", edited.text);
        let hits = warm.members.iter().filter(|it| it.cached).count();
        tally.count("edits");
        tally.count_if("edits: some members were cached, and some not", 0 < hits && hits < warm.members.len());
        if warm.errors != cold.errors {
            let (warm, cold) = (describe(&warm), describe(&cold));
            return Err(Property::Caching.violated(format!("\n{history}// Cached:\n{warm}// Cold:\n{cold}")));
        }
    }
    Ok(())
}

fn joined_equals_separate(source: &Source, program: Program, tally: &mut Tally) -> Result<(), Violation> {
    // Joining may leave a gradual program more checks, and so forgive other failures.
    let is_precise = |it: &Program| !germanium_ir::analysis::Precision::of(it).is_gradual();
    let Some(program) = prepared(program).filter(is_precise) else { return Ok(()) };
    let Some((separate, joined)) = members(&program, Joining::Never).zip(members(&program, Joining::Always)) else {
        return Ok(());
    };
    let pairs = || separate.iter().zip(&joined);
    count(separate.iter().all(|it| it.verified()), tally);
    tally
        .count_if("programs: with fewer paths joined", pairs().any(|it| it.1.statistics.paths < it.0.statistics.paths));
    match pairs().find(|(separate, joined)| separate.verified() != joined.verified()) {
        Some((_, joined)) => {
            let how = if joined.verified() { "joined" } else { "path by path" };
            Err(Property::Joining.violated(format!("{} verifies only {how}\n{}", joined.name, source.text)))
        }
        None => Ok(()),
    }
}

/// `None` if the time runs out. The library has no option for joining, so this asks the verifier itself.
fn members(program: &Program, joining: Joining) -> Option<Vec<verifier::MemberReport>> {
    let options = verifier::Options { joining, ..verifier::Options::default() };
    let ((running, ended), cancellation) = (mpsc::channel::<()>(), options.cancellation.clone());
    std::thread::spawn(move || {
        if ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            cancellation.cancel();
        }
    });
    let members = verifier::verify(program, &options, &|_| {});
    drop(running);
    members.ok().filter(|members| members.iter().all(|it| it.finished))
}
