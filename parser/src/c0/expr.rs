//! Expressions and formulas, of C0 and of GVL_C0.

use germanium_ir::{Quantifier, Span};
use nom::Parser;
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::ast::{BinOp, Binding, Call, Expr, ExprKind, UnOp};
use super::declaration::ty;
use super::input::{Input, Parsed, identifier, list, token};
use super::lexer::Kind;
use super::max_nesting;
use super::operator::group;

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Code,
    /// In a specification, where `acc`, `unfolding` and `?` have a meaning.
    Formula,
    /// An argument or a condition in a specification, where every `*` multiplies.
    Term,
}

pub(crate) fn expression(input: Input) -> Parsed<Expr> {
    conditional(input, Mode::Code)
}

pub(crate) fn formula(input: Input) -> Parsed<Expr> {
    conditional(input, Mode::Formula)
}

/// `p(x, y)`
pub(crate) fn instance(input: Input) -> Parsed<Call> {
    call(input, Mode::Term)
}

/// The `1` that `++` adds.
pub(super) fn one(span: Span) -> Expr {
    Expr { kind: Box::new(ExprKind::Int(1)), span, height: 1 }
}

impl Mode {
    fn term(self) -> Mode {
        if self == Mode::Code { self } else { Mode::Term }
    }

    fn parser<'t>(self) -> impl Fn(Input<'t>) -> Parsed<'t, Expr> {
        move |input| conditional(input, self)
    }
}

/// `c ? a : b`
fn conditional(input: Input, mode: Mode) -> Parsed<Expr> {
    input.nested(|input| {
        let (rest, condition) = implication(input, mode)?;
        if input.is_gvl() || !rest.at("?") {
            return Ok((rest, condition));
        }
        let (rest, (then, otherwise)) =
            separated_pair(mode.parser(), token(":"), mode.parser()).parse(rest.advance())?;
        node(input, rest, ExprKind::Conditional(condition, then, otherwise))
    })
}

/// `a ==> b ==> c`, which groups to the right.
fn implication(input: Input, mode: Mode) -> Parsed<Expr> {
    let (rest, premise) = binary(input, mode)?;
    if input.is_gvl() || mode == Mode::Code || !rest.at("==>") {
        return Ok((rest, premise));
    }
    let (rest, conclusion) = rest.advance().nested(|input| implication(input, mode))?;
    node(input, rest, ExprKind::Implies(premise, conclusion))
}

/// `a + b * c`
fn binary(input: Input, mode: Mode) -> Parsed<Expr> {
    let (mut rest, first) = unary(input, mode)?;
    let mut others = Vec::new();
    while let Some(op) = binary_operator(rest) {
        let (next, operand) = unary(rest.advance(), mode)?;
        others.push((op, operand));
        // This spares building a tree that is far too deep. Its real height is checked below.
        if others.len() >= 10 * max_nesting() {
            return Err(rest.too_deep());
        }
        rest = next;
    }
    if input.is_gvl() && mode == Mode::Formula && others.iter().any(|(op, _)| *op == BinOp::Mul) {
        return node(input, rest, ExprKind::Chain(first, others));
    }
    let grouped = group(first, others, |op, left, right| {
        let (span, height) = (left.span.to(right.span), left.height.max(right.height) + 1);
        Expr { kind: Box::new(ExprKind::Binary(op, left, right)), span, height }
    });
    if grouped.height > max_nesting() { Err(input.too_deep()) } else { Ok((rest, grouped)) }
}

fn binary_operator(input: Input) -> Option<BinOp> {
    use BinOp::{BitAnd, BitOr, BitXor, Shl, Shr};
    let op = BinOp::spelled(input.peek().text)?;
    (!input.is_gvl() || !matches!(op, BitAnd | BitOr | BitXor | Shl | Shr)).then_some(op)
}

/// `!e`, `-e`, `~e`, `*e`, `&f`, `(T)e`
fn unary(input: Input, mode: Mode) -> Parsed<Expr> {
    let op = match input.peek().text {
        "!" => Some(UnOp::Not),
        "-" => Some(UnOp::Neg),
        "~" if !input.is_gvl() => Some(UnOp::Complement),
        "*" if !input.is_gvl() => None,
        "&" if input.is_c1() => {
            let (rest, function) = identifier(input.advance())?;
            return node(input, rest, ExprKind::Address(function));
        }
        "(" if !input.is_gvl() && starts_cast(input.advance()) => {
            input.only_in_c1("casts")?;
            let (rest, target) = delimited(token("("), ty, token(")")).parse(input)?;
            let (rest, operand) = rest.nested(|input| unary(input, mode))?;
            return node(input, rest, ExprKind::Cast(target, operand));
        }
        _ => return postfix(input, mode),
    };
    let (rest, operand) = input.advance().nested(|input| unary(input, mode))?;
    let kind = match op {
        Some(op) => ExprKind::Unary(op, operand),
        None => ExprKind::Deref(operand),
    };
    node(input, rest, kind)
}

/// No variable has the name of a type.
fn starts_cast(input: Input) -> bool {
    let first = input.peek().text;
    ["int", "bool", "char", "string", "void", "struct"].contains(&first)
        || (input.is_c1() && input.context.typedefs.borrow().contains(first))
}

/// `e->f`, `e.f`, `e[i]`, `(*e)(x)`
fn postfix(input: Input, mode: Mode) -> Parsed<Expr> {
    let (mut rest, mut expr) = atom(input, mode)?;
    loop {
        let (next, kind) = match (rest.peek().text, input.is_gvl()) {
            ("->", false) | (".", true) => identifier(rest.advance()).map(|(r, f)| (r, ExprKind::Arrow(expr, f)))?,
            (".", false) => identifier(rest.advance()).map(|(r, f)| (r, ExprKind::Member(expr, f)))?,
            ("[", false) => {
                let (next, index) = terminated(mode.parser(), token("]")).parse(rest.advance())?;
                (next, ExprKind::Index(expr, index))
            }
            ("(", false) if input.is_c1() => {
                let Some(pointer) = dereferenced(&expr) else {
                    return Err(rest.error(expr.span, "A call through a pointer is written `(*f)(x)`."));
                };
                list(mode.term().parser()).map(|args| ExprKind::Invoke(pointer.clone(), args)).parse(rest)?
            }
            _ => return Ok((rest, expr)),
        };
        (rest, expr) = node(input, next, kind)?;
    }
}

/// The `e` of `(*e)`.
fn dereferenced(expr: &Expr) -> Option<&Expr> {
    match &*expr.kind {
        ExprKind::Parenthesized(inner) => dereferenced(inner),
        ExprKind::Deref(pointer) => Some(pointer),
        _ => None,
    }
}

fn atom(input: Input, mode: Mode) -> Parsed<Expr> {
    let (first, next) = (input.peek(), input.advance());
    let specifies = mode != Mode::Code;
    let (rest, kind) = match (&first.kind, first.text) {
        (&Kind::Int(value), _) => (next, ExprKind::Int(value)),
        (&Kind::Char(code), _) => (next, ExprKind::Char(code)),
        (Kind::String(_), _) if !input.is_gvl() => string(input),
        (Kind::Reserved, "true" | "false") => (next, ExprKind::Bool(first.text == "true")),
        (Kind::Reserved, "NULL" | "null") => (next, ExprKind::Null),
        (Kind::Reserved, "\\result" | "result") => (next, ExprKind::Result),
        (_, "?") if specifies => (next, ExprKind::Imprecise),
        (_, "(") => parenthesized(mode).map(ExprKind::Parenthesized).parse(input)?,
        (_, "\\length") => parenthesized(mode).map(ExprKind::Length).parse(next)?,
        (Kind::Reserved, "\\hastag") => input.only_in_c1("`\\hastag`").and_then(|()| has_tag(next, mode))?,
        (Kind::Reserved, "\\forall") if specifies => quantified(next, Quantifier::Forall)?,
        (Kind::Reserved, "\\exists") if specifies => quantified(next, Quantifier::Exists)?,
        (_, "acc") if specifies && next.at("(") => parenthesized(Mode::Term).map(ExprKind::Acc).parse(next)?,
        (_, "alloc") => delimited(token("("), ty, token(")")).map(ExprKind::Alloc).parse(next)?,
        (Kind::Reserved, "alloc_array") => alloc_array(next, mode)?,
        (_, "if") if input.is_gvl() => if_then_else(next, mode)?,
        (_, "unfolding") if specifies && next.peek().kind == Kind::Identifier => unfolding(next)?,
        (Kind::Identifier, _) if next.at("(") => call(input, mode.term()).map(|(r, it)| (r, ExprKind::Call(it)))?,
        (Kind::Identifier, name) => (next, ExprKind::Var(name.to_owned())),
        _ => return Err(input.expected("an expression")),
    };
    node(input, rest, kind)
}

fn parenthesized<'t>(mode: Mode) -> impl FnMut(Input<'t>) -> Parsed<'t, Expr> {
    move |input| delimited(token("("), mode.parser(), token(")")).parse(input)
}

/// `f(a, b)`
fn call(input: Input, mode: Mode) -> Parsed<Call> {
    let (rest, (callee, args)) = (identifier, list(mode.parser())).parse(input)?;
    Ok((rest, Call { callee, args, span: input.until(rest) }))
}

/// After `alloc_array`: `(int, n)`
fn alloc_array(input: Input, mode: Mode) -> Parsed<ExprKind> {
    delimited(token("("), separated_pair(ty, token(","), mode.parser()), token(")"))
        .map(|(element, length)| ExprKind::AllocArray(element, length))
        .parse(input)
}

/// `"adjacent " "literals"`
fn string(mut input: Input) -> (Input, ExprKind) {
    let mut joined = String::new();
    while let Kind::String(text) = &input.peek().kind {
        joined.push_str(text);
        input = input.advance();
    }
    (input, ExprKind::String(joined))
}

/// After `\hastag`: `(int*, p)`
fn has_tag(input: Input, mode: Mode) -> Parsed<ExprKind> {
    delimited(token("("), separated_pair(ty, token(","), mode.term().parser()), token(")"))
        .map(|(tag, pointer)| ExprKind::HasTag(tag, pointer))
        .parse(input)
}

/// After `\forall` or `\exists`: `int i, j; e`, where `e` extends as far as it can.
fn quantified(input: Input, quantifier: Quantifier) -> Parsed<ExprKind> {
    let (mut rest, mut variables) = (input, Vec::<Binding>::new());
    loop {
        let is_bare = rest.advance().at(",") || rest.advance().at(";");
        let (next, ty) = match variables.last().filter(|_| is_bare) {
            Some(last) => (rest, last.ty.clone()),
            None => ty(rest)?,
        };
        let (next, name) = identifier(next)?;
        variables.push(Binding { ty, name });
        if !next.at(",") {
            let (rest, body) = preceded(token(";"), Mode::Term.parser()).parse(next)?;
            return Ok((rest, ExprKind::Quantified(quantifier, variables, body)));
        }
        rest = next.advance();
    }
}

/// After GVL_C0's `if`: `c then A else B`, where `B` extends as far as it can.
fn if_then_else(input: Input, mode: Mode) -> Parsed<ExprKind> {
    (mode.term().parser(), preceded(token("then"), mode.parser()), preceded(token("else"), mode.parser()))
        .map(|(condition, then, otherwise)| ExprKind::Conditional(condition, then, otherwise))
        .parse(input)
}

/// After `unfolding`: `p(x) in (e)`. A body without parentheses extends as far as it can.
fn unfolding(input: Input) -> Parsed<ExprKind> {
    let (rest, instance) = terminated(instance, token("in")).parse(input)?;
    let (rest, body) =
        if rest.at("(") { rest.nested(|it| postfix(it, Mode::Term))? } else { conditional(rest, Mode::Term)? };
    Ok((rest, ExprKind::Unfolding(instance, body)))
}

/// The expression that was read from `start` up to `rest`.
fn node<'t>(start: Input<'t>, rest: Input<'t>, kind: ExprKind) -> Parsed<'t, Expr> {
    let height = kind.operand_height() + 1;
    if height > max_nesting() {
        return Err(start.too_deep());
    }
    Ok((rest, Expr { kind: Box::new(kind), span: start.until(rest), height }))
}
