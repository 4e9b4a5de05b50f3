//! Puts explanations in the words and positions of the source program.

use germanium_ir::explanation::{self as ir, Clause, NAMELESS, Source, Taker};
use germanium_ir::failure::{Failure, Reason};
use germanium_ir::{Expr, ExprKind, Quantified, Span};
use rustc_hash::FxHashSet;

use super::{Binding, Cause, CauseKind, Certainty, Describer, Explanation, Instances, PathState, Quantifier};

/// How many quantifiers a proof that was given up names.
const BUSIEST: usize = 5;

impl Describer<'_> {
    /// With the counterexample.
    pub(super) fn explanation(&self, failure: &Failure, it: &ir::Explanation) -> (Explanation, Vec<Binding>) {
        // The verifier's integers have no bounds, and a C0 variable's have.
        let is_stored = |it: &Expr| matches!(it.kind(), ExprKind::Var(_) | ExprKind::Field(..));
        let can_occur = it.values.iter().all(|(name, value)| !is_stored(name) || self.notation.can_write(value));
        let certainty = match (it.is_confirmed.map(|it| it && can_occur), failure.exhausted) {
            (Some(true), _) => Some(Certainty::Refuted),
            (None, None) => None,
            _ => Some(Certainty::Unknown),
        };
        let subject = if matches!(it.causes[..], [ir::Cause::Fraction { .. }, ..]) { "the rest" } else { "it" };
        let explanation = Explanation {
            causes: it.causes.iter().map(|own| self.cause(own, subject)).collect(),
            held: it.held.as_ref().map(|held| self.formulas(held)),
            certainty,
            instances: self.instances(&it.instances).into_iter().take(BUSIEST).collect(),
            matching_loop: it.instances.matching_loop.iter().map(|it| self.quantifier(it)).collect(),
            fixes: Vec::new(),
        };
        let binding = |(name, value): &(Expr, Expr)| Binding { name: self.formula(name), value: self.formula(value) };
        let earlier = |it: Binding| Binding { name: format!("{} as the iteration began", it.name), ..it };
        let is_written = |it: &&(Expr, Expr)| self.notation.can_write(&it.0);
        let values = it.values.iter().filter(is_written).map(binding);
        let values = values.chain(it.earlier_values.iter().filter(is_written).map(binding).map(earlier));
        // A front end has several variables for one of the source's.
        let mut seen = FxHashSet::default();
        (explanation, values.filter(|it| seen.insert(it.name.clone())).collect())
    }

    pub(crate) fn instances(&self, it: &ir::Instances) -> Vec<Instances> {
        it.counts
            .iter()
            .map(|(source, count)| Instances { quantifier: self.quantifier(source), count: *count })
            .collect()
    }

    pub(crate) fn state(&self, view: &ir::View) -> PathState {
        let known = Vec::from_iter(view.known.iter().filter(|it| self.notation.can_write(it)).cloned());
        PathState {
            branches: view.branches.iter().map(|it| self.branch(it)).collect(),
            held: self.formulas(&view.held),
            outside: self.formulas(&view.outside),
            known: self.formulas(&known),
            imprecise: view.is_imprecise,
            after_error: view.is_after_error,
        }
    }

    /// Each as `{f(i), g(j)}`.
    pub(crate) fn triggers(&self, quantified: &Quantified) -> Vec<String> {
        quantified.triggers.iter().map(|set| format!("{{{}}}", self.formulas(set).join(", "))).collect()
    }

    fn formulas(&self, exprs: &[Expr]) -> Vec<String> {
        exprs.iter().map(|it| self.formula(it)).collect()
    }

    fn formula(&self, expr: &Expr) -> String {
        let nameless = |it: &Expr| Expr::new(ExprKind::Var(NAMELESS.into()), it.ty().clone(), it.span());
        let is_foreign = |it: &Expr| matches!(it.kind(), ExprKind::Old(..)) && !self.notation.can_write(it);
        self.notation.source(&expr.replace(&mut |it| is_foreign(it).then(|| nameless(it))))
    }

    fn quantifier(&self, source: &Source) -> Quantifier {
        let (text, span) = match source {
            Source::Written(span, expr) => match expr.kind() {
                ExprKind::Quantified(it) => {
                    let word = if it.quantifier == germanium_ir::Quantifier::Forall { "forall" } else { "exists" };
                    let vars = Vec::from_iter(it.vars.iter().map(|it| self.formula(&Expr::var(it, it.span))));
                    (
                        format!("{word} {} :: {}", vars.join(", "), self.triggers(it).join(" ")).trim_end().to_owned(),
                        *span,
                    )
                }
                _ => (self.formula(expr), *span),
            },
            Source::Function(name, span) => (format!("function {}", self.notation.member(name)), *span),
            Source::Builtin(about) => (format!("the axioms of {about}"), Span::NONE),
        };
        Quantifier { text, location: self.sources.locate(span) }
    }

    /// `subject` is the word for what is missing.
    fn cause(&self, cause: &ir::Cause, subject: &str) -> Cause {
        use ir::Cause::*;
        let show = |it: &Expr| self.formula(it);
        let it_or = |inside: &Option<Expr>| {
            inside.as_ref().map_or(subject.into(), |it| format!("{}, which holds {subject},", show(it)))
        };
        let (kind, text, span, instance) = match cause {
            Folded { instances, is_certain, fold } => {
                let nested = Vec::from_iter(instances.iter().rev().map(show)).join(", which is inside ");
                let verb = if *is_certain { "is" } else { "may be" };
                let doubt = if *is_certain { "" } else { ", under a condition that is not known to hold" };
                let since = if fold.is_some() { ", since this fold" } else { "" };
                (
                    CauseKind::Folded,
                    format!("{subject} {verb} folded inside {nested}{since}{doubt}"),
                    *fold,
                    instances.first(),
                )
            }
            FoldedFact(it) => (
                CauseKind::Folded,
                format!("it follows from the body of {}, which is folded", show(it)),
                None,
                Some(it),
            ),
            NotFolded { instance, unfold, obstacle } => {
                let state = match (unfold, obstacle) {
                    (Some((_, own)), _) if own != instance => {
                        format!("is unfolded here, as {}, and not folded again", show(own))
                    }
                    (Some(_), _) => "is unfolded here, and not folded again".into(),
                    (None, None) => "is not folded, though all that its body needs is at hand".into(),
                    (None, Some(_)) => "is not folded".into(),
                };
                let obstacle = obstacle.as_ref().map(|it| format!("; folding it would need {}", self.requirement(it)));
                let text = format!("{} {state}{}", show(instance), obstacle.unwrap_or_default());
                let (span, own) = unfold.as_ref().map(|(span, own)| (*span, own)).unzip();
                (CauseKind::NotFolded, text, span, own.or(Some(instance)))
            }
            Contradicted => (CauseKind::Contradicted, "it is false whenever this path is taken".into(), None, None),
            Definition { function, at, is_opaque } => {
                let why = match is_opaque {
                    true => "which is opaque where `reveal` is not written",
                    false => "which is unrolled only once for each application: mention the inner ones too",
                };
                let text = format!("it follows from the definition of {}, {why}", self.notation.member(function));
                (CauseKind::Definition, text, Some(*at), None)
            }
            Promised(it) => {
                (CauseKind::Promised, format!("it is on the right of the wand {}", show(it)), None, Some(it))
            }
            GivenAway { by, at, inside } => {
                let how = match by {
                    Taker::Call(name) => {
                        format!("is given to {} here, and does not come back", self.notation.member(name))
                    }
                    Taker::Exhale => "is exhaled here".into(),
                    Taker::Fold => "goes into this fold".into(),
                    Taker::Package => "goes into the wand that is packaged here".into(),
                    Taker::Apply => "is given up to apply this wand".into(),
                    Taker::Loop => "is given to this loop, whose invariant does not keep track of it".into(),
                };
                (CauseKind::GivenAway, format!("{} {how}", it_or(inside)), Some(*at), inside.as_ref())
            }
            Fraction { held, needed } => {
                let held = match held {
                    Some(it) if *it.kind() != ExprKind::Wildcard => show(it),
                    _ => "an unknown fraction".into(),
                };
                let needed = needed.as_ref().map(|it| format!(", and {} is needed", show(it)));
                (CauseKind::Fraction, format!("only {held} is held{}", needed.unwrap_or_default()), None, None)
            }
            TakenTwice => (CauseKind::GivenAway, "an earlier conjunct of the same formula takes it".into(), None, None),
            OutsideLoop { at, inside } => {
                let text = format!("{} is left outside this loop, since the invariant does not name it", it_or(inside));
                (CauseKind::OutsideLoop, text, Some(*at), inside.as_ref())
            }
            ChangedByLoop(at) => {
                let text = "this loop changes which location that is, and its invariant does not give the new one";
                (CauseKind::OutsideLoop, text.into(), Some(*at), None)
            }
            NotReturned { callee, at } => {
                let text =
                    format!("the postcondition of {} does not give it at this call", self.notation.member(callee));
                (CauseKind::NotReturned, text, Some(*at), None)
            }
            NotAllocated(at) => {
                (CauseKind::NeverHeld, "this allocation does not list the field".into(), Some(*at), None)
            }
            Unframed { clause, at, comes_later } => {
                let formula = match clause {
                    Clause::Precondition => "a precondition",
                    Clause::Postcondition => "a postcondition",
                    Clause::Invariant => "a loop invariant",
                    Clause::PredicateBody => "a predicate's body",
                };
                let fault = match comes_later {
                    true => "names it only after it is used: move it to the front",
                    false => "does not name it before it is used",
                };
                (
                    CauseKind::Unframed,
                    format!("{formula} starts with no permissions, and this one {fault}"),
                    Some(*at),
                    None,
                )
            }
            NeverHeld { at, is_conditional } => {
                let fault = if *is_conditional { "asks for it only on other paths" } else { "does not ask for it" };
                (CauseKind::NeverHeld, format!("{subject} was never held: the precondition {fault}"), Some(*at), None)
            }
            Unassigned(it) => (
                CauseKind::NeverHeld,
                format!("{} has not been assigned, so it may be any object", show(it)),
                None,
                None,
            ),
            Uncovered => (
                CauseKind::Uncovered,
                "it may be outside the range of the quantified permissions that are held".into(),
                None,
                None,
            ),
            NullReceiver { receiver, is_certain } => {
                let verb = if *is_certain { "is" } else { "may be" };
                (
                    CauseKind::Null,
                    format!("{} {verb} {} here", show(receiver), show(&Expr::null(Span::NONE))),
                    None,
                    None,
                )
            }
        };
        Cause { kind, text, location: span.and_then(|it| self.sources.locate(it)), instance: instance.map(show) }
    }

    fn requirement(&self, reason: &Reason) -> String {
        match (reason, reason.subject()) {
            (Reason::InsufficientPermission(_), Some(it)) => format!("permission to {}", self.formula(it)),
            (Reason::AssertionFalse(_) | Reason::WandNotFound(_), Some(it)) => self.formula(it),
            _ => "a body that is well-defined".into(),
        }
    }
}
