//! Specification clauses.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::preceded;

use super::atom::at_expr;
use super::expr::expr;
use crate::viper::ast::{Contract, Decreases, Expr, Measure};
use crate::viper::input::{Input, Parsed};
use crate::viper::token::{commas, skip_semicolon, token};

/// `requires a decreases n ensures b`
pub(super) fn contract(i: Input<'_>) -> Parsed<'_, Contract> {
    let (i, (pres, mut decreases)) = clauses(i, "requires")?;
    let (i, (posts, later)) = clauses(i, "ensures")?;
    if i.at("requires") {
        return i.refuse("preconditions must come before postconditions");
    }
    decreases.extend(later);
    Ok((i, Contract { pres, posts, decreases }))
}

/// Any number of `keyword e`, with `decreases` clauses among them.
pub(super) fn clauses<'s>(mut i: Input<'s>, keyword: &str) -> Parsed<'s, (Vec<Expr>, Vec<Decreases>)> {
    let (mut assertions, mut measures) = (Vec::new(), Vec::new());
    loop {
        let word = i.word();
        let (rest, ()) = match word {
            "decreases" => decreases.map(|it| measures.push(it)).parse(i.advance(word.len()))?,
            _ if word == keyword => expr.map(|it| assertions.push(it)).parse(i.advance(word.len()))?,
            _ => return Ok((i, (assertions, measures))),
        };
        i = skip_semicolon(rest);
    }
}

/// `a, b if c`, `_ if c`, `*` or nothing, after `decreases`
fn decreases(i: Input<'_>) -> Parsed<'_, Decreases> {
    let start = i.offset();
    let (i, measure) = match () {
        () if i.at("*") => (i.advance(1), Measure::Star),
        () if i.at("_") => (i.advance(1), Measure::Wildcard),
        () if at_expr(i) => commas(expr).map(Measure::Tuple).parse(i)?,
        () => (i, Measure::Tuple(Vec::new())),
    };
    let (i, condition) = match measure {
        Measure::Star => (i, None),
        _ => opt(preceded(token("if"), expr)).parse(i)?,
    };
    Ok((i, Decreases { measure, condition, span: i.since(start) }))
}
