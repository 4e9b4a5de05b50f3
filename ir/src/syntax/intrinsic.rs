//! The operations that a run supplies and that proofs know only by their contracts.

use crate::{Expr, Type};

/// The meaning at run time of a method without a body, or of a domain function.
///
/// Characters are their codes. Strings and arrays are values of domain types; a value that was never assigned is the
/// empty string or array.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    /// A function of C0's libraries, by its name in the header, such as `printint`.
    Library(String),
    /// A domain function without parameters: this string.
    StringLiteral(String),
    /// A domain function without parameters: the array of no elements.
    EmptyArray,
    /// A domain function from an array to its length.
    ArrayLength,
    /// A method from a length and an initial element to a new array. A negative length is a run-time error.
    AllocArray,
    /// A method from an array and an index to the element. An index out of bounds is a run-time error.
    ArrayRead,
    /// A method that takes an array, an index and an element.
    ArrayWrite,
    /// A method from any values to a record of them, which is a value of a domain type too. As a domain function, a
    /// constructor of an [`Adt`](crate::analysis::Adt).
    Record,
    /// A method from a record to its value at this index. As a domain function, a destructor or the tag.
    Component(u32),
    /// A method that takes a string and stops the run with it as a run-time error: C0's `error`.
    Error,
    /// A domain function of two values, which is the first. Proofs learn that the two are equal; a run ignores the second.
    Equated,
    /// A domain function of two Booleans. To proofs it is their conjunction. A run evaluates only the first, so the
    /// second must hold exactly if that evaluation ends well.
    Proviso,
    /// A domain function whose value a run gets by checking this method's precondition and calling it. The method writes
    /// nothing that existed before.
    Call(String),
    /// A domain function from an array and an index to the element, or to the same index of this component of it.
    Element(Option<u32>),
    /// A domain function from a reference to the generic pointer that has this tag, or is null.
    Tagged(u32),
    /// Its inverse. Another tag is a run-time error.
    Untagged(u32),
    /// A domain function that tells whether a generic pointer is null or has this tag.
    HasTag(u32),
}

impl Intrinsic {
    /// The domain whose values stand for what a part of memory holds at some moment. They exist in proofs only: a run
    /// passes over arguments, parameters and results of this type, and reads the memory that it has.
    pub const MEMORY: &str = "$Memory";
    /// The domain of C1's `void*`.
    pub const GENERIC: &str = "$Generic";

    /// The arguments of a domain function that a run evaluates.
    pub fn operands<'e>(&self, args: &'e [Expr]) -> impl Iterator<Item = &'e Expr> + use<'e> {
        let count = if matches!(self, Intrinsic::Equated | Intrinsic::Proviso) { 1 } else { args.len() };
        args.iter().take(count).filter(|arg| !arg.ty().is_memory())
    }
}

impl Type {
    /// Whether this is [`Intrinsic::MEMORY`].
    pub fn is_memory(&self) -> bool {
        matches!(self, Type::Domain(name, _) if &**name == Intrinsic::MEMORY)
    }

    /// Whether this is [`Intrinsic::GENERIC`].
    pub fn is_generic_pointer(&self) -> bool {
        matches!(self, Type::Domain(name, _) if &**name == Intrinsic::GENERIC)
    }
}
