//! `//@ ..` and `/*@ .. @*/`.

use super::input::{Input, Parsed, SyntaxError, token};
use super::lexer::Kind;

/// Any number of annotations, each with any number of `clause;`.
pub(super) fn annotations<'t, T>(
    mut input: Input<'t>,
    mut clause: impl FnMut(Input<'t>) -> Parsed<'t, T>,
) -> Parsed<'t, Vec<T>> {
    let mut clauses = Vec::new();
    while input.peek().kind == Kind::AnnotationStart {
        input = input.advance();
        while input.peek().kind != Kind::AnnotationEnd {
            let (rest, parsed) = clause(input)?;
            clauses.push(parsed);
            (input, ()) = token(";")(rest)?;
        }
        input = input.advance();
    }
    Ok((input, clauses))
}

/// The error for a clause other than the `expected` ones.
pub(super) fn misplaced(input: Input, expected: &str) -> nom::Err<SyntaxError> {
    let keyword = input.peek();
    let place = match keyword.text {
        "requires" | "ensures" => "between a function's parameters and its body",
        "loop_invariant" => "between a loop's header and its body",
        "assert" | "fold" | "unfold" => "among the statements of a function",
        "predicate" => "outside all functions",
        _ => return input.expected(expected),
    };
    input.error(keyword.span, format!("`{}` belongs {place}.", keyword.text))
}
