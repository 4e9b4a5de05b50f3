//! What verification leaves to run time, as data: checks, exclusion frames and the valuation that they read.
//!
//! Nothing here is translated back from a symbolic term. A check is the obligation's own expression, with actual
//! arguments in place of formals, evaluated in the heap at the point where the obligation arose. What must be known of
//! an earlier state (which way a branch went, the receiver of a chunk) is *captured* in a hidden local when it comes
//! into being. The hidden locals are the paper's valuation.

use std::collections::BTreeMap;

use crate::failure::Error;
use crate::{Expr, ExprKind, Local, Span, StmtId};

/// All that one method leaves to run time.
///
/// An imprecise function has checks too: at `Entry` that its body is [`defined`] and that its measure decreases, and at
/// `Exit` its postconditions.
#[derive(Clone, Debug, Default)]
pub struct Residual {
    /// Each activation has its own. Their names start with `$h`, then digits, and clash with no name of the method.
    pub hidden: Vec<Local>,
    /// The steps of a point run in this order.
    pub steps: BTreeMap<Point, Vec<Step>>,
}

/// A moment in the execution of a method. A loop is named by its `While`, or by the `Label` at its head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Point {
    /// The method has received its precondition.
    Entry,
    /// The statement is about to evaluate its own expressions: operands, arguments, the condition of an `if`. The
    /// permission for a field write is checked here too.
    Operands(StmtId),
    /// The arguments have been evaluated; a precondition, a folded body, an unfolded instance or the formula of an
    /// `assert` or `exhale` is about to be consumed. No permission has moved yet.
    Consume(StmtId),
    /// The statement is done, its targets assigned: a postcondition, an unfolded body or an allocation has been produced.
    Produce(StmtId),
    /// The invariant is about to be consumed for the first time. No permission has moved yet.
    LoopEntry(StmtId),
    /// The loop owns what its invariant hands it, and is about to evaluate its condition. Once each iteration.
    LoopHead(StmtId),
    /// An iteration is about to consume the invariant.
    LoopBack(StmtId),
    /// The postcondition is about to be consumed, after all loops have been left.
    Exit,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// The paths that need this step: a short-circuit formula over hidden Booleans, often just `true`.
    pub guard: Expr,
    /// The short-circuit operators and conditionals that the obligation is under. They are evaluated in order, after
    /// the guard, and the step is skipped at the first that is false.
    pub conditions: Vec<Expr>,
    pub action: Action,
}

#[derive(Clone, Debug)]
pub enum Action {
    Capture {
        local: Local,
        value: Expr,
    },
    Check(Check),
    /// At `Consume` of a call or at `LoopEntry`: withholds a `Field`, the exact footprint of a `Predicate` or an `Acc` of
    /// either from a
    /// callee or a loop that would otherwise receive all that is owned. These come last in their point.
    Exclude(Expr),
}

#[derive(Clone, Debug)]
pub struct Check {
    pub kind: CheckKind,
    /// A Boolean expression for a value check, else a `Field` or a `Predicate` for all of it, an `Acc` for a part, or
    /// a quantified permission. Its span is in the specification or
    /// the code that it came from. Its own reads are covered by proofs or by earlier checks.
    pub subject: Expr,
    /// The construct that fails if the check does.
    pub error: Error,
    /// Where a static failure of the same obligation would be reported.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CheckKind {
    /// CheckValue: the subject is true.
    Value,
    /// CheckAcc: the field is owned.
    Permission,
    /// CheckPred: the instance holds, unrolled completely.
    Predicate,
    /// CheckSep: the subject's exact footprint is disjoint from those of the point's other separation checks.
    Separation,
}

impl Residual {
    pub fn checks(&self) -> impl Iterator<Item = (Point, &Step, &Check)> {
        self.steps.iter().flat_map(|(&point, steps)| {
            steps.iter().filter_map(move |step| match &step.action {
                Action::Check(check) => Some((point, step, check)),
                _ => None,
            })
        })
    }
}

/// The variable of the `let` that stands for "is well-defined".
const DEFINED: &str = "%defined";

/// The subject of a value check that holds if the expression is well-defined: all that it reads is owned, its divisors,
/// indices and function preconditions are in order, and its imprecise functions pass their own checks. For a quantified
/// permission that includes being injective.
pub fn defined(expr: &Expr) -> Expr {
    Expr::bind(&Local::new(DEFINED, expr.ty().clone(), expr.span()), expr, Expr::bool(true, expr.span()))
}

/// The expression, if the subject says that it is [`defined`].
pub fn defines(subject: &Expr) -> Option<&Expr> {
    match subject.kind() {
        ExprKind::Let { var, value, .. } if &*var.name == DEFINED => Some(value),
        _ => None,
    }
}

impl Check {
    pub fn defines(&self) -> Option<&Expr> {
        defines(&self.subject)
    }
}

impl CheckKind {
    pub fn name(self) -> &'static str {
        match self {
            CheckKind::Value => "value",
            CheckKind::Permission => "permission",
            CheckKind::Predicate => "predicate",
            CheckKind::Separation => "separation",
        }
    }
}
