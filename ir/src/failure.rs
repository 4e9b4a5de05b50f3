//! Failed proofs as data, with Silicon's ids and texts.

use std::sync::Arc;

use crate::explanation::Explanation;
use crate::print::Notation;
use crate::{Blame, Expr, Name, Span};

/// An obligation that could not be proved.
#[derive(Clone, Debug)]
pub struct Failure {
    pub error: Error,
    pub reason: Reason,
    pub span: Span,
    /// Where the reason's subject is written. In a callee's contract, the subject itself has the arguments in it.
    pub reason_span: Span,
    pub blame: Option<Arc<Blame>>,
    /// The conditions of the failing path, in order, each with the side that was taken.
    pub branches: Vec<(Expr, bool)>,
    /// Variables and fields with values that lead here, if they were asked for and the solver had any.
    pub counterexample: Vec<(Expr, String)>,
    /// What ran out, if the proof was given up rather than found lacking.
    pub exhausted: Option<Exhausted>,
    /// If an inquiry has asked for one.
    pub explanation: Option<Arc<Explanation>>,
}

/// What a proof that was given up had too little of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Exhausted {
    /// The solver's steps. Like instances, they are counted the same on every machine.
    Steps,
    /// Instances of quantifiers.
    Instances,
    Memory,
}

/// The construct that failed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Error {
    Assert,
    Exhale,
    Inhale,
    Assignment,
    If,
    While,
    Call,
    CallPrecondition(Name),
    ApplicationPrecondition(Name),
    Postcondition(Name),
    InvariantNotEstablished(Expr),
    InvariantNotPreserved(Expr),
    ContractNotWellformed,
    FunctionNotWellformed,
    PredicateNotWellformed,
    WandNotWellformed,
    /// With the predicate instance.
    Fold(Expr),
    Unfold(Expr),
    Package,
    Apply,
    Quasihavoc,
    Quasihavocall,
    Refute,
}

/// The innermost operation that failed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    AssertionFalse(Expr),
    InsufficientPermission(Expr),
    DivisionByZero(Expr),
    NegativePermission(Expr),
    PermissionNotPositive(Expr),
    SeqIndexNegative {
        seq: Expr,
        index: Expr,
    },
    SeqIndexLength {
        seq: Expr,
        index: Expr,
    },
    MapKeyContains {
        map: Expr,
        key: Expr,
    },
    WandNotFound(Expr),
    NotInjective(Expr),
    /// With the statement as Viper writes it.
    QuasihavocallNotInjective(String),
    LabelNotReached {
        label: Name,
        old: Expr,
    },
    RefutationTrue(Expr),
}

impl Failure {
    pub fn new(error: Error, reason: Reason, span: Span) -> Failure {
        let (reason_span, branches, counterexample) =
            (reason.subject().map_or(span, Expr::span), Vec::new(), Vec::new());
        Failure {
            error,
            reason,
            span,
            reason_span,
            blame: None,
            branches,
            counterexample,
            exhausted: None,
            explanation: None,
        }
    }

    /// Whether the two read the same, whatever paths they are on.
    pub fn is_same(&self, other: &Failure) -> bool {
        (self.span, &self.error, &self.reason, &self.blame) == (other.span, &other.error, &other.reason, &other.blame)
    }

    /// See [`Blame::is_expected`].
    pub fn is_expected(&self) -> bool {
        self.blame.as_ref().is_some_and(|blame| blame.is_expected)
    }

    /// `error:reason`
    pub fn id(&self) -> String {
        let error = self.blame.as_ref().map_or(self.error.id(), |blame| &blame.error.0);
        format!("{error}:{}", self.blamed_reason().map_or(self.reason.id(), |reason| &reason.0))
    }

    /// The error's text and the reason's, without the position.
    pub fn message(&self, notation: &dyn Notation) -> String {
        let error = self.blame.as_ref().map_or_else(|| self.error.text(notation), |blame| blame.error.1.clone());
        let reason = self.blamed_reason().map_or_else(|| self.reason.text(notation), |reason| reason.1.clone());
        let lacks_permission = matches!(self.reason, Reason::InsufficientPermission(_));
        let advice = if lacks_permission { notation.advice_on_permission() } else { "" };
        let stop = if advice.is_empty() || reason.ends_with('.') { "" } else { "." };
        format!("{error} {reason}{stop}{advice}").trim_end().to_owned()
    }

    fn blamed_reason(&self) -> Option<&(String, String)> {
        let replaceable = matches!(self.reason, Reason::AssertionFalse(_) | Reason::RefutationTrue(_));
        self.blame.as_ref().filter(|_| replaceable)?.reason.as_ref()
    }
}

impl Error {
    pub fn id(&self) -> &'static str {
        match self {
            Error::Assert => "assert.failed",
            Error::Exhale => "exhale.failed",
            Error::Inhale => "inhale.failed",
            Error::Assignment => "assignment.failed",
            Error::If => "if.failed",
            Error::While => "while.failed",
            Error::Call => "call.failed",
            Error::CallPrecondition(_) => "call.precondition",
            Error::ApplicationPrecondition(_) => "application.precondition",
            Error::Postcondition(_) => "postcondition.violated",
            Error::InvariantNotEstablished(_) => "invariant.not.established",
            Error::InvariantNotPreserved(_) => "invariant.not.preserved",
            Error::ContractNotWellformed => "not.wellformed",
            Error::FunctionNotWellformed => "function.not.wellformed",
            Error::PredicateNotWellformed => "predicate.not.wellformed",
            Error::WandNotWellformed => "wand.not.wellformed",
            Error::Fold(_) => "fold.failed",
            Error::Unfold(_) => "unfold.failed",
            Error::Package => "package.failed",
            Error::Apply => "apply.failed",
            Error::Quasihavoc => "quasihavoc.failed",
            Error::Quasihavocall => "quasihavocall.failed",
            Error::Refute => "refute.failed",
        }
    }

    pub fn text(&self, notation: &dyn Notation) -> String {
        let (show, name) = (|expr| notation.expr(expr), |member| notation.member(member));
        match self {
            Error::Assert => "Assert might fail.".into(),
            Error::Exhale => "Exhale might fail.".into(),
            Error::Inhale => "Inhale might fail.".into(),
            Error::Assignment => "Assignment might fail.".into(),
            Error::If => "Conditional statement might fail.".into(),
            Error::While => "While statement might fail.".into(),
            Error::Call => "Method call might fail.".into(),
            Error::CallPrecondition(it) => format!("The precondition of method {} might not hold.", name(it)),
            Error::ApplicationPrecondition(it) => format!("Precondition of function {} might not hold.", name(it)),
            Error::Postcondition(it) => format!("Postcondition of {} might not hold.", name(it)),
            Error::InvariantNotEstablished(it) => format!("Loop invariant {} might not hold on entry.", show(it)),
            Error::InvariantNotPreserved(it) => format!("Loop invariant {} might not be preserved.", show(it)),
            Error::ContractNotWellformed => "Contract might not be well-formed.".into(),
            Error::FunctionNotWellformed => "Function might not be well-formed.".into(),
            Error::PredicateNotWellformed => "Predicate might not be well-formed.".into(),
            Error::WandNotWellformed => "Magic wand might not be well-formed.".into(),
            Error::Fold(it) => format!("Folding {} might fail.", show(it)),
            Error::Unfold(it) => format!("Unfolding {} might fail.", show(it)),
            Error::Package => "Packaging wand might fail.".into(),
            Error::Apply => "Applying wand might fail.".into(),
            Error::Quasihavoc => "Quasihavoc might fail.".into(),
            Error::Quasihavocall => "Quasihavocall might fail.".into(),
            Error::Refute => {
                "Refute holds in all cases or could not be reached (e.g. see Silicon `numberOfErrorsToReport`).".into()
            }
        }
    }
}

impl Reason {
    pub fn id(&self) -> &'static str {
        match self {
            Reason::AssertionFalse(_) => "assertion.false",
            Reason::InsufficientPermission(_) => "insufficient.permission",
            Reason::DivisionByZero(_) => "division.by.zero",
            Reason::NegativePermission(_) => "negative.permission",
            Reason::PermissionNotPositive(_) => "permission.not.positive",
            Reason::SeqIndexNegative { .. } => "seq.index.negative",
            Reason::SeqIndexLength { .. } => "seq.index.length",
            Reason::MapKeyContains { .. } => "map.key.contains",
            Reason::WandNotFound(_) => "wand.not.found",
            Reason::NotInjective(_) => "qp.not.injective",
            Reason::QuasihavocallNotInjective(_) => "quasihavocall.not.injective",
            Reason::LabelNotReached { .. } => "labelled.state.not.reached",
            Reason::RefutationTrue(_) => "refutation.true",
        }
    }

    pub fn text(&self, notation: &dyn Notation) -> String {
        let show = |expr| notation.expr(expr);
        match self {
            Reason::AssertionFalse(it) => format!("Assertion {} might not hold.", show(it)),
            Reason::InsufficientPermission(it) => {
                format!("There might be insufficient permission to access {}", show(it))
            }
            Reason::DivisionByZero(it) => format!("Divisor {} might be zero.", show(it)),
            Reason::NegativePermission(it) => format!("Fraction {} might be negative.", show(it)),
            Reason::PermissionNotPositive(it) => format!("Fraction {} might not be positive.", show(it)),
            Reason::SeqIndexNegative { seq, index } => {
                format!("Index {} into {} might be negative.", show(index), show(seq))
            }
            Reason::SeqIndexLength { seq, index } => {
                format!("Index {} into {} might exceed sequence length.", show(index), show(seq))
            }
            Reason::MapKeyContains { map, key } => {
                format!("Map {} might not contain an entry at key {}.", show(map), show(key))
            }
            Reason::WandNotFound(_) => "Magic wand instance not found.".into(),
            Reason::NotInjective(it) => format!("Quantified resource {} might not be injective.", show(it)),
            Reason::QuasihavocallNotInjective(it) => format!("Quasihavocall statement {it} might not be injective."),
            Reason::LabelNotReached { label, old } => {
                format!("Did not reach labelled state {label} required to evaluate {}.", show(old))
            }
            Reason::RefutationTrue(it) => format!("Assertion {} definitely holds.", show(it)),
        }
    }

    /// The expression that could not be shown true, or well-defined.
    pub fn subject(&self) -> Option<&Expr> {
        match self {
            Reason::AssertionFalse(it)
            | Reason::InsufficientPermission(it)
            | Reason::DivisionByZero(it)
            | Reason::NegativePermission(it)
            | Reason::PermissionNotPositive(it)
            | Reason::SeqIndexNegative { index: it, .. }
            | Reason::SeqIndexLength { index: it, .. }
            | Reason::MapKeyContains { key: it, .. }
            | Reason::WandNotFound(it)
            | Reason::NotInjective(it)
            | Reason::LabelNotReached { old: it, .. }
            | Reason::RefutationTrue(it) => Some(it),
            Reason::QuasihavocallNotInjective(_) => None,
        }
    }

    /// The same reason over the results of `f` on its expressions.
    pub fn map(&self, f: impl Fn(&Expr) -> Expr) -> Reason {
        match self {
            Reason::AssertionFalse(it) => Reason::AssertionFalse(f(it)),
            Reason::InsufficientPermission(it) => Reason::InsufficientPermission(f(it)),
            Reason::DivisionByZero(it) => Reason::DivisionByZero(f(it)),
            Reason::NegativePermission(it) => Reason::NegativePermission(f(it)),
            Reason::PermissionNotPositive(it) => Reason::PermissionNotPositive(f(it)),
            Reason::SeqIndexNegative { seq, index } => Reason::SeqIndexNegative { seq: f(seq), index: f(index) },
            Reason::SeqIndexLength { seq, index } => Reason::SeqIndexLength { seq: f(seq), index: f(index) },
            Reason::MapKeyContains { map, key } => Reason::MapKeyContains { map: f(map), key: f(key) },
            Reason::WandNotFound(it) => Reason::WandNotFound(f(it)),
            Reason::NotInjective(it) => Reason::NotInjective(f(it)),
            Reason::QuasihavocallNotInjective(_) => self.clone(),
            Reason::LabelNotReached { label, old } => Reason::LabelNotReached { label: label.clone(), old: f(old) },
            Reason::RefutationTrue(it) => Reason::RefutationTrue(f(it)),
        }
    }
}
