//! The expressions that their first token identifies.

use germanium_ir::{Annotation, DiagnosticKind, Quantifier, Span};
use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::expr::{expr, node, parenthesised, suffixed};
use super::types::{binding, collection, element_types, ty};
use crate::viper::ast::{Binding, Collection, Expr, ExprKind, Ident, Op};
use crate::viper::input::{Input, Parsed};
use crate::viper::token::{any_word, commas, expect, ident, integer, list, string, token, when};

/// A node that still lacks its span.
type Form = (ExprKind, Vec<Expr>);

pub(super) fn atom(i: Input<'_>) -> Parsed<'_, Expr> {
    let (rest, (kind, operands)) = match i.rest.as_bytes().first() {
        Some(b'(') => return group(i),
        Some(b'0'..=b'9') => integer.map(|value| (ExprKind::Int(value), Vec::new())).parse(i),
        Some(b'-') => prefixed(i, Op::Neg),
        Some(b'!') => prefixed(i, Op::Not),
        Some(b'|') => terminated(expr, expect("|")).map(|it| form(Op::Size, [it])).parse(i.advance(1)),
        Some(b'[') => bracketed(i.advance(1)),
        Some(b'#') => (ident, arguments).map(|(name, args)| (ExprKind::Instance(name), args)).parse(i.advance(1)),
        Some(b'@') => annotated(i),
        Some(b'?') => {
            i.source.gradual.set(true);
            Ok((i.advance(1), (ExprKind::Imprecise, Vec::new())))
        }
        _ => worded(i),
    }?;
    node(rest, i.offset(), kind, operands)
}

/// Whether an expression may come next, where the grammar leaves it optional.
pub(super) fn at_expr(mut i: Input<'_>) -> bool {
    while i.at("@") {
        let Ok((rest, _)) = annotation(i) else { return false };
        i = rest;
    }
    match i.word() {
        "" => matches!(i.rest.as_bytes(), [b'0'..=b'9' | b'(' | b'-' | b'!' | b'|' | b'[' | b'#' | b'?', ..]),
        "domain" => i.advance("domain".len()).at("("),
        "true" | "false" | "null" | "write" | "none" | "wildcard" | "epsilon" | "result" | "old" | "acc" | "range"
        | "forall" | "exists" | "forperm" | "let" | "unfolding" | "applying" | "asserting" | "new" => true,
        word => collection(word).is_some() || !i.is_reserved(word),
    }
}

fn form<const N: usize>(op: Op, operands: [Expr; N]) -> Form {
    (ExprKind::Op(op), operands.into())
}

fn worded(i: Input<'_>) -> Parsed<'_, Form> {
    let word = i.word();
    let rest = i.advance(word.len());
    let constant = |kind| Ok((rest, (kind, Vec::new())));
    match word {
        "true" => constant(ExprKind::Bool(true)),
        "false" => constant(ExprKind::Bool(false)),
        "null" => constant(ExprKind::Null),
        "write" => constant(ExprKind::Write),
        "none" => constant(ExprKind::None),
        "wildcard" => constant(ExprKind::Wildcard),
        "epsilon" => constant(ExprKind::Epsilon),
        "result" => constant(ExprKind::Result),
        "old" => old(rest),
        "acc" => acc(rest),
        "perm" => delimited(expect("("), resource, expect(")")).map(|it| form(Op::Perm, [it])).parse(rest),
        "domain" => parenthesised.map(|map| form(Op::MapDomain, [map])).parse(rest),
        "range" => parenthesised.map(|map| form(Op::MapRange, [map])).parse(rest),
        "forall" => quantified(rest, Quantifier::Forall),
        "exists" => quantified(rest, Quantifier::Exists),
        "forperm" => forperm(rest),
        "let" => let_in(rest),
        "unfolding" => ghost(rest, Op::Unfolding, predicate_access),
        "applying" => ghost(rest, Op::Applying, parenthesised),
        "asserting" => ghost(rest, Op::Asserting, parenthesised),
        "new" => new(rest),
        _ if i.at_ident() => name_or_call(rest, Ident { name: word.into(), span: rest.since(i.offset()) }),
        _ => collection(word).map_or_else(|| i.expected("an expression"), |collection| literal(rest, collection)),
    }
}

/// `(a + b)` or `(nil(): List[Int])`. The span leaves out the parentheses.
fn group(i: Input<'_>) -> Parsed<'_, Expr> {
    let (rest, inner) = expr(i.advance(1))?;
    match inner.kind {
        ExprKind::Call(callee, None) if rest.at(":") => {
            let (rest, ty) = ty(rest.advance(1))?;
            let kind = ExprKind::Call(callee, Some(ty.into()));
            let (rest, call) = node(rest, inner.span.start as usize, kind, inner.operands)?;
            Ok((expect(")")(rest)?.0, call))
        }
        _ => Ok((expect(")")(rest)?.0, inner)),
    }
}

/// `-x.f` or `!b`
fn prefixed(i: Input<'_>, op: Op) -> Parsed<'_, Form> {
    let (i, operand) = i.advance(1).nested(suffixed)?;
    Ok((i, form(op, [operand])))
}

/// `inhaled, exhaled]` or `low..high)`, after `[`
fn bracketed(i: Input<'_>) -> Parsed<'_, Form> {
    let (i, first) = expr(i)?;
    let (op, separator, close) = if i.at("..") { (Op::Range, "..", ")") } else { (Op::InhaleExhale, ",", "]") };
    let (i, second) = delimited(expect(separator), expr, expect(close)).parse(i)?;
    Ok((i, form(op, [first, second])))
}

/// `@reveal() f(x)`
fn annotated(i: Input<'_>) -> Parsed<'_, Form> {
    let (i, annotation) = annotation(i)?;
    let (i, operand) = i.nested(atom)?;
    Ok((i, (ExprKind::Annotated(annotation.into()), vec![operand])))
}

/// `@some.key("value", "value")`
pub(super) fn annotation(i: Input<'_>) -> Parsed<'_, Annotation> {
    let (i, ()) = token("@")(i)?;
    if i.word().is_empty() {
        return i.expected("the key of an annotation");
    }
    let length = i.rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"_$.".contains(byte)).count();
    let (rest, values) = list("(", string, ")")(i.advance(length))?;
    Ok((rest, Annotation { key: i.rest[..length].to_owned(), values }))
}

/// `(a, b)` or nothing, after a name. A parenthesis on a later line starts something else.
fn name_or_call(i: Input<'_>, name: Ident) -> Parsed<'_, Form> {
    let gap = &i.source.text[i.end as usize..i.offset()];
    if !i.at("(") || gap.bytes().any(|byte| byte != b' ') {
        return Ok((i, (ExprKind::Name(name), Vec::new())));
    }
    if !gap.is_empty() {
        let message = "Whitespace between a function identifier and the opening paren is deprecated, remove the spaces";
        i.warn(DiagnosticKind::ParseWarning, Span::new(i.source.file, i.end as usize, i.offset()), message);
    }
    let (i, args) = arguments(i)?;
    Ok((i, (ExprKind::Call(name, None), args)))
}

fn arguments(i: Input<'_>) -> Parsed<'_, Vec<Expr>> {
    list("(", expr, ")")(i)
}

/// `[label](e)` or `(e)`, after `old`
fn old(i: Input<'_>) -> Parsed<'_, Form> {
    let label = |i| if Input::at(i, "lhs") { Ok(any_word(i)) } else { ident(i) };
    let (i, (label, operand)) = (opt(delimited(token("["), label, expect("]"))), parenthesised).parse(i)?;
    Ok((i, (ExprKind::Old(label), vec![operand])))
}

/// `(x.f)` or `(P(x), 1/2)`, after `acc`
fn acc(i: Input<'_>) -> Parsed<'_, Form> {
    let operands = (location, opt(preceded(token(","), expr)));
    let (i, (location, amount)) = delimited(expect("("), operands, expect(")")).parse(i)?;
    Ok((i, (ExprKind::Op(Op::Acc), [location].into_iter().chain(amount).collect())))
}

/// `x.f` or `P(x)`
fn location(i: Input<'_>) -> Parsed<'_, Expr> {
    let (rest, location) = i.nested(suffixed)?;
    if is_location(i, &location) { Ok((rest, location)) } else { i.expected("a field access or a predicate instance") }
}

/// Whether `expr`, which was parsed at `i`, is a field access or a call without parentheses around it.
pub(super) fn is_location(i: Input<'_>, expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Field(_)) || (expr.is_location() && i.at_ident())
}

/// A location or a wand.
fn resource(i: Input<'_>) -> Parsed<'_, Expr> {
    let (rest, resource) = expr(i)?;
    let fits = is_location(i, &resource) || resource.is(Op::Wand);
    if fits { Ok((rest, resource)) } else { i.expected("a field access, a predicate instance or a magic wand") }
}

/// `P(x)` or `acc(P(x), 1/2)`
pub(super) fn predicate_access(i: Input<'_>) -> Parsed<'_, Expr> {
    let (rest, access) = i.nested(atom)?;
    if is_location(i, &access) || access.is(Op::Acc) { Ok((rest, access)) } else { i.expected("a predicate instance") }
}

/// `x: Int, y: Int :: {f(x), g(y)} {h(x, y)} body`, after `forall` or `exists`
fn quantified(i: Input<'_>, quantifier: Quantifier) -> Parsed<'_, Form> {
    let (mut i, vars) = bound_vars(i)?;
    let mut operands = Vec::new();
    while i.at("{") {
        let (rest, terms) = list("{", expr, "}")(i)?;
        let (rest, trigger) = node(rest, i.offset(), ExprKind::Trigger, terms)?;
        operands.push(trigger);
        i = rest;
    }
    let (i, body) = expr(i)?;
    operands.push(body);
    Ok((i, (ExprKind::Quantified(quantifier, vars), operands)))
}

/// `x: Int, y: Int ::`
pub(super) fn bound_vars(i: Input<'_>) -> Parsed<'_, Vec<Binding>> {
    terminated(commas(binding), expect("::")).parse(i)
}

/// `x: Ref [x.f] :: body`, after `forperm`
fn forperm(i: Input<'_>) -> Parsed<'_, Form> {
    let resource = delimited(expect("["), resource, expect("]"));
    let (i, (vars, resource, (), body)) = (commas(binding), resource, expect("::"), expr).parse(i)?;
    Ok((i, (ExprKind::ForPerm(vars), vec![resource, body])))
}

/// `x == (value) in body`, after `let`
fn let_in(i: Input<'_>) -> Parsed<'_, Form> {
    let (i, (name, (), value, (), body)) = (ident, expect("=="), parenthesised, expect("in"), expr).parse(i)?;
    Ok((i, (ExprKind::Let(name), vec![value, body])))
}

/// `P(x) in body`, after `unfolding`; likewise for `applying` and `asserting`.
fn ghost<'s>(i: Input<'s>, op: Op, subject: fn(Input<'s>) -> Parsed<'s, Expr>) -> Parsed<'s, Form> {
    separated_pair(subject, expect("in"), expr).map(|(subject, body)| form(op, [subject, body])).parse(i)
}

/// `(f, g)` or `(*)`, after `new`
fn new(i: Input<'_>) -> Parsed<'_, Form> {
    let all = (token("("), token("*"), expect(")")).map(|_| None);
    all.or(list("(", ident, ")").map(Some)).map(|fields| (ExprKind::New(fields), Vec::new())).parse(i)
}

/// `[Int]()`, `(1, 2)` or `(1 := a, 2 := b)`, after the name of a collection
fn literal(i: Input<'_>, collection: Collection) -> Parsed<'_, Form> {
    let (i, types) = when("[", |i| element_types(i, collection))(i)?;
    let (rest, elements) = match collection {
        Collection::Map => list("(", maplet, ")").map(|pairs| pairs.into_iter().flatten().collect()).parse(i)?,
        _ => arguments(i)?,
    };
    if types.is_some() && !elements.is_empty() {
        return i.refuse("only an empty collection may have type arguments");
    }
    Ok((rest, (ExprKind::Literal(collection, types.unwrap_or_default()), elements)))
}

/// `key := value`
fn maplet(i: Input<'_>) -> Parsed<'_, [Expr; 2]> {
    separated_pair(expr, expect(":="), expr).map(Into::into).parse(i)
}
