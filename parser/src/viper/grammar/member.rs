//! What stands at the top level of a file.

use germanium_ir::Annotation;
use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::preceded;

use super::atom::annotation;
use super::contract::contract;
use super::domain::{adt, domain};
use super::expr::body;
use super::stmt::{block, define};
use super::types::{binding, params, ty};
use super::{File, Import};
use crate::viper::ast::{Binding, Function, Member, MemberKind, Method, Predicate};
use crate::viper::input::{Input, Parsed};
use crate::viper::token::{commas, expect, ident, quoted, skip_semicolon, string, token, when};

/// Adds an import, a macro or a member to `file`.
pub(super) fn top_level<'s>(i: Input<'s>, file: &mut File) -> Parsed<'s, ()> {
    let start = i.offset();
    let (i, annotations) = many0(annotation).parse(i)?;
    let rest = i.advance(i.word().len());
    let after_name = match i.word() {
        "import" => return import.map(|it| file.imports.push(it)).parse(i),
        "define" => return define.map(|it| file.macros.push(it)).parse(i),
        "field" => return fields(rest, &annotations, file),
        "predicate" => predicate,
        "function" => function,
        "method" => method,
        "domain" => domain,
        "adt" if i.source.dialect.adts => adt,
        _ => return i.expected("a field, predicate, function, method, domain, ADT, macro or import"),
    };
    let (rest, (name, kind)) = (ident, after_name).parse(rest)?;
    file.members.push(Member { name, kind, annotations, span: rest.since(start) });
    Ok((rest, ()))
}

/// `import "lists.vpr"` or `import <decreases/int.vpr>`
fn import(i: Input<'_>) -> Parsed<'_, Import> {
    let (rest, ()) = token("import")(i)?;
    let standard = rest.at("<");
    let (rest, path) = if standard { quoted(rest, '<', '>', "a path and `>`")? } else { string(rest)? };
    Ok((rest, Import { path, standard, span: rest.since(i.offset()) }))
}

/// `left: Ref, right: Ref`, after `field`
fn fields<'s>(i: Input<'s>, annotations: &[Annotation], file: &mut File) -> Parsed<'s, ()> {
    let (i, fields) = commas(binding)(i)?;
    for Binding { name, ty } in fields {
        let span = name.span.to(ty.span);
        file.members.push(Member { name, kind: MemberKind::Field(ty), annotations: annotations.to_vec(), span });
    }
    Ok((skip_semicolon(i), ()))
}

/// `(x: Ref) { acc(x.f) }`, after `predicate P`
fn predicate(i: Input<'_>) -> Parsed<'_, MemberKind> {
    (params, when("{", body)).map(|(params, body)| MemberKind::Predicate(Predicate { params, body })).parse(i)
}

/// `(n: Int): Int requires n > 0 { n - 1 }`, after `function f`
fn function(i: Input<'_>) -> Parsed<'_, MemberKind> {
    let (i, (params, (), ty, contract, body)) = (params, expect(":"), ty, contract, when("{", body)).parse(i)?;
    Ok((i, MemberKind::Function(Function { params, ty, contract, body })))
}

/// `(n: Int) returns (r: Int) ensures r > n { r := n + 1 }`, after `method m`
fn method(i: Input<'_>) -> Parsed<'_, MemberKind> {
    let results = opt(preceded(token("returns"), params)).map(Option::unwrap_or_default);
    let (i, (params, results, contract, body)) = (params, results, contract, when("{", block)).parse(i)?;
    Ok((i, MemberKind::Method(Method { params, results, contract, body })))
}
