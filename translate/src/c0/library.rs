//! The signatures of the functions that `#use <library>` declares. A run supplies their bodies.

use super::Type::{self, Bool, Char, Int, Void};

pub(super) struct Signature {
    pub returns: Type,
    pub name: &'static str,
    pub params: Vec<Type>,
}

/// The libraries of C0 that are not implemented.
pub(super) const UNSUPPORTED: [&str; 7] = ["args", "file", "parse", "img", "rand", "dub", "fpt"];

pub(super) fn functions(library: &str) -> Option<Vec<Signature>> {
    const STRING: Type = Type::String;
    let chars = || Type::Array(Char.into());
    let function = |returns, name, params: &[Type]| Signature { returns, name, params: params.to_vec() };
    Some(match library {
        "conio" => vec![
            function(Void, "print", &[STRING]),
            function(Void, "println", &[STRING]),
            function(Void, "printint", &[Int]),
            function(Void, "printbool", &[Bool]),
            function(Void, "printchar", &[Char]),
            function(Void, "flush", &[]),
            function(Bool, "eof", &[]),
            function(STRING, "readline", &[]),
        ],
        "util" => vec![
            function(Int, "int_size", &[]),
            function(Int, "int_max", &[]),
            function(Int, "int_min", &[]),
            function(Int, "abs", &[Int]),
            function(Int, "max", &[Int, Int]),
            function(Int, "min", &[Int, Int]),
            function(STRING, "int2hex", &[Int]),
        ],
        "string" => vec![
            function(Int, "string_length", &[STRING]),
            function(Char, "string_charat", &[STRING, Int]),
            function(STRING, "string_join", &[STRING, STRING]),
            function(STRING, "string_sub", &[STRING, Int, Int]),
            function(Bool, "string_equal", &[STRING, STRING]),
            function(Int, "string_compare", &[STRING, STRING]),
            function(STRING, "string_fromint", &[Int]),
            function(STRING, "string_frombool", &[Bool]),
            function(STRING, "string_fromchar", &[Char]),
            function(STRING, "string_tolower", &[STRING]),
            function(Bool, "string_terminated", &[chars(), Int]),
            function(chars(), "string_to_chararray", &[STRING]),
            function(STRING, "string_from_chararray", &[chars()]),
            function(Int, "char_ord", &[Char]),
            function(Char, "char_chr", &[Int]),
        ],
        "stress" => {
            vec![function(Int, "mod", &[Int, Int]), function(Int, "rand", &[Int]), function(Int, "readStress", &[])]
        }
        _ => return None,
    })
}
