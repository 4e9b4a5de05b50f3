//! The signatures of intrinsics. A run relies on them, and on each domain being strings, one kind of array, or
//! one kind of record.

use rustc_hash::FxHashMap;

use super::error;
use crate::{Diagnostic, DomainFunction, Intrinsic, Local, Method, Program, Type};

/// What a parameter or a result must be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Int,
    Bool,
    Text,
    /// An array of characters or of numbers.
    Chars,
    Array,
    /// An element of the signature's `Array`.
    Element,
    Record,
    Ref,
    Generic,
    /// An array of the signature's `Text`.
    Texts,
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
            if !is_plain || !uses.admit_function(intrinsic, function, program) {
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
    if !uses.has_columns() {
        report("An element of a record", crate::Span::NONE);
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
    /// The array, the component and the result of each [`Intrinsic::Element`] that has a component.
    columns: Vec<(&'p Type, u32, &'p Type)>,
}

impl<'p> Uses<'p> {
    fn admit_function(&mut self, intrinsic: &Intrinsic, function: &'p DomainFunction, program: &Program) -> bool {
        let (params, ty) = (real_types(&function.params), &function.ty);
        match (intrinsic, &params[..]) {
            (Intrinsic::Equated, _) => matches!(&function.params[..], [a, b] if a.ty == *ty && b.ty == *ty),
            (Intrinsic::Proviso, _) if function.params.len() != 2 => false,
            (Intrinsic::Call(name), _) => program.methods.iter().any(|method| {
                *method.name == **name && real_types(&method.params) == params && real_types(&method.results) == [ty]
            }),
            // The run takes an element of any array for a record, so the array must say which.
            (&Intrinsic::Element(Some(index)), &[array, Type::Int]) => {
                self.columns.push((array, index, ty));
                self.domain(array, Array)
            }
            _ => function_signature(intrinsic).is_some_and(|it| self.admit(it, &function.params, vec![ty])),
        }
    }

    /// Whether each array whose elements are read through a component holds records with an array of that type there.
    fn has_columns(&self) -> bool {
        self.columns.iter().all(|&(array, index, element)| {
            let part = |whole: &'p Type, sort, index| {
                self.parts.get(&(whole, index)).copied().filter(|_| self.sorts.get(whole) == Some(&sort))
            };
            let column = part(array, Array, 0).and_then(|record| part(record, Record, index));
            column.and_then(|column| part(column, Array, 0)) == Some(element)
        })
    }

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
        let (params, results) = (real_types(params), Vec::from_iter(results.into_iter().filter(|it| !it.is_memory())));
        if (inputs.len(), outputs.len()) != (params.len(), results.len()) {
            return false;
        }
        let types = params.into_iter().chain(results);
        let pairs: Vec<(Sort, &Type)> = inputs.iter().chain(outputs).copied().zip(types).collect();
        let array = pairs.iter().find(|it| it.0 == Array).map(|it| it.1);
        let text = pairs.iter().find(|it| it.0 == Text).map_or(&Type::Int, |it| it.1);
        pairs.into_iter().all(|(sort, ty)| match sort {
            Int => *ty == Type::Int,
            Bool => *ty == Type::Bool,
            Text | Array | Record => self.domain(ty, sort),
            Ref => *ty == Type::Ref,
            Generic => ty.is_generic_pointer(),
            Texts => self.domain(ty, Array) && self.holds(ty, 0, text),
            Chars => self.domain(ty, Array) && self.holds(ty, 0, &Type::Int),
            Element => array.is_some_and(|array| self.holds(array, 0, ty)),
        })
    }

    fn domain(&mut self, ty: &'p Type, sort: Sort) -> bool {
        matches!(ty, Type::Domain(..))
            && !ty.is_memory()
            && !ty.is_generic_pointer()
            && *self.sorts.entry(ty).or_insert(sort) == sort
    }

    fn holds(&mut self, whole: &'p Type, index: u32, part: &'p Type) -> bool {
        *self.parts.entry((whole, index)).or_insert(part) == part
    }
}

fn real_types(locals: &[Local]) -> Vec<&Type> {
    locals.iter().map(|it| &it.ty).filter(|it| !it.is_memory()).collect()
}

fn function_signature(intrinsic: &Intrinsic) -> Option<Signature> {
    match intrinsic {
        Intrinsic::StringLiteral(_) => Some((&[], &[Text])),
        Intrinsic::EmptyArray => Some((&[], &[Array])),
        Intrinsic::ArrayLength => Some((&[Array], &[Int])),
        Intrinsic::Proviso => Some((&[Bool, Bool], &[Bool])),
        Intrinsic::Element(None) => Some((&[Array, Int], &[Element])),
        Intrinsic::Tagged(_) => Some((&[Ref], &[Generic])),
        Intrinsic::Untagged(_) => Some((&[Generic], &[Ref])),
        Intrinsic::HasTag(_) => Some((&[Generic], &[Bool])),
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
        "num_tokens" | "_library_truth" => (&[Text], &[Int]),
        "int_tokens" | "_library_is_int" => (&[Text, Int], &[Bool]),
        "_library_int" => (&[Text, Int], &[Int]),
        "parse_tokens" => (&[Text], &[Texts]),
        "parse_ints" => (&[Text, Int], &[Chars]),
        "file_read" | "_library_flag" | "_library_number" | "_library_text" => (&[Text], &[Ref]),
        "file_closed" | "file_eof" => (&[Ref], &[Bool]),
        "file_close" => (&[Ref], &[]),
        "file_readline" => (&[Ref], &[Text]),
        "args_flag" | "args_int" | "args_string" => (&[Text, Ref], &[]),
        "_library_count" => (&[], &[Int]),
        "_library_argument" => (&[Int], &[Text]),
        "init_rand" => (&[Int], &[Ref]),
        "_library_rand" => (&[Ref], &[Int]),
        _ => return None,
    })
}
