//! The statements of C0, and the parts of them that GVL_C0 shares.

use nom::Parser;
use nom::sequence::{delimited, preceded, terminated};

use super::annotation::annotations;
use super::ast::{BinOp, Expr, Stmt, StmtKind};
use super::declaration::binding;
use super::expr::{expression, formula, instance, one};
use super::input::{Input, Parsed, after, token};
use super::lexer::Kind;

/// `{ .. }`
pub(super) fn body(input: Input) -> Parsed<Stmt> {
    block(input, |input| match input.peek().kind {
        Kind::AnnotationStart => annotations(input, ghost),
        _ => statement.map(|it| vec![it]).parse(input),
    })
}

/// Braces around any number of `item`.
pub(crate) fn block<'t>(input: Input<'t>, item: fn(Input<'t>) -> Parsed<'t, Vec<Stmt>>) -> Parsed<'t, Stmt> {
    let (mut rest, ()) = token("{")(input)?;
    let mut stmts = Vec::new();
    while !rest.at("}") {
        if rest.peek().kind == Kind::End {
            return Err(rest.error(input.peek().span, "This `{` has no closing `}`."));
        }
        rest = match item(rest) {
            Ok((next, items)) => {
                stmts.extend(items);
                next
            }
            Err(error) => rest.recover(error)?,
        };
    }
    located(input, rest.advance(), StmtKind::Block(stmts))
}

fn statement(input: Input) -> Parsed<Stmt> {
    input.nested(|input| {
        let next = input.advance();
        let (rest, kind) = match input.peek().text {
            "{" => return body(input),
            "if" => return if_statement(input),
            "while" => return while_loop(input),
            "for" => return for_loop(input),
            "return" if next.at(";") => (next, StmtKind::Return(None)),
            "return" => expression.map(|it| StmtKind::Return(Some(it))).parse(next)?,
            "assert" => parenthesized.map(StmtKind::Require).parse(next)?,
            "error" => parenthesized.map(StmtKind::Error).parse(next)?,
            ";" => return Err(input.error(input.peek().span, "C0 has no empty statement; write `{}`.")),
            "break" => input.only_in_c1("`break`").map(|()| (next, StmtKind::Break))?,
            "continue" => input.only_in_c1("`continue`").map(|()| (next, StmtKind::Continue))?,
            _ => return terminated(simple, token(";")).parse(input),
        };
        Ok((token(";")(rest)?.0, Stmt { kind, span: input.until(rest) }))
    })
}

/// A statement under an `if` or a loop. The annotations before it belong to it.
fn branch(input: Input) -> Parsed<Stmt> {
    let (rest, ghosts) = annotations(input, ghost)?;
    statement_after(ghosts, rest)
}

fn statement_after(mut ghosts: Vec<Stmt>, input: Input) -> Parsed<Stmt> {
    let (rest, stmt) = statement(input)?;
    let Some(span) = ghosts.first().map(|first| first.span.to(stmt.span)) else { return Ok((rest, stmt)) };
    ghosts.push(stmt);
    Ok((rest, Stmt { kind: StmtKind::Block(ghosts), span }))
}

/// `if (c) s else s`
fn if_statement(input: Input) -> Parsed<Stmt> {
    let (rest, (condition, then, otherwise)) = (parenthesized, branch, after("else", branch)).parse(input.advance())?;
    located(input, rest, StmtKind::If { condition, then: Box::new(then), otherwise: otherwise.map(Box::new) })
}

/// `while (c) s`
fn while_loop(input: Input) -> Parsed<Stmt> {
    let (rest, (condition, (invariants, body))) = (parenthesized, loop_body).parse(input.advance())?;
    located(input, rest, StmtKind::Loop { condition, invariants, body: Box::new(body), step: None })
}

/// `for (int i = 0; i < n; i++) s`
fn for_loop(input: Input) -> Parsed<Stmt> {
    let (rest, (init, condition, step)) =
        (preceded(token("("), simple_until(";")), terminated(expression, token(";")), simple_until(")"))
            .parse(input.advance())?;
    if let Some(Stmt { kind: StmtKind::Declare(..), span }) = step {
        return Err(rest.error(span, "The step of a `for` loop cannot be a declaration."));
    }
    let (rest, (invariants, body)) = loop_body(rest)?;
    let kind = StmtKind::Loop { condition, invariants, body: Box::new(body), step: step.map(Box::new) };
    let stmts = init.into_iter().chain([Stmt { kind, span: input.until(rest) }]).collect();
    located(input, rest, StmtKind::Block(stmts))
}

/// An optional simple statement, then `end`.
fn simple_until<'t>(end: &'static str) -> impl Fn(Input<'t>) -> Parsed<'t, Option<Stmt>> {
    move |input| match input.at(end) {
        true => Ok((input.advance(), None)),
        false => terminated(simple.map(Some), token(end)).parse(input),
    }
}

/// `//@loop_invariant A;` and the statement that follows.
fn loop_body(input: Input) -> Parsed<(Vec<Expr>, Stmt)> {
    let (mut invariants, mut ghosts) = (Vec::new(), Vec::new());
    let (rest, _) = annotations(input, |input| match input.at("loop_invariant") {
        true => formula.map(|it| invariants.push(it)).parse(input.advance()),
        false => ghost.map(|it| ghosts.push(it)).parse(input),
    })?;
    let (rest, body) = statement_after(ghosts, rest)?;
    Ok((rest, (invariants, body)))
}

/// `assert A`, `fold p(x)`, `unfold p(x)`
pub(crate) fn ghost(input: Input) -> Parsed<Stmt> {
    let (rest, kind) = match input.peek().text {
        "assert" => formula.map(StmtKind::Assert).parse(input.advance())?,
        "fold" => instance.map(StmtKind::Fold).parse(input.advance())?,
        "unfold" => instance.map(StmtKind::Unfold).parse(input.advance())?,
        _ => return Err(super::annotation::misplaced(input, "`assert`, `fold` or `unfold`")),
    };
    located(input, rest, kind)
}

/// `int x = e`, `x = e`, `x += e`, `x++`, `e`
pub(crate) fn simple(input: Input) -> Parsed<Stmt> {
    if starts_declaration(input) {
        let (rest, (binding, value)) = (binding, after("=", expression)).parse(input)?;
        return located(input, rest, StmtKind::Declare(binding, value));
    }
    let (rest, target) = expression(input)?;
    let operator = rest.peek();
    let compound = operator.text.strip_suffix('=').and_then(BinOp::spelled).filter(|op| op.is_arithmetic());
    let (rest, op, value) = match operator.text {
        "=" => expression(rest.advance()).map(|(rest, value)| (rest, None, value))?,
        _ if input.is_gvl() => return located(input, rest, StmtKind::Evaluate(target)),
        "++" | "--" if input.at("*") => {
            let message = format!("C would read this as `*(p{0})`; write `(*p){0}`.", operator.text);
            return Err(rest.error(input.until(rest.advance()), message));
        }
        "++" => (rest.advance(), Some(BinOp::Add), one(operator.span)),
        "--" => (rest.advance(), Some(BinOp::Sub), one(operator.span)),
        _ if compound.is_some() => expression(rest.advance()).map(|(rest, value)| (rest, compound, value))?,
        _ => return located(input, rest, StmtKind::Evaluate(target)),
    };
    located(input, rest, StmtKind::Assign { target, op, value })
}

/// `T x` and `T* x = ..` count even where `T` is no type, since that is the error to report.
fn starts_declaration(input: Input) -> bool {
    let first = input.peek();
    if first.kind != Kind::Identifier {
        return ["int", "bool", "char", "string", "void", "struct"].contains(&first.text);
    }
    let mut rest = input.advance();
    if rest.peek().kind == Kind::Identifier || input.context.typedefs.borrow().contains(first.text) {
        return true;
    }
    while rest.at("*") {
        rest = rest.advance();
    }
    (rest.at("[") && rest.advance().at("]")) || (rest.peek().kind == Kind::Identifier && rest.advance().at("="))
}

fn parenthesized(input: Input) -> Parsed<Expr> {
    delimited(token("("), expression, token(")")).parse(input)
}

/// The statement that was read from `start` up to `rest`.
pub(crate) fn located<'t>(start: Input<'t>, rest: Input<'t>, kind: StmtKind) -> Parsed<'t, Stmt> {
    Ok((rest, Stmt { kind, span: start.until(rest) }))
}
