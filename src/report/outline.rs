//! What a program declares.

use super::Location;

/// What is known of a well-formed program before it is verified.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// The declarations of the program and of its imports: domains, fields, functions, predicates, then methods.
    pub declarations: Vec<Declaration>,
    /// The warnings of the front end.
    pub warnings: Vec<super::Diagnostic>,
    /// How many members there will be reports on.
    pub selected: usize,
}

/// A top-level declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declaration {
    /// The name, as the program writes it.
    pub name: String,
    /// What is declared.
    pub kind: DeclarationKind,
    /// The whole declaration.
    pub location: Option<Location>,
    /// Whether it has a body. A field or a domain has none.
    pub has_body: bool,
}

/// What a declaration declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DeclarationKind {
    /// A domain or an ADT.
    Domain,
    /// A field.
    Field,
    /// A heap-dependent function of Viper.
    Function,
    /// A predicate.
    Predicate,
    /// A method, or a function of C0.
    Method,
}

impl DeclarationKind {
    /// Viper's keyword for it.
    pub fn name(self) -> &'static str {
        match self {
            DeclarationKind::Domain => "domain",
            DeclarationKind::Field => "field",
            DeclarationKind::Function => "function",
            DeclarationKind::Predicate => "predicate",
            DeclarationKind::Method => "method",
        }
    }
}
