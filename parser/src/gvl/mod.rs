//! GVL_C0 as the paper writes it, parsed into the tree of C0.

use germanium_ir::{FileId, SourceMap};
use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{preceded, terminated};

use crate::c0::Parse;
use crate::c0::ast::{Declaration, Dialect, Function, Stmt, StmtKind};
use crate::c0::declaration::{clause, fields, header, predicate};
use crate::c0::expr::{expression, formula};
use crate::c0::input::{Input, Parsed, after, identifier, token};
use crate::c0::load::{Syntax, load};
use crate::c0::stmt::{block, ghost, located, simple};

pub fn parse(sources: &mut SourceMap, file: FileId) -> Parse {
    let syntax = Syntax { dialect: Dialect::Gvl, production: declaration, headers: |_| None };
    load(sources, &[], file, &|_| Err("GVL_C0 has no imports".to_owned()), syntax)
}

fn declaration(input: Input) -> Parsed<Vec<Declaration>> {
    let production = match input.peek().text {
        "struct" => structure,
        "predicate" => predicate,
        _ => method,
    };
    terminated(production, opt(token(";"))).map(|it| vec![it]).parse(input)
}

/// `struct List { int value; List next }`
fn structure(input: Input) -> Parsed<Declaration> {
    (identifier, preceded(token("{"), fields))
        .map(|(name, fields)| Declaration::Struct { name, fields: Some(fields) })
        .parse(input.advance())
}

/// `int m(List l) requires A ensures B { .. }`
fn method(input: Input) -> Parsed<Declaration> {
    let (mut rest, mut method) = header(input)?;
    while rest.at("requires") || rest.at("ensures") {
        (rest, ()) = terminated(|input| clause(input, &mut method), opt(token(";"))).parse(rest)?;
    }
    let (rest, body) = body(rest)?;
    Ok((rest, Declaration::Function(Box::new(Function { body: Some(body), span: input.until(rest), ..method }))))
}

fn body(input: Input) -> Parsed<Stmt> {
    block(input, |input| statement.map(|it| vec![it]).parse(input))
}

fn statement(input: Input) -> Parsed<Stmt> {
    input.nested(|input| match input.peek().text {
        "{" => terminated(body, opt(token(";"))).parse(input),
        "if" => if_statement(input),
        "while" => while_loop(input),
        "skip" => terminated(|it| located(it, it.advance(), StmtKind::Block(Vec::new())), end).parse(input),
        "assert" | "fold" | "unfold" => terminated(ghost, end).parse(input),
        "return" if !input.advance().at("=") => {
            Err(input.error(input.peek().span, "GVL_C0 has no `return`; assign to `result`."))
        }
        _ => terminated(simple, end).parse(input),
    })
}

/// The grammar's `;` only stands between statements, so the last one needs none.
fn end(input: Input) -> Parsed<()> {
    if input.at("}") || input.at("else") { Ok((input, ())) } else { token(";")(input) }
}

/// `if (c) s else s` as in the listings, or `if c then s else s` as in the grammar.
fn if_statement(input: Input) -> Parsed<Stmt> {
    let (rest, (condition, then, otherwise)) =
        (terminated(expression, opt(token("then"))), statement, after("else", statement)).parse(input.advance())?;
    located(input, rest, StmtKind::If { condition, then: Box::new(then), otherwise: otherwise.map(Box::new) })
}

/// `while (c) invariant A s`, with or without the grammar's `do`.
fn while_loop(input: Input) -> Parsed<Stmt> {
    let (mut rest, condition) = expression(input.advance())?;
    let mut invariants = Vec::new();
    while let (next, Some(invariant)) = after("invariant", terminated(formula, opt(token(";"))))(rest)? {
        invariants.push(invariant);
        rest = next;
    }
    let (rest, body) = preceded(opt(token("do")), statement).parse(rest)?;
    located(input, rest, StmtKind::Loop { condition, invariants, body: Box::new(body), step: None })
}
