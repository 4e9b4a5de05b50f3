//! What is said about a program other than that a proof failed.

use crate::Span;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub kind: DiagnosticKind,
    pub span: Span,
    /// Without the kind's prefix and without the position.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DiagnosticKind {
    ParseError,
    TypeError,
    ConsistencyError,
    Unsupported,
    /// Viper itself gives it no meaning, and Silicon refuses it too.
    Undefined,
    ParseWarning,
    TypeWarning,
    VerifierWarning,
}

impl Diagnostic {
    pub fn new(kind: DiagnosticKind, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { kind, span, message: message.into() }
    }

    pub fn is_error(&self) -> bool {
        use DiagnosticKind::*;
        matches!(self.kind, ParseError | TypeError | ConsistencyError | Unsupported | Undefined)
    }
}

impl DiagnosticKind {
    /// Silicon's id.
    pub fn id(self) -> &'static str {
        match self {
            Self::ParseError => "parser.error",
            Self::TypeError => "typechecker.error",
            Self::ConsistencyError => "consistency.error",
            Self::Unsupported => "feature.unsupported",
            Self::Undefined => "internal:feature.unsupported",
            Self::ParseWarning => "parser.warning",
            Self::TypeWarning => "typechecker.warning",
            Self::VerifierWarning => "verifier.warning",
        }
    }

    /// What Silicon puts before the message.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::ParseError => "Parse error: ",
            Self::TypeError | Self::Unsupported => "",
            Self::ConsistencyError => "Consistency error: ",
            Self::Undefined => "An internal error occurred. ",
            Self::ParseWarning => "Parse warning: ",
            Self::TypeWarning => "Type checker warning: ",
            Self::VerifierWarning => "Verifier warning: ",
        }
    }
}
