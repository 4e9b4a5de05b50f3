//! Domains and algebraic data types.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{preceded, separated_pair};

use super::atom::annotation;
use super::expr::body;
use super::types::{params, ty, type_params};
use crate::viper::ast::{Adt, Axiom, Constructor, Derive, Domain, DomainFunction, Ident, MemberKind, Type};
use crate::viper::input::{Input, Parsed};
use crate::viper::token::{braced, commas, expect, ident, list, string, token};

enum DomainMember {
    Function(DomainFunction),
    Axiom(Axiom),
}

/// `[T] { function nil(): List[T] axiom { .. } }`, after `domain List`
pub(super) fn domain(i: Input<'_>) -> Parsed<'_, MemberKind> {
    let interpretations = opt(preceded(token("interpretation"), list("(", interpretation, ")")));
    let (i, (type_params, interpretations, members)) =
        (type_params, interpretations, braced(domain_member)).parse(i)?;
    let mut domain = Domain { type_params, interpretations, functions: Vec::new(), axioms: Vec::new() };
    for member in members {
        match member {
            DomainMember::Function(function) => domain.functions.push(function),
            DomainMember::Axiom(axiom) => domain.axioms.push(axiom),
        }
    }
    Ok((i, MemberKind::Domain(domain)))
}

/// `SMTLIB: "(_ BitVec 32)"`
fn interpretation(i: Input<'_>) -> Parsed<'_, (Ident, String)> {
    separated_pair(ident, expect(":"), string).parse(i)
}

fn domain_member(i: Input<'_>) -> Parsed<'_, DomainMember> {
    let start = i.offset();
    let (i, _) = many0(annotation).parse(i)?;
    match i.word() {
        "axiom" => axiom(i, start),
        "unique" | "function" => function(i, start),
        _ => i.expected("a function, an axiom or `}`"),
    }
}

/// `axiom name { e }` or `axiom { e }`
fn axiom(i: Input<'_>, start: usize) -> Parsed<'_, DomainMember> {
    let (i, ()) = token("axiom")(i)?;
    let (i, name) = if i.at("{") { (i, None) } else { ident.map(Some).parse(i)? };
    let (i, body) = body(i)?;
    Ok((i, DomainMember::Axiom(Axiom { name, body, span: i.since(start) })))
}

/// `unique function red(): Colour` or `function add(a: BV, BV): BV interpretation "bvadd"`
fn function(i: Input<'_>, start: usize) -> Parsed<'_, DomainMember> {
    let (i, (unique, (), name)) = (opt(token("unique")), expect("function"), ident).parse(i)?;
    let (i, (params, ty)) = separated_pair(list("(", param, ")"), expect(":"), ty).parse(i)?;
    let (i, interpretation) = opt(preceded(token("interpretation"), string)).parse(i)?;
    let function = DomainFunction { name, params, ty, unique: unique.is_some(), interpretation, span: i.since(start) };
    Ok((i, DomainMember::Function(function)))
}

/// `x: Int` or `Int`
fn param(i: Input<'_>) -> Parsed<'_, (Option<Ident>, Type)> {
    if i.advance(i.word().len()).at(":") {
        separated_pair(ident.map(Some), expect(":"), ty).parse(i)
    } else {
        ty.map(|ty| (None, ty)).parse(i)
    }
}

/// `[T] { Nil() Cons(head: T, tail: List[T]) } derives { contains }`, after `adt List`
pub(super) fn adt(i: Input<'_>) -> Parsed<'_, MemberKind> {
    let derives = opt(preceded(token("derives"), braced(derive))).map(Option::unwrap_or_default);
    let (i, (type_params, constructors, derives)) = (type_params, braced(constructor), derives).parse(i)?;
    Ok((i, MemberKind::Adt(Adt { type_params, constructors, derives })))
}

/// `Cons(head: T, tail: List[T])`
fn constructor(i: Input<'_>) -> Parsed<'_, Constructor> {
    let (rest, (_, name, fields)) = (many0(annotation), ident, params).parse(i)?;
    Ok((rest, Constructor { name, fields, span: rest.since(i.offset()) }))
}

/// `contains without head, tail`
fn derive(i: Input<'_>) -> Parsed<'_, Derive> {
    let argument = opt((token("["), ty, expect("]")));
    let without = opt(preceded(token("without"), commas(ident))).map(Option::unwrap_or_default);
    (ident, argument, without).map(|(name, _, without)| Derive { name, without }).parse(i)
}
