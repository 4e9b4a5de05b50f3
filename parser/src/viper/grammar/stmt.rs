//! Statements and macro definitions.

use germanium_ir::DiagnosticKind;
use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::preceded;

use super::atom::{annotation, at_expr, bound_vars, is_location, predicate_access};
use super::contract::clauses;
use super::expr::{expr, node, parenthesised, suffixed};
use super::types::binding;
use crate::viper::ast::{Block, Expr, ExprKind, Ghost, Macro, MacroBody, Stmt, StmtKind, While};
use crate::viper::input::{Input, Parsed};
use crate::viper::token::{braced, commas, expect, ident, list, token, when};

/// `{ x := 1; assert x > 0 }`
pub(super) fn block(i: Input<'_>) -> Parsed<'_, Block> {
    let (rest, stmts) = i.nested(braced(stmt))?;
    Ok((rest, Block { stmts, span: rest.since(i.offset()) }))
}

fn stmt(i: Input<'_>) -> Parsed<'_, Stmt> {
    let start = i.offset();
    let (i, _) = many0(annotation).parse(i)?;
    let rest = i.advance(i.word().len());
    let ghost = |ghost, subject: fn(_) -> _| subject.map(|it| StmtKind::Ghost(ghost, it)).parse(rest);
    let (rest, kind) = match i.word() {
        "var" => var(rest),
        "inhale" => ghost(Ghost::Inhale, expr),
        "exhale" => ghost(Ghost::Exhale, expr),
        "assert" => ghost(Ghost::Assert, expr),
        "assume" => ghost(Ghost::Assume, expr),
        "refute" => ghost(Ghost::Refute, expr),
        "fold" => ghost(Ghost::Fold, predicate_access),
        "unfold" => ghost(Ghost::Unfold, predicate_access),
        "apply" => ghost(Ghost::Apply, expr),
        "package" => (expr, when("{", block)).map(|(wand, script)| StmtKind::Package(wand, script)).parse(rest),
        "quasihavoc" => expr.map(|it| StmtKind::Quasihavoc(Vec::new(), it)).parse(rest),
        "quasihavocall" => (bound_vars, expr).map(|(vars, it)| StmtKind::Quasihavoc(vars, it)).parse(rest),
        "if" => conditional(rest),
        "while" => while_loop(rest),
        "label" => label(rest),
        "goto" => ident.map(StmtKind::Goto).parse(rest),
        "define" => define.map(|it| StmtKind::Define(it.into())).parse(i),
        "unreachable" if i.source.dialect.unreachable => Ok((rest, StmtKind::Unreachable)),
        _ if i.at("{") => block.map(StmtKind::Block).parse(i),
        _ => assignment(i),
    }?;
    Ok((rest, Stmt { kind, span: rest.since(start) }))
}

/// `x: Int, y: Ref := m()`, after `var`
fn var(i: Input<'_>) -> Parsed<'_, StmtKind> {
    (commas(binding), opt(preceded(token(":="), expr))).map(|(vars, value)| StmtKind::Var(vars, value)).parse(i)
}

/// `x, y.f := e`, or a call on its own.
fn assignment(i: Input<'_>) -> Parsed<'_, StmtKind> {
    let (i, mut targets) = commas(target)(i)?;
    if !i.at(":=") && matches!(targets[..], [Expr { kind: ExprKind::Call(..) | ExprKind::Name(_), .. }]) {
        return Ok((i, StmtKind::Assign(Vec::new(), targets.remove(0))));
    }
    let (i, value) = preceded(expect(":="), expr).parse(i)?;
    Ok((i, StmtKind::Assign(targets, value)))
}

/// A variable, a field access, or a call of a macro for one.
fn target(i: Input<'_>) -> Parsed<'_, Expr> {
    if !at_expr(i) {
        return i.expected("a statement or `}`");
    }
    // A variable may be called `perm`, although no expression can mention it.
    if i.at("perm") && !i.advance("perm".len()).at("(") {
        let (rest, name) = ident(i)?;
        return node(rest, i.offset(), ExprKind::Name(name), Vec::new());
    }
    let (rest, target) = suffixed(i)?;
    let fits = is_location(i, &target) || (i.at_ident() && matches!(target.kind, ExprKind::Name(_)));
    if fits { Ok((rest, target)) } else { i.refuse("expected a statement; only variables and fields can be assigned") }
}

/// `(a) {..} elseif (b) {..} else {..}`, after `if`
fn conditional(i: Input<'_>) -> Parsed<'_, StmtKind> {
    let (i, (condition, then)) = (parenthesised, block).parse(i)?;
    let (i, otherwise) = match i.word() {
        "elseif" => {
            let (rest, kind) = i.advance("elseif".len()).nested(conditional)?;
            let span = rest.since(i.offset());
            (rest, Some(Block { stmts: vec![Stmt { kind, span }], span }))
        }
        _ => opt(preceded(token("else"), block)).parse(i)?,
    };
    Ok((i, StmtKind::If(condition, then, otherwise)))
}

/// `(i < n) invariant i <= n decreases n - i {..}`, after `while`
fn while_loop(i: Input<'_>) -> Parsed<'_, StmtKind> {
    let (i, (condition, (invariants, decreases), body)) =
        (parenthesised, |i| clauses(i, "invariant"), block).parse(i)?;
    Ok((i, StmtKind::While(While { condition, invariants, decreases, body }.into())))
}

/// `head invariant i <= n`, after `label`
fn label(i: Input<'_>) -> Parsed<'_, StmtKind> {
    let (rest, (name, (invariants, decreases))) = (ident, |i| clauses(i, "invariant")).parse(i)?;
    for clause in decreases {
        i.warn(DiagnosticKind::ParseWarning, clause.span, "the termination of a `goto` loop is not checked");
    }
    Ok((rest, StmtKind::Label(name, invariants)))
}

/// `define positive(x) x > 0` or `define reset { x := 0 }`
pub(super) fn define(i: Input<'_>) -> Parsed<'_, Macro> {
    let (rest, name) = preceded(token("define"), ident).parse(i)?;
    // What looks like parameters is the body when no body follows.
    let (rest, params) = match list("(", ident, ")")(rest) {
        Ok((body, params)) if body.at("{") || at_expr(body) => (body, Some(params)),
        _ => (rest, None),
    };
    let (rest, body) =
        if rest.at("{") { block.map(MacroBody::Block).parse(rest)? } else { expr.map(MacroBody::Expr).parse(rest)? };
    Ok((rest, Macro { name, params, body, span: rest.since(i.offset()) }))
}
