//! The signatures of intrinsics. A run relies on them, and on each domain being strings, one kind of array, or
//! one kind of record.

use rustc_hash::FxHashMap;

use super::error;
use crate::{Diagnostic, Intrinsic, Local, Method, Program, Type};

/// What a parameter or a result must be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Int,
    Bool,
    Text,
    /// An array of characters.
    Chars,
    Array,
    /// An element of the signature's `Array`.
    Element,
    Record,
}

use Sort::*;

type Signature = (&'static [Sort], &'static [Sort]);

pub(super) fn check(program: &Program) -> Vec<Diagnostic> {
    let mut uses = Uses::default();
    let mut errors = Vec::new();
    let mut report =
        |name: &str, span| errors.push(error(span, format!("`{name}` is not declared as its intrinsic must be")));
    for domain in program.domains.iter().filter(|it| crate::analysis::Adt::of(it).is_none()) {
        for function in &domain.functions {
            let Some(intrinsic) = &function.intrinsic else { continue };
            let is_plain = domain.type_params.is_empty() && function.interpretation.is_none();
            let signature = function_signature(intrinsic).filter(|_| is_plain);
            if !signature.is_some_and(|it| uses.admit(it, &function.params, vec![&function.ty])) {
                report(&function.name, function.span);
            }
        }
    }
    for method in &program.methods {
        let Some(intrinsic) = &method.intrinsic else { continue };
        if method.body.is_some() || !uses.admit_method(intrinsic, method) {
            report(&method.name, method.span);
        }
    }
    errors
}

/// How the intrinsics so far have used each domain.
#[derive(Default)]
struct Uses<'p> {
    /// `Text`, `Array` or `Record`.
    sorts: FxHashMap<&'p Type, Sort>,
    /// The type at each index of a record. That of an array's elements is at index 0.
    parts: FxHashMap<(&'p Type, u32), &'p Type>,
}

impl<'p> Uses<'p> {
    fn admit_method(&mut self, intrinsic: &Intrinsic, method: &'p Method) -> bool {
        match (intrinsic, &method.params[..], &method.results[..]) {
            (Intrinsic::Record, values, [record]) => {
                self.domain(&record.ty, Record)
                    && values.iter().zip(0..).all(|(value, index)| self.holds(&record.ty, index, &value.ty))
            }
            (&Intrinsic::Component(index), [record], [value]) => {
                self.domain(&record.ty, Record) && self.holds(&record.ty, index, &value.ty)
            }
            (_, params, results) => method_signature(intrinsic)
                .is_some_and(|signature| self.admit(signature, params, results.iter().map(|it| &it.ty).collect())),
        }
    }

    fn admit(&mut self, (inputs, outputs): Signature, params: &'p [Local], results: Vec<&'p Type>) -> bool {
        if (inputs.len(), outputs.len()) != (params.len(), results.len()) {
            return false;
        }
        let types = params.iter().map(|it| &it.ty).chain(results);
        let pairs: Vec<(Sort, &Type)> = inputs.iter().chain(outputs).copied().zip(types).collect();
        let array = pairs.iter().find(|it| it.0 == Array).map(|it| it.1);
        pairs.into_iter().all(|(sort, ty)| match sort {
            Int => *ty == Type::Int,
            Bool => *ty == Type::Bool,
            Text | Array | Record => self.domain(ty, sort),
            Chars => self.domain(ty, Array) && self.holds(ty, 0, &Type::Int),
            Element => array.is_some_and(|array| self.holds(array, 0, ty)),
        })
    }

    fn domain(&mut self, ty: &'p Type, sort: Sort) -> bool {
        matches!(ty, Type::Domain(..)) && *self.sorts.entry(ty).or_insert(sort) == sort
    }

    fn holds(&mut self, whole: &'p Type, index: u32, part: &'p Type) -> bool {
        *self.parts.entry((whole, index)).or_insert(part) == part
    }
}

fn function_signature(intrinsic: &Intrinsic) -> Option<Signature> {
    match intrinsic {
        Intrinsic::StringLiteral(_) => Some((&[], &[Text])),
        Intrinsic::EmptyArray => Some((&[], &[Array])),
        Intrinsic::ArrayLength => Some((&[Array], &[Int])),
        _ => None,
    }
}

fn method_signature(intrinsic: &Intrinsic) -> Option<Signature> {
    match intrinsic {
        Intrinsic::Library(name) => library_signature(name),
        Intrinsic::AllocArray => Some((&[Int, Element], &[Array])),
        Intrinsic::ArrayRead => Some((&[Array, Int], &[Element])),
        Intrinsic::ArrayWrite => Some((&[Array, Int, Element], &[])),
        Intrinsic::Error => Some((&[Text], &[])),
        _ => None,
    }
}

fn library_signature(name: &str) -> Option<Signature> {
    Some(match name {
        "print" | "println" => (&[Text], &[]),
        "printint" | "printchar" => (&[Int], &[]),
        "printbool" => (&[Bool], &[]),
        "flush" => (&[], &[]),
        "eof" => (&[], &[Bool]),
        "readline" => (&[], &[Text]),
        "int_size" | "int_max" | "int_min" | "readStress" => (&[], &[Int]),
        "abs" | "char_ord" | "char_chr" | "rand" => (&[Int], &[Int]),
        "max" | "min" | "mod" => (&[Int, Int], &[Int]),
        "int2hex" | "string_fromint" | "string_fromchar" => (&[Int], &[Text]),
        "string_frombool" => (&[Bool], &[Text]),
        "string_length" => (&[Text], &[Int]),
        "string_charat" => (&[Text, Int], &[Int]),
        "string_join" => (&[Text, Text], &[Text]),
        "string_sub" => (&[Text, Int, Int], &[Text]),
        "string_equal" => (&[Text, Text], &[Bool]),
        "string_compare" => (&[Text, Text], &[Int]),
        "string_tolower" => (&[Text], &[Text]),
        "string_terminated" => (&[Chars, Int], &[Bool]),
        "string_to_chararray" => (&[Text], &[Chars]),
        "string_from_chararray" => (&[Chars], &[Text]),
        _ => return None,
    })
}
