//! Why a proof failed and what might mend it, as data. Every expression is over the member's own variables.

use crate::failure::Reason;
use crate::{Expr, Name, Span};

/// The variable that stands for a value which no expression of the member has.
pub const NAMELESS: &str = "_";

#[derive(Clone, Debug, Default)]
pub struct Explanation {
    pub causes: Vec<Cause>,
    /// For a missing permission, what is held instead.
    pub held: Option<Vec<Expr>>,
    /// Expressions, each with its value as a literal.
    pub values: Vec<(Expr, Expr)>,
    /// For an invariant that is not preserved, what has changed since the loop's head.
    pub earlier_values: Vec<(Expr, Expr)>,
    /// Whether the values were shown to meet all the facts that bear on them. `None` if none were looked for.
    pub is_confirmed: Option<bool>,
    /// For a proof that was given up.
    pub instances: Instances,
    /// The likeliest first. None has been verified.
    pub proposals: Vec<Proposal>,
}

/// Where a missing permission, or a missing fact, is.
#[derive(Clone, Debug)]
pub enum Cause {
    /// In the last of these instances. Each is in the one before it, and the first is held.
    Folded {
        instances: Vec<Expr>,
        is_certain: bool,
        fold: Option<Span>,
    },
    /// The claim follows from the body of this instance.
    FoldedFact(Expr),
    /// What is known on the path rules the claim out.
    Contradicted,
    /// The claim follows from more of this function's definition than a proof gets.
    Definition {
        function: Name,
        at: Span,
        is_opaque: bool,
    },
    /// The instance is missing, though its body or a part of that is held.
    NotFolded {
        instance: Expr,
        /// With the instance as it is written there.
        unfold: Option<(Span, Expr)>,
        obstacle: Option<Reason>,
    },
    /// On the right side of this wand.
    Promised(Expr),
    GivenAway {
        by: Taker,
        at: Span,
        inside: Option<Expr>,
    },
    Fraction {
        held: Option<Expr>,
        needed: Option<Expr>,
    },
    /// An earlier conjunct of the same formula has taken it.
    TakenTwice,
    OutsideLoop {
        at: Span,
        inside: Option<Expr>,
    },
    /// The loop changes which location is meant.
    ChangedByLoop(Span),
    /// The call yields the reference, or takes permission that has to do with it.
    NotReturned {
        callee: Name,
        at: Span,
    },
    NotAllocated(Span),
    /// A formula that has to frame itself does not.
    Unframed {
        clause: Clause,
        at: Span,
        comes_later: bool,
    },
    /// With the member, and whether its precondition gives the permission on other paths.
    NeverHeld {
        at: Span,
        is_conditional: bool,
    },
    /// This variable has no value yet.
    Unassigned(Expr),
    /// Other locations of its kind are held under a quantifier.
    Uncovered,
    NullReceiver {
        receiver: Expr,
        is_certain: bool,
    },
}

#[derive(Clone, Debug)]
pub enum Taker {
    Call(Name),
    Exhale,
    Fold,
    Package,
    Apply,
    Loop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    Precondition,
    Postcondition,
    Invariant,
    PredicateBody,
}

/// An insertion into one member.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub member: Name,
    pub change: Change,
}

#[derive(Clone, Debug)]
pub enum Change {
    /// Statements, under the guard if there is one.
    Ghost { operation: Ghost, operands: Vec<Expr>, guard: Option<Expr>, spot: Spot },
    /// `unfolding`s around an expression, outermost first.
    Unfolding { instances: Vec<Expr>, around: Span },
    /// If it `is_copy`, the formula's span has its text.
    Clause { kind: Clause, formula: Expr, is_copy: bool, slot: Slot },
    /// `formula &&`
    Conjunct { formula: Expr, before: Span },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ghost {
    Fold,
    Unfold,
    Apply,
}

/// A place among statements.
#[derive(Clone, Copy, Debug)]
pub enum Spot {
    Before(Span),
    After(Span),
    /// At the end of the block that ends this span.
    End(Span),
}

/// A place among clauses.
#[derive(Clone, Copy, Debug)]
pub enum Slot {
    Before(Span),
    /// After all those of a member or a loop.
    Last {
        owner: Span,
        body: Option<Span>,
    },
}

/// How often the solver instantiated each quantifier.
#[derive(Clone, Debug, Default)]
pub struct Instances {
    /// The most first.
    pub counts: Vec<(Source, usize)>,
    /// Quantifiers whose instances keep triggering the next, and the last's the first.
    pub matching_loop: Vec<Source>,
}

/// Where a quantifier of the solver's comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// With its triggers, which may have been inferred.
    Written(Span, Expr),
    /// The definition or the postcondition of a function.
    Function(Name, Span),
    /// One of Germanium's own, with what it is about.
    Builtin(String),
}

/// The state before a statement, on one path.
#[derive(Clone, Debug)]
pub struct View {
    pub statement: Span,
    pub branches: Vec<(Expr, bool)>,
    pub held: Vec<Expr>,
    /// What the enclosing loops have left outside.
    pub outside: Vec<Expr>,
    pub known: Vec<Expr>,
    pub is_imprecise: bool,
    pub is_after_error: bool,
}
