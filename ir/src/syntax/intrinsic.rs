//! The operations that a run supplies and that proofs know only by their contracts.

/// The meaning at run time of a method without a body, or of a domain function.
///
/// Characters are their codes. Strings and arrays are values of domain types; a value that was never assigned is the
/// empty string or array.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    /// A function of C0's `<conio>`, `<util>`, `<string>` or `<stress>`, by its name there, such as `printint`.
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
}
