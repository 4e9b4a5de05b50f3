//! What can be seen of a program whether or not it verifies: inferred triggers, and the state at a statement.

use germanium_ir::{Expr, ExprKind, Method, Program, Span, StmtKind};
use germanium_verifier::{self as verifier, Inquiry};
use rustc_hash::FxHashMap;

use super::explain::Inquirer;
use super::load::{Loaded, Refusal};
use crate::{Input, Inspection, Location, Options, Position, Triggers};

/// The prepared program, and the triggers that preparing it has inferred, in the order of the text.
pub(super) fn triggers(input: &Input, options: &Options) -> Result<(Loaded, Vec<Triggers>), Refusal> {
    let loaded = Loaded::read(input, options)?;
    let is_bare = |it: &Expr| matches!(it.kind(), ExprKind::Quantified(own) if own.triggers.is_empty()) && it.is_pure();
    let bare = Vec::from_iter(quantifiers(&loaded.program).into_values().filter(|it| is_bare(it)).map(Expr::span));
    let loaded = loaded.prepare(options)?;
    let (prepared, describer) = (quantifiers(&loaded.program), loaded.describer());
    let inferred = |span: Span| match prepared.get(&span)?.kind() {
        ExprKind::Quantified(it) => {
            Some(Triggers { location: loaded.sources.locate(span), sets: describer.triggers(it) })
        }
        _ => None,
    };
    let mut all = Vec::from_iter(bare.into_iter().filter_map(inferred));
    all.sort_by(|a, b| a.location.cmp(&b.location));
    drop(describer);
    Ok((loaded, all))
}

fn quantifiers(program: &Program) -> FxHashMap<Span, &Expr> {
    let mut found = FxHashMap::default();
    for expr in program.exprs() {
        expr.walk(&mut |it| {
            if matches!(it.kind(), ExprKind::Quantified(_)) && !it.span().is_none() {
                found.entry(it.span()).or_insert(it);
            }
        });
    }
    found
}

pub(super) fn at(
    input: &Input,
    options: &Options,
    position: Position,
    cancellation: &verifier::Cancellation,
) -> Result<Inspection, Refusal> {
    let (loaded, triggers) = triggers(input, options)?;
    let here = Location::new(input.path(), position, position);
    let triggers = triggers.into_iter().rfind(|it| it.location.as_ref().is_some_and(|it| it.contains(&here)));
    let Some((method, span)) = statement(&loaded, &here) else {
        return Ok(Inspection { triggers, ..Inspection::default() });
    };
    let inquirer = Inquirer { input, options, loaded: &loaded, cancellation };
    let settings = inquirer.settings(Inquiry { statement: Some(span), goes_on: true, ..Inquiry::default() });
    let reports =
        inquirer.ask(&loaded, [&method.name].into_iter(), verifier::Options { errors_to_report: 0, ..settings });
    let testimony = reports.into_iter().find(|it| it.finished).map(|it| it.testimony).unwrap_or_default();
    let describer = loaded.describer();
    Ok(Inspection {
        statement: loaded.sources.locate(span),
        states: testimony.views.iter().map(|it| describer.state(it)).collect(),
        partial: testimony.is_partial,
        triggers,
    })
}

/// Of the statements that start on the line, the last that starts by the position and is not a part of another.
fn statement<'l>(loaded: &'l Loaded, here: &Location) -> Option<(&'l Method, Span)> {
    let is_here = |it: &&Method| loaded.sources.locate(it.span).is_some_and(|it| it.contains(here));
    let method = loaded.program.methods.iter().find(is_here)?;
    let mut found = Vec::new();
    method.body.as_ref()?.walk(&mut |stmt| {
        let is_step = !matches!(stmt.kind, StmtKind::Block(_) | StmtKind::Return | StmtKind::Goto(_));
        let on_line = |it: &Location| it.file == here.file && it.start.line == here.start.line;
        let location = loaded.sources.locate(stmt.span).filter(|it| is_step && on_line(it));
        found.extend(location.map(|it| (it, stmt.span, stmt.blocks().is_empty())));
    });
    let is_part =
        |own: &Location| found.iter().any(|(other, _, is_simple)| *is_simple && other != own && other.contains(own));
    let whole = || found.iter().filter(|it| !is_part(&it.0));
    let (_, span, _) = whole().filter(|it| it.0.start <= here.start).max_by_key(|it| it.0.start).or(whole().next())?;
    Some((method, *span))
}
