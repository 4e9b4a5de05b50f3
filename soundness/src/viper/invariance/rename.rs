//! Renames locals in the text, where the front end has yet to choose the names of its own.

use std::collections::{BTreeMap, BTreeSet};

use germanium_ir::{Program, print};
use germanium_parser::viper::ast::{Member, MemberKind, StmtKind};

use crate::dice::Dice;
use crate::viper::source::{Source, is_in_word, words};

/// Names in the style of generated ones, or that mean something to a solver.
const AWKWARD: [&str; 10] = ["$h0", "$result", "x$0", "x_0", "and", "ite", "select", "Real", "site", "key"];

/// Every occurrence of a name is replaced by one that occurs nowhere, which changes no meaning.
pub(super) fn locals(source: &Source, program: &Program, dice: &mut Dice) -> Option<String> {
    let members = source.members()?;
    // An imported file keeps its text, so its names are neither changed nor taken.
    let imported: String =
        members.iter().filter(|it| source.range(it.span).is_none()).map(|it| format!("{it:?}")).collect();
    let globals = members.iter().flat_map(Member::global_names).map(|it| &*it.name);
    let fixed: BTreeSet<&str> = globals.chain(words(&imported)).collect();
    let mut taken: BTreeSet<&str> = words(&source.text).chain(fixed.iter().copied()).collect();
    let (generated, mut awkward) = (generated_names(program, dice), AWKWARD);
    dice.shuffle(&mut awkward);
    let is_name = |word: &&str| word.len() > 1 && !word.starts_with(|it: char| it.is_ascii_digit());
    let mut unused = generated.iter().map(String::as_str).chain(awkward).filter(is_name).filter(|it| taken.insert(it));

    let mut renaming = BTreeMap::new();
    for old in candidates(&members, dice) {
        if !fixed.contains(&*old) && !renaming.contains_key(&old) {
            renaming.extend(unused.next().map(|new| (old, new)));
        }
    }
    let rename = |line| renamed(line, &renaming);
    Some(source.text.split_inclusive('\n').map(rename).collect()).filter(|text| *text != source.text)
}

/// The variables of the program as it is translated and then as it is prepared, as near as a source can spell them.
fn generated_names(program: &Program, dice: &mut Dice) -> Vec<String> {
    let mut all = Vec::new();
    for program in [Some(program.clone()), super::prepared(program.clone())].into_iter().flatten() {
        let mut locals = program.variables();
        program.exprs().into_iter().for_each(|expr| expr.walk(&mut |it| locals.extend(it.bound_vars())));
        let mut names = Vec::from_iter(locals.iter().map(|it| it.name.replace(|it| !is_in_word(it), "")));
        let text = print::program(&program);
        names.extend(text.split("var ").skip(1).filter_map(|rest| words(rest).next()).map(str::to_owned));
        dice.shuffle(&mut names);
        all.extend(names);
    }
    all
}

/// The variables without an initial value come first, since nothing hides it if they are captured.
fn candidates(members: &[Member], dice: &mut Dice) -> Vec<String> {
    let (mut bare, mut others) = (Vec::new(), Vec::new());
    for member in members {
        let params = match &member.kind {
            MemberKind::Method(it) => {
                it.body.iter().for_each(|body| {
                    body.walk(&mut |stmt| {
                        if let StmtKind::Var(bindings, value) = &stmt.kind {
                            if value.is_none() { &mut bare } else { &mut others }
                                .extend(bindings.iter().map(|it| &it.name));
                        }
                    })
                });
                it.params.iter().chain(&it.results).collect()
            }
            MemberKind::Function(it) => it.params.iter().collect(),
            MemberKind::Predicate(it) => it.params.iter().collect(),
            _ => Vec::new(),
        };
        others.extend(params.into_iter().map(|it| &it.name));
        member.exprs().into_iter().for_each(|expr| expr.walk(&mut |it| others.extend(it.bound_names())));
    }
    dice.shuffle(&mut bare);
    dice.shuffle(&mut others);
    bare.into_iter().chain(others).map(|it| it.name.to_string()).collect()
}

/// Paths, strings and the keys of annotations stay.
fn renamed(line: &str, renaming: &BTreeMap<String, &str>) -> String {
    if line.trim_start().starts_with("import ") {
        return line.to_owned();
    }
    let (mut text, mut is_quoted) = (String::new(), false);
    for piece in line.split_inclusive(|it| !is_in_word(it)) {
        let word = piece.trim_end_matches(|it| !is_in_word(it));
        let new = renaming.get(word).filter(|_| !is_quoted && !text.ends_with('@'));
        text.extend([new.copied().unwrap_or(word), &piece[word.len()..]]);
        is_quoted ^= piece.ends_with('"');
    }
    text
}
