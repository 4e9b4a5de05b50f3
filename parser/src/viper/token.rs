//! Words, symbols and literals. Each takes the white space and comments after it.

use nom::combinator::cut;
use nom::multi::separated_list1;
use nom::{Err, Parser};
use num_bigint::BigInt;

use super::ast::Ident;
use super::input::{Input, Parsed, Problem};

impl<'s> Input<'s> {
    /// Past a token of `length` bytes.
    pub(super) fn advance(mut self, length: usize) -> Input<'s> {
        self.end = (self.offset() + length) as u32;
        self.rest = skip_trivia(&self.rest[length..]);
        self
    }

    /// The identifier or keyword that comes next, or nothing.
    pub(super) fn word(self) -> &'s str {
        match self.rest.as_bytes() {
            [b'0'..=b'9', ..] => "",
            bytes => &self.rest[..bytes.iter().take_while(|&&byte| is_word_byte(byte)).count()],
        }
    }

    pub(super) fn at(self, text: &str) -> bool {
        self.rest.starts_with(text) && (!is_word_byte(text.as_bytes()[0]) || self.word().len() == text.len())
    }

    #[rustfmt::skip]
    pub(super) fn is_reserved(self, word: &str) -> bool {
        match word {
            "Int" | "Perm" | "Bool" | "Ref" | "Rational" | "Seq" | "Set" | "Multiset" | "Map" | "true" | "false"
            | "null" | "result" | "import" | "method" | "function" | "predicate" | "domain" | "axiom" | "var"
            | "returns" | "field" | "define" | "interpretation" | "unique" | "requires" | "ensures" | "invariant"
            | "fold" | "unfold" | "inhale" | "exhale" | "new" | "assert" | "assume" | "package" | "apply"
            | "quasihavoc" | "quasihavocall" | "while" | "if" | "elseif" | "else" | "goto" | "label" | "union"
            | "intersection" | "setminus" | "subset" | "range" | "unfolding" | "applying" | "asserting" | "in"
            | "old" | "lhs" | "let" | "forall" | "exists" | "forperm" | "acc" | "wildcard" | "write" | "none"
            | "epsilon" | "decreases" | "refute" => true,
            "adt" | "derives" | "without" => self.source.dialect.adts,
            "unreachable" => self.source.dialect.unreachable,
            _ => false,
        }
    }

    pub(super) fn at_ident(self) -> bool {
        let word = self.word();
        !word.is_empty() && !self.is_reserved(word)
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// Stops at a comment that is never closed.
fn skip_trivia(mut text: &str) -> &str {
    loop {
        text = text.trim_ascii_start();
        text = match text.as_bytes() {
            [b'/', b'/', ..] => text.split_once('\n').map_or("", |(_, rest)| rest),
            [b'/', b'*', ..] => match text[2..].split_once("*/") {
                Some((_, rest)) => rest,
                None => return text,
            },
            _ => return text,
        };
    }
}

/// A keyword or a symbol that may be absent.
pub(super) fn token<'s>(text: &'static str) -> impl Fn(Input<'s>) -> Parsed<'s, ()> {
    move |i| if i.at(text) { Ok((i.advance(text.len()), ())) } else { Err(Err::Error(i.error(Problem::Token(text)))) }
}

/// A keyword or a symbol that must come next.
pub(super) fn expect<'s>(text: &'static str) -> impl Fn(Input<'s>) -> Parsed<'s, ()> {
    move |i| cut(token(text)).parse(i)
}

/// `next$1`
pub(super) fn ident(i: Input<'_>) -> Parsed<'_, Ident> {
    if i.at_ident() { Ok(any_word(i)) } else { i.expected("an identifier") }
}

/// The next word, reserved or not.
pub(super) fn any_word(i: Input<'_>) -> (Input<'_>, Ident) {
    let word = i.word();
    let rest = i.advance(word.len());
    (rest, Ident { name: word.into(), span: rest.since(i.offset()) })
}

/// `42`
pub(super) fn integer(i: Input<'_>) -> Parsed<'_, BigInt> {
    let digits = &i.rest[..i.rest.bytes().take_while(u8::is_ascii_digit).count()];
    match digits.parse::<u64>().map(BigInt::from).or_else(|_| digits.parse()) {
        Ok(value) => Ok((i.advance(digits.len()), value)),
        Err(_) => i.expected("a number"),
    }
}

/// `"text"`
pub(super) fn string(i: Input<'_>) -> Parsed<'_, String> {
    quoted(i, '"', '"', "a non-empty string")
}

/// Some text, without escapes, between two one-byte marks.
pub(super) fn quoted<'s>(i: Input<'s>, open: char, close: char, what: &'static str) -> Parsed<'s, String> {
    match i.rest.strip_prefix(open).and_then(|rest| rest.split_once(close)) {
        Some((text, _)) if !text.is_empty() => Ok((i.advance(text.len() + 2), text.to_owned())),
        _ => i.expected(what),
    }
}

/// `a, b, c`
pub(super) fn commas<'s, T>(item: fn(Input<'s>) -> Parsed<'s, T>) -> impl Fn(Input<'s>) -> Parsed<'s, Vec<T>> {
    move |i| separated_list1(token(","), item).parse(i)
}

/// `(a, b, c)` or `()`
pub(super) fn list<'s, T>(
    open: &'static str,
    item: fn(Input<'s>) -> Parsed<'s, T>,
    close: &'static str,
) -> impl Fn(Input<'s>) -> Parsed<'s, Vec<T>> {
    move |i| {
        let (i, ()) = expect(open)(i)?;
        let (i, items) = if i.at(close) { (i, Vec::new()) } else { commas(item)(i)? };
        Ok((expect(close)(i)?.0, items))
    }
}

/// `{ a; b c }`
pub(super) fn braced<'s, T>(item: fn(Input<'s>) -> Parsed<'s, T>) -> impl Fn(Input<'s>) -> Parsed<'s, Vec<T>> {
    move |i| {
        let (mut i, mut items) = (expect("{")(i)?.0, Vec::new());
        while !i.at("}") {
            let (rest, next) = item(i)?;
            items.push(next);
            i = skip_semicolon(rest);
        }
        Ok((i.advance(1), items))
    }
}

pub(super) fn skip_semicolon(i: Input<'_>) -> Input<'_> {
    if i.at(";") { i.advance(1) } else { i }
}

/// Runs `parser` if `text` comes next, without taking it first.
pub(super) fn when<'s, T>(
    text: &'static str,
    parser: impl Fn(Input<'s>) -> Parsed<'s, T>,
) -> impl Fn(Input<'s>) -> Parsed<'s, Option<T>> {
    move |i| if i.at(text) { parser(i).map(|(i, parsed)| (i, Some(parsed))) } else { Ok((i, None)) }
}
