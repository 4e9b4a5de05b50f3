//! Which members the options ask for.

use std::collections::BTreeSet;

use germanium_ir::analysis::{Dependencies, Member};
use regex_lite::Regex;

use super::load::{Loaded, Refusal};
use super::patterns::{self, Side};
use crate::{Diagnostic, Options, Verdict};

/// The indices in [`Member::all`] of the members to report on, in order. Doubtful patterns add to the warnings.
pub(super) fn select(loaded: &mut Loaded, options: &Options) -> Result<Vec<usize>, Refusal> {
    let members = Member::all(&loaded.program);
    let mut selected = match &options.select {
        Some(names) => with_dependencies(loaded, names)?,
        None => (0..members.len()).collect(),
    };
    let methods = Vec::from_iter(loaded.program.methods.iter().map(|it| loaded.notation.member(&it.name)));
    let mut read = |text: &Option<String>, side| {
        let text = text.as_deref().filter(|it| !it.is_empty() || side == Side::Include);
        text.map(|it| patterns::read(it, side, options.patterns, &methods, &mut loaded.warnings)).transpose()
    };
    let included = read(&options.include_methods, Side::Include).map_err(|why| bad_option(&why))?;
    let excluded = read(&options.exclude_methods, Side::Exclude).map_err(|why| bad_option(&why))?;
    selected.retain(|&index| {
        let Member::Method(method) = members[index] else { return true };
        let fits = |pattern: &Regex| pattern.is_match(&loaded.notation.member(&method.name));
        included.as_ref().is_none_or(fits) && !excluded.as_ref().is_some_and(fits)
    });
    if let Some(shard) = options.shard {
        // Members are dealt out in turn. Each program starts elsewhere, so that many small ones are spread too.
        let start: usize = members.iter().flat_map(|member| member.name().bytes()).map(usize::from).sum();
        selected =
            selected.into_iter().zip(start..).filter(|&(_, ticket)| shard.holds(ticket)).map(|it| it.0).collect();
    }
    Ok(selected)
}

fn with_dependencies(loaded: &Loaded, names: &[String]) -> Result<Vec<usize>, Refusal> {
    let dependencies = Dependencies::new(&loaded.program);
    let members = dependencies.members();
    let is_named = |&index: &usize| names.contains(&loaded.notation.member(members[index].name()));
    let (mut pending, mut selected) = (Vec::from_iter((0..members.len()).filter(is_named)), BTreeSet::new());
    if pending.is_empty() {
        return Err(bad_option(&format!("the program has no method, function or predicate {}", names.join(" or "))));
    }
    while let Some(index) = pending.pop() {
        if selected.insert(index) {
            pending.extend(dependencies.of(index).into_iter().filter(|&it| !matches!(members[it], Member::Method(_))));
        }
    }
    Ok(Vec::from_iter(selected))
}

fn bad_option(why: &str) -> Refusal {
    Refusal::plain(Verdict::Rejected, Diagnostic::BAD_OPTION, format!("Command-line interface: {why}."))
}
