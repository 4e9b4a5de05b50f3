//! The path condition, and what follows from it without asking the solver.

use std::sync::Arc;

use imbl::GenericHashMap;
use imbl::shared_ptr::DefaultSharedPtr;
use rustc_hash::FxBuildHasher;

use crate::term::{Builtin, Op, Symbol, Term};

type Map<V> = GenericHashMap<Term, V, FxBuildHasher, DefaultSharedPtr>;

/// How deep into a formula [`PathCondition::knows`] looks.
const LOOKAHEAD: u32 = 6;

const BEGINNING: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct PathCondition {
    pub facts: Facts,
    /// How many scopes are open: guards, quantifiers and the like, whose facts hold only inside.
    pub depth: u32,
    /// Each fact without its negation, and whether it is true.
    known: Map<(bool, FactKind)>,
    /// A union-find of the terms known to be equal.
    aliases: Map<Term>,
}

#[derive(Clone)]
pub(crate) struct Fact {
    pub term: Term,
    pub kind: FactKind,
    /// The shallowest scope that this holds in, if it does not mention that scope's variables.
    pub floor: u32,
    aliased: Option<Term>,
    /// What was known of its atom before.
    shadowed: Option<(bool, FactKind)>,
}

/// In order of how far a fact must be carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FactKind {
    /// Follows from the facts before it, and is forgotten with its scope.
    Lemma,
    /// The condition of a branch, which guards all later facts.
    Branch,
    Assumption,
    /// Gives a symbol its meaning, so a function's axiom or a wand needs it too.
    Definition,
}

/// A list that shares its older part with those of other paths.
#[derive(Clone, Default)]
pub(crate) struct Facts(Option<Arc<Link>>);

struct Link {
    fact: Fact,
    rest: Facts,
    /// The oldest [`BEGINNING`] facts of `rest`.
    beginning: Facts,
    len: usize,
}

impl PathCondition {
    pub(crate) fn assume(&mut self, term: Term) {
        self.add(term, FactKind::Assumption, self.depth);
    }

    pub(crate) fn conclude(&mut self, term: Term) {
        self.add(term, FactKind::Lemma, self.depth);
    }

    /// The condition stays whole as the first new fact, which is how a join finds it again.
    pub(crate) fn branch(&mut self, condition: Term) {
        self.push(condition.clone(), FactKind::Branch, self.depth);
        self.conclude(condition);
    }

    pub(crate) fn add(&mut self, term: Term, kind: FactKind, floor: u32) {
        match (term.op(), term.args()) {
            (Op::Bool(true), _) => {}
            (Op::And, parts) => parts.iter().for_each(|part| self.add(part.clone(), kind, floor)),
            (Op::Not, [inner]) if *inner.op() == Op::Or => {
                inner.args().iter().for_each(|part| self.add(part.not(), kind, floor))
            }
            _ => {
                let (atom, value) = literal(&term);
                if !self.known.get(atom).is_some_and(|known| known.0 == value && known.1 >= kind) {
                    self.push(term, kind, floor);
                }
            }
        }
    }

    fn push(&mut self, term: Term, kind: FactKind, floor: u32) {
        let (atom, value) = literal(&term);
        let shadowed = self.known.insert(atom.clone(), (value, kind));
        let is_equality = value && (*atom.op() == Op::Eq || atom.is(Builtin::Same));
        let aliased = if is_equality { self.unite(&atom.args()[0], &atom.args()[1]) } else { None };
        let rest = std::mem::take(&mut self.facts);
        self.facts = Facts(Some(Arc::new(Link {
            fact: Fact { term, kind, floor, aliased, shadowed },
            len: rest.len() + 1,
            beginning: rest.beginning().clone(),
            rest,
        })));
    }

    /// Returns the representative that stopped being one.
    fn unite(&mut self, a: &Term, b: &Term) -> Option<Term> {
        let (a, b) = (self.representative(a).clone(), self.representative(b).clone());
        let is_value = a.is_literal() || matches!(a.op(), Op::App(Symbol::Allocation(_)));
        let (from, to) = if is_value { (b, a) } else { (a, b) };
        (from != to).then(|| {
            self.aliases.insert(from.clone(), to);
            from
        })
    }

    pub(crate) fn representative<'t>(&'t self, mut term: &'t Term) -> &'t Term {
        while let Some(next) = self.aliases.get(term) {
            term = next;
        }
        term
    }

    /// Forgets the facts added after `earlier`, and returns them oldest first.
    pub(crate) fn rewind(&mut self, earlier: &Facts) -> Vec<Fact> {
        let later = self.facts.since(earlier);
        for fact in later.iter().rev() {
            let atom = literal(&fact.term).0;
            match fact.shadowed {
                Some(known) => self.known.insert(atom.clone(), known),
                None => self.known.remove(atom),
            };
            fact.aliased.iter().for_each(|term| drop(self.aliases.remove(term)));
        }
        self.facts = earlier.clone();
        later
    }

    /// Whether the term evidently holds. "No" means nothing.
    pub(crate) fn knows(&self, term: &Term) -> bool {
        self.value(term, LOOKAHEAD) == Some(true) || self.is_false()
    }

    /// Whether the term is one of the facts.
    pub(crate) fn has(&self, term: &Term) -> bool {
        let (atom, value) = literal(term);
        self.known.get(atom).is_some_and(|known| known.0 == value)
    }

    pub(crate) fn refutes(&self, term: &Term) -> bool {
        self.value(term, LOOKAHEAD) == Some(false)
    }

    pub(crate) fn is_false(&self) -> bool {
        self.known.contains_key(&Term::bool(false))
    }

    pub(crate) fn knows_equal(&self, left: &[Term], right: &[Term]) -> bool {
        left.iter().zip(right).all(|(a, b)| a == b || self.representative(a) == self.representative(b))
    }

    fn value(&self, term: &Term, fuel: u32) -> Option<bool> {
        if let Some(value) = term.as_bool().or_else(|| self.known.get(term).map(|known| known.0)) {
            return Some(value);
        }
        let fuel = fuel.checked_sub(1)?;
        let of = |term: &Term| self.value(term, fuel);
        let recorded = |term: Term| term.as_bool().or_else(|| self.known.get(&term).map(|known| known.0));
        match (term.op(), term.args()) {
            (Op::Not, [inner]) => of(inner).map(|value| !value),
            (Op::And, parts) => junction(parts.iter().map(of), false),
            (Op::Or, parts) => junction(parts.iter().map(of), true),
            (Op::Implies, [a, b]) => junction([of(a).map(|value| !value), of(b)], true),
            (Op::Ite, [condition, then, otherwise]) => of(if of(condition)? { then } else { otherwise }),
            (Op::Eq, [a, b]) => recorded(self.representative(a).equals(self.representative(b))),
            (Op::App(_), [a, b]) if term.is(Builtin::Same) => {
                (self.representative(a) == self.representative(b)).then_some(true)
            }
            (Op::Lt, [zero, b]) if zero.is_zero() && matches!(b.op(), Op::Add | Op::Mul) => {
                b.args().iter().all(|part| of(&part.is_positive()) == Some(true)).then_some(true)
            }
            (Op::Lt, [a, b]) => recorded(b.le(a)).map(|value| !value),
            (Op::Le, [a, b]) => match b.as_conditional_amount() {
                Some((_, amount)) if a.is_zero() => of(&a.le(amount)).filter(|&value| value),
                _ => recorded(b.lt(a)).map(|value| !value).or_else(|| of(&a.lt(b)).filter(|&value| value)),
            },
            _ => None,
        }
    }
}

fn literal(term: &Term) -> (&Term, bool) {
    if *term.op() == Op::Not { (&term.args()[0], false) } else { (term, true) }
}

/// Three-valued "and" if `decisive` is false, "or" if it is true.
fn junction(values: impl IntoIterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let mut result = Some(!decisive);
    for value in values {
        match value {
            Some(value) if value == decisive => return Some(decisive),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

impl Facts {
    pub(crate) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.len)
    }

    pub(crate) fn last(&self) -> Option<&Fact> {
        self.0.as_ref().map(|link| &link.fact)
    }

    /// The oldest few facts, which are those of the precondition.
    pub(crate) fn beginning(&self) -> &Facts {
        self.0.as_ref().filter(|link| link.len > BEGINNING).map_or(self, |link| &link.beginning)
    }

    /// Whether this is that very list.
    pub(crate) fn is(&self, other: &Facts) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    /// This list and all shorter ones but the empty one, longest first.
    pub(crate) fn prefixes(&self) -> impl Iterator<Item = &Facts> {
        std::iter::successors(Some(self), |list| list.0.as_ref().map(|link| &link.rest)).take(self.len())
    }

    /// The facts that this list has beyond its prefix `earlier`, oldest first.
    pub(crate) fn since(&self, earlier: &Facts) -> Vec<Fact> {
        let mut later: Vec<Fact> =
            self.prefixes().take(self.len() - earlier.len()).filter_map(Facts::last).cloned().collect();
        later.reverse();
        later
    }

    pub(crate) fn common_prefix(&self, other: &Facts) -> Facts {
        let len = self.len().min(other.len());
        let mut pairs = self.prefixes().skip(self.len() - len).zip(other.prefixes().skip(other.len() - len));
        pairs.find(|(a, b)| a.is(b)).map_or_else(Facts::default, |(common, _)| common.clone())
    }
}
