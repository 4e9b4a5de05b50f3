//! Connectives, equality and quantifiers.

use std::sync::LazyLock;

use germanium_ir::Quantifier;

use super::{Builtin, Op, Sort, Symbol, Term};

impl Term {
    pub(crate) fn bool(value: bool) -> Term {
        static BOTH: LazyLock<[Term; 2]> =
            LazyLock::new(|| [false, true].map(|it| Term::raw(Op::Bool(it), [], Sort::Bool)));
        BOTH[usize::from(value)].clone()
    }

    pub(crate) fn as_bool(&self) -> Option<bool> {
        if let Op::Bool(value) = self.op() { Some(*value) } else { None }
    }

    pub(crate) fn is_true(&self) -> bool {
        self.as_bool() == Some(true)
    }

    pub(crate) fn is_false(&self) -> bool {
        self.as_bool() == Some(false)
    }

    pub(crate) fn not(&self) -> Term {
        match (self.op(), self.args()) {
            (Op::Bool(value), _) => Term::bool(!value),
            (Op::Not, [inner]) => inner.clone(),
            _ => Term::raw(Op::Not, [self.clone()], Sort::Bool),
        }
    }

    pub(crate) fn all(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::junction(Op::And, true, terms)
    }

    pub(crate) fn any(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::junction(Op::Or, false, terms)
    }

    fn junction(op: Op, neutral: bool, terms: impl IntoIterator<Item = Term>) -> Term {
        let mut operands: Vec<Term> = Vec::new();
        for term in terms {
            match term.as_bool() {
                Some(value) if value == neutral => {}
                Some(_) => return term,
                None if operands.last() == Some(&term) => {}
                None => operands.push(term),
            }
        }
        match operands.as_slice() {
            [] => Term::bool(neutral),
            [only] => only.clone(),
            [a, b] if a.is_negation_of(b) => Term::bool(!neutral),
            _ => Term::raw(op, operands, Sort::Bool),
        }
    }

    /// The operands of nested conjunctions, each once.
    pub(crate) fn conjuncts(&self) -> Vec<&Term> {
        let mut found = Vec::new();
        self.walk(&mut |part| {
            found.extend((*part.op() != Op::And).then_some(part));
            *part.op() == Op::And
        });
        found
    }

    /// The conjunction of two guards, without the conjuncts that others settle. Guards pile up on a chunk at each join,
    /// and a chunk whose guards clash would otherwise burden every later sum.
    pub(crate) fn narrowed(&self, other: &Term) -> Term {
        const MOST: usize = 24;
        let both = self.and(other);
        let mut kept = both.conjuncts();
        if kept.len() > MOST {
            return both;
        }
        let (count, mut index) = (kept.len(), 0);
        while index < kept.len() {
            // It is judged by the others that are still kept, so two never stand in for each other.
            let conjunct = kept.remove(index);
            match conjunct.value_given(&kept, 3) {
                Some(false) => return Term::bool(false),
                Some(true) => continue,
                None => kept.insert(index, conjunct),
            }
            index += 1;
        }
        if kept.len() == count { both.clone() } else { Term::all(kept.into_iter().cloned()) }
    }

    /// The truth value that these terms give it, looking through `depth` connectives.
    fn value_given(&self, known: &[&Term], depth: usize) -> Option<bool> {
        if let Some(it) = known.iter().find(|it| **it == self || it.is_negation_of(self)) {
            return Some(*it == self);
        }
        let depth = depth.checked_sub(1)?;
        let mut values = self.args().iter().map(|operand| operand.value_given(known, depth));
        let decisive = match self.op() {
            Op::Not => return values.next()?.map(|value| !value),
            Op::And => false,
            Op::Or => true,
            _ => return None,
        };
        let values = Vec::from_iter(values);
        if values.contains(&Some(decisive)) { Some(decisive) } else { (!values.contains(&None)).then_some(!decisive) }
    }

    pub(crate) fn is_negation_of(&self, other: &Term) -> bool {
        let negates = |a: &Term, b: &Term| *a.op() == Op::Not && a.args()[0] == *b;
        negates(self, other) || negates(other, self)
    }

    pub(crate) fn and(&self, other: &Term) -> Term {
        Term::all([self.clone(), other.clone()])
    }

    pub(crate) fn or(&self, other: &Term) -> Term {
        Term::any([self.clone(), other.clone()])
    }

    pub(crate) fn implies(&self, other: &Term) -> Term {
        match (self.as_bool(), other.as_bool()) {
            (Some(true), _) => other.clone(),
            (Some(false), _) | (_, Some(true)) => Term::bool(true),
            (_, Some(false)) => self.not(),
            _ if self == other => Term::bool(true),
            _ => Term::raw(Op::Implies, [self.clone(), other.clone()], Sort::Bool),
        }
    }

    pub(crate) fn ite(&self, then: &Term, otherwise: &Term) -> Term {
        match (self.as_bool(), then.as_bool(), otherwise.as_bool()) {
            (Some(true), ..) => then.clone(),
            (Some(false), ..) => otherwise.clone(),
            _ if then == otherwise => then.clone(),
            (_, _, Some(false)) => self.and(then),
            (_, Some(false), _) => self.not().and(otherwise),
            (_, Some(true), _) => self.or(otherwise),
            (_, _, Some(true)) => self.implies(then),
            _ => Term::raw(Op::Ite, [self.clone(), then.clone(), otherwise.clone()], then.sort().clone()),
        }
    }

    /// The solver's own equality.
    pub(crate) fn equals(&self, other: &Term) -> Term {
        let is_value = |term: &Term| term.is_literal() || matches!(term.op(), Op::App(Symbol::Allocation(_)));
        match (self.as_bool(), other.as_bool()) {
            _ if self == other => Term::bool(true),
            _ if is_value(self) && is_value(other) => Term::bool(false),
            // A snapshot is a finite tree.
            _ if self.wholes().any(|it| it == other) || other.wholes().any(|it| it == self) => Term::bool(false),
            (Some(value), _) => {
                if value {
                    other.clone()
                } else {
                    other.not()
                }
            }
            (_, Some(_)) => other.equals(self),
            _ => Term::raw(Op::Eq, oriented(self, other), Sort::Bool),
        }
    }

    /// Viper's `==`, which on collections also asks for extensionality.
    pub(crate) fn same(&self, other: &Term) -> Term {
        if self.sort().is_collection() && self != other {
            Term::builtin(Builtin::Same, oriented(self, other))
        } else {
            self.equals(other)
        }
    }

    pub(crate) fn all_same(left: &[Term], right: &[Term]) -> Term {
        Term::all(left.iter().zip(right).map(|(left, right)| left.same(right)))
    }

    pub(crate) fn distinct(terms: Vec<Term>) -> Term {
        if terms.len() < 2 { Term::bool(true) } else { Term::raw(Op::Distinct, terms, Sort::Bool) }
    }

    pub(crate) fn forall(variables: &[Term], triggers: &[Vec<Term>], body: Term) -> Term {
        Term::quantified(Quantifier::Forall, variables, triggers, body, 1)
    }

    /// Triggers that the solver would refuse are left out.
    pub(crate) fn quantified(
        quantifier: Quantifier,
        variables: &[Term],
        triggers: &[Vec<Term>],
        body: Term,
        weight: u32,
    ) -> Term {
        if variables.is_empty() || body.as_bool().is_some() {
            return body;
        }
        let mut args = variables.to_vec();
        for terms in triggers {
            let mut terms = terms.clone();
            terms.retain(|term| term.mentions(variables));
            let covers = variables.chunks(1).all(|variable| terms.iter().any(|term| term.mentions(variable)));
            if covers && terms.iter().all(Term::is_pattern) {
                let trigger = Term::raw(Op::Trigger, terms, Sort::Bool);
                if !args.contains(&trigger) {
                    args.push(trigger);
                }
            }
        }
        args.push(body);
        Term::raw(Op::Quantified { quantifier, variables: variables.len() as u32, weight }, args, Sort::Bool)
    }
}

/// So that `a == b` and `b == a` are one term.
fn oriented(a: &Term, b: &Term) -> [Term; 2] {
    if a.0.hash <= b.0.hash { [a.clone(), b.clone()] } else { [b.clone(), a.clone()] }
}
