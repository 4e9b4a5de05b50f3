//! Which terms can be triggers.

use germanium_ir::Quantifier;
use rustc_hash::FxHashSet;

use super::{Op, Sort, Symbol, Term};

/// Which triggers a quantifier keeps if one of them is made of several premises.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Matching {
    /// Only that one, of those with several terms. The others make terms for contrapositives, which few proofs need.
    Forwards,
    AnyWay,
}

impl Term {
    /// Whether the solver takes this as a trigger term.
    pub(crate) fn is_pattern(&self) -> bool {
        let is_logical = |term: &Term| !term.is_matchable() && !term.is_arithmetic();
        matches!(self.op(), Op::App(_)) && !self.contains(&is_logical)
    }

    /// Whether matching can see through this operator.
    pub(crate) fn is_matchable(&self) -> bool {
        matches!(self.op(), Op::App(_) | Op::Var(..)) || self.is_literal()
    }

    fn is_arithmetic(&self) -> bool {
        matches!(self.op(), Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod | Op::ToPerm | Op::Interpreted(_))
    }

    /// This quantifier with the premises in its triggers of several terms matching true atoms only.
    ///
    /// An instance with a false premise says nothing, but Z3 finds that out only after matching. For a transitive
    /// relation that is cubic in the number of elements.
    pub(crate) fn awaiting_premises(&self, matching: Matching) -> Option<Term> {
        let (variables, triggers, body) = self.binder()?;
        let (&Op::Quantified { quantifier: Quantifier::Forall, weight, .. }, Op::Implies) = (self.op(), body.op())
        else {
            return None;
        };
        let premises = body.args()[0].conjuncts();
        let twin = |atom: &Term| match atom.op() {
            Op::App(symbol @ Symbol::Domain(_)) if premises.contains(&atom) => {
                Some(Term::app(Symbol::True(Box::new(symbol.clone())), atom.args(), Sort::Bool))
            }
            _ => None,
        };
        let (several, single): (Vec<&Term>, Vec<&Term>) = triggers.iter().partition(|it| it.args().len() > 1);
        let forwards = several.iter().find(|trigger| trigger.args().iter().all(|atom| twin(atom).is_some()))?;
        let kept = several.iter().filter(|&it| it == forwards || matching == Matching::AnyWay);
        let awaiting = kept.map(|it| it.args().iter().map(|atom| twin(atom).unwrap_or_else(|| atom.clone())).collect());
        let triggers = Vec::from_iter(single.iter().map(|it| it.args().to_vec()).chain(awaiting));
        Some(Term::quantified(Quantifier::Forall, variables, &triggers, body.clone(), weight))
    }

    /// Whether this orders any two terms of some shape, as `a <= b && c <= d ==> f(a, c) <= f(b, d)` does. It has an
    /// instance for each pair, and each instance makes arithmetic split.
    pub(crate) fn is_monotonicity(&self) -> bool {
        let Some((_, triggers, mut conclusion)) = self.binder() else { return false };
        while let (Op::Implies, [_, consequent]) = (conclusion.op(), conclusion.args()) {
            conclusion = consequent;
        }
        matches!(conclusion.op(), Op::Lt | Op::Le)
            && !triggers.is_empty()
            && triggers.iter().all(|trigger| trigger.args().len() > 1)
    }

    pub(crate) fn contains(&self, test: &impl Fn(&Term) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |term| {
            found = found || test(term);
            !found
        });
        found
    }

    /// Calls `visit` once on each distinct sub-term, outermost first, and descends where it returns true.
    pub(crate) fn walk<'t>(&'t self, visit: &mut impl FnMut(&'t Term) -> bool) {
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(term) = pending.pop() {
            if seen.insert(term) && visit(term) {
                pending.extend(term.args().iter().rev());
            }
        }
    }
}

/// Triggers for `variables` from the largest matchable parts of `terms`: each that covers all, else one set that does.
pub(crate) fn infer_triggers(variables: &[Term], terms: &[Term]) -> Vec<Vec<Term>> {
    let is_opaque = |term: &Term| !term.is_matchable() && term.mentions(variables);
    let mut candidates: Vec<Term> = Vec::new();
    for term in terms {
        term.walk(&mut |part| {
            let is_candidate =
                matches!(part.op(), Op::App(_)) && part.mentions(variables) && !part.contains(&is_opaque);
            if is_candidate && !candidates.contains(part) {
                candidates.push(part.clone());
            }
            !is_candidate && part.binder().is_none()
        });
    }
    let covers_all = |term: &&Term| variables.chunks(1).all(|variable| term.mentions(variable));
    let alone: Vec<Vec<Term>> = candidates.iter().filter(covers_all).map(|term| vec![term.clone()]).collect();
    if !alone.is_empty() {
        return alone;
    }
    let mut together: Vec<Term> = Vec::new();
    for variable in variables.chunks(1) {
        if !together.iter().any(|term| term.mentions(variable)) {
            let Some(term) = candidates.iter().find(|term| term.mentions(variable)) else { return Vec::new() };
            together.push(term.clone());
        }
    }
    vec![together]
}
