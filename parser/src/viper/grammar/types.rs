//! Types and typed names.

use germanium_ir::DiagnosticKind;
use nom::Parser;
use nom::sequence::separated_pair;

use crate::viper::ast::{Binding, Collection, Ident, Type, TypeKind};
use crate::viper::input::{Input, Parsed};
use crate::viper::token::{any_word, expect, ident, list, when};

/// `Map[Int, List[T]]`
pub(super) fn ty(i: Input<'_>) -> Parsed<'_, Type> {
    let (rest, word) = any_word(i);
    let (rest, kind, args) = match &*word.name {
        "Int" => (rest, TypeKind::Int, Vec::new()),
        "Bool" => (rest, TypeKind::Bool, Vec::new()),
        "Perm" => (rest, TypeKind::Perm, Vec::new()),
        "Ref" => (rest, TypeKind::Ref, Vec::new()),
        "Rational" => {
            i.warn(DiagnosticKind::ParseWarning, word.span, "Rational is deprecated, use Perm instead");
            (rest, TypeKind::Perm, Vec::new())
        }
        _ if i.at_ident() => {
            let (rest, args) = when("[", type_args)(rest)?;
            (rest, TypeKind::Named(word), args.unwrap_or_default())
        }
        name => {
            let Some(collection) = collection(name) else { return i.expected("a type") };
            let (rest, args) = element_types(rest, collection)?;
            (rest, TypeKind::Collection(collection), args)
        }
    };
    Ok((rest, Type { kind, args, span: rest.since(i.offset()) }))
}

pub(super) fn collection(word: &str) -> Option<Collection> {
    match word {
        "Seq" => Some(Collection::Seq),
        "Set" => Some(Collection::Set),
        "Multiset" => Some(Collection::Multiset),
        "Map" => Some(Collection::Map),
        _ => None,
    }
}

/// `[Int]`, or `[Int, Ref]` for a map.
pub(super) fn element_types(i: Input<'_>, collection: Collection) -> Parsed<'_, Vec<Type>> {
    let (rest, args) = type_args(i)?;
    match (collection, args.len()) {
        (Collection::Map, 2) | (Collection::Seq | Collection::Set | Collection::Multiset, 1) => Ok((rest, args)),
        (Collection::Map, _) => i.refuse("`Map` takes two type arguments"),
        _ => i.refuse(format!("`{collection:?}` takes one type argument")),
    }
}

fn type_args(i: Input<'_>) -> Parsed<'_, Vec<Type>> {
    i.nested(list("[", ty, "]"))
}

/// `[K, V]`, or nothing.
pub(super) fn type_params(i: Input<'_>) -> Parsed<'_, Vec<Ident>> {
    when("[", list("[", ident, "]")).map(Option::unwrap_or_default).parse(i)
}

/// `x: Int`
pub(super) fn binding(i: Input<'_>) -> Parsed<'_, Binding> {
    separated_pair(ident, expect(":"), ty).map(|(name, ty)| Binding { name, ty }).parse(i)
}

/// `(x: Int, y: Ref)`
pub(super) fn params(i: Input<'_>) -> Parsed<'_, Vec<Binding>> {
    list("(", binding, ")")(i)
}
