//! The signatures of intrinsics. A run relies on them, and on each domain being either strings or one kind of array.

use rustc_hash::FxHashMap;

use super::error;
use crate::{Diagnostic, Intrinsic, Local, Program, Type};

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
}

use Sort::*;

type Signature = (&'static [Sort], &'static [Sort]);

pub(super) fn check(program: &Program) -> Vec<Diagnostic> {
    let mut uses = Uses::default();
    let mut errors = Vec::new();
    let mut report =
        |name: &str, span| errors.push(error(span, format!("`{name}` is not declared as its intrinsic must be")));
    for domain in &program.domains {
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
        let signature = method_signature(intrinsic).filter(|_| method.body.is_none());
        if !signature.is_some_and(|it| uses.admit(it, &method.params, method.results.iter().map(|it| &it.ty).collect()))
        {
            report(&method.name, method.span);
        }
    }
    errors
}

/// How the intrinsics so far have used each domain.
#[derive(Default)]
struct Uses<'p> {
    is_text: FxHashMap<&'p Type, bool>,
    elements: FxHashMap<&'p Type, &'p Type>,
}

impl<'p> Uses<'p> {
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
            Text | Array => self.domain(ty, sort == Text),
            Chars => self.domain(ty, false) && self.holds(ty, &Type::Int),
            Element => array.is_some_and(|array| self.holds(array, ty)),
        })
    }

    fn domain(&mut self, ty: &'p Type, is_text: bool) -> bool {
        matches!(ty, Type::Domain(..)) && *self.is_text.entry(ty).or_insert(is_text) == is_text
    }

    fn holds(&mut self, array: &'p Type, element: &'p Type) -> bool {
        *self.elements.entry(array).or_insert(element) == element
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
