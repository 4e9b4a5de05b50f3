//! Free variables and their replacement.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Op, Symbol, Term};

impl Term {
    /// Whether one of these variables is free in this term.
    pub(crate) fn mentions(&self, variables: &[Term]) -> bool {
        self.mentions_unless(variables, mask(variables), &mut FxHashSet::default())
    }

    fn mentions_unless<'t>(&'t self, variables: &[Term], mask: u64, seen: &mut FxHashSet<&'t Term>) -> bool {
        if self.0.variables & mask == 0 {
            return false;
        }
        match self.binder() {
            _ if self.args().is_empty() => variables.contains(self),
            _ if !seen.insert(self) => false,
            Some((bound, ..)) if bound.iter().any(|it| variables.contains(it)) => {
                let outer: Vec<Term> = variables.iter().filter(|it| !bound.contains(it)).cloned().collect();
                self.mentions(&outer)
            }
            _ => self.args().iter().any(|arg| arg.mentions_unless(variables, mask, seen)),
        }
    }

    /// Replaces each free variable in `from` by the term at its index in `to`, and simplifies.
    pub(crate) fn substitute(&self, from: &[Term], to: &[Term]) -> Term {
        if from == to {
            return self.clone();
        }
        Substitution { from, to, mask: mask(from), done: FxHashMap::default() }.apply(self)
    }

    /// Replaces the symbols that `rename` has another for.
    pub(crate) fn map_symbols(&self, rename: &impl Fn(&Symbol) -> Option<Symbol>) -> Term {
        fn map(term: &Term, rename: &impl Fn(&Symbol) -> Option<Symbol>, done: &mut FxHashMap<Term, Term>) -> Term {
            if let Some(known) = done.get(term) {
                return known.clone();
            }
            let args: Vec<Term> = term.args().iter().map(|arg| map(arg, rename, done)).collect();
            let renamed = if let Op::App(symbol) = term.op() { rename(symbol) } else { None };
            let result = match renamed {
                Some(symbol) => Term::app(symbol, args, term.sort().clone()),
                None if args == term.args() => term.clone(),
                None => term.rebuild(args),
            };
            done.insert(term.clone(), result.clone());
            result
        }
        map(self, rename, &mut FxHashMap::default())
    }

    /// This operator over other arguments, simplified.
    pub(crate) fn rebuild(&self, args: Vec<Term>) -> Term {
        match (self.op(), args.as_slice()) {
            (Op::Not, [a]) => a.not(),
            (Op::And, _) => Term::all(args),
            (Op::Or, _) => Term::any(args),
            (Op::Implies, [a, b]) => a.implies(b),
            (Op::Ite, [a, b, c]) => a.ite(b, c),
            (Op::Eq, [a, b]) => a.equals(b),
            (Op::Lt, [a, b]) => a.lt(b),
            (Op::Le, [a, b]) => a.le(b),
            (Op::Add, [a, b]) => a.add(b),
            (Op::Sub, [a, b]) => a.sub(b),
            (Op::Mul, [a, b]) => a.mul(b),
            (Op::App(_), [a, b]) if self.is(super::Builtin::Same) => a.same(b),
            (&Op::Quantified { quantifier, variables, weight }, [rest @ .., body]) => {
                let (variables, triggers) = rest.split_at(variables as usize);
                let triggers: Vec<_> = triggers.iter().map(|trigger| trigger.args().to_vec()).collect();
                Term::quantified(quantifier, variables, &triggers, body.clone(), weight)
            }
            (op, _) => Term::raw(op.clone(), args, self.sort().clone()),
        }
    }
}

fn mask(variables: &[Term]) -> u64 {
    variables.iter().fold(0, |mask, variable| mask | variable.0.variables)
}

struct Substitution<'s> {
    from: &'s [Term],
    to: &'s [Term],
    mask: u64,
    done: FxHashMap<Term, Term>,
}

impl Substitution<'_> {
    fn apply(&mut self, term: &Term) -> Term {
        if term.0.variables & self.mask == 0 {
            return term.clone();
        }
        if term.args().is_empty() {
            return self.from.iter().position(|it| it == term).map_or(term, |index| &self.to[index]).clone();
        }
        if let Some(done) = self.done.get(term) {
            return done.clone();
        }
        let result = match term.binder() {
            Some((bound, ..)) => self.under_binder(term, bound),
            None => term.rebuild(term.args().iter().map(|arg| self.apply(arg)).collect()),
        };
        self.done.insert(term.clone(), result.clone());
        result
    }

    /// Leaves shadowed variables alone, and renames the bound ones that would capture.
    fn under_binder(&self, term: &Term, bound: &[Term]) -> Term {
        let pairs = self.from.iter().zip(self.to).filter(|(from, _)| term.mentions(std::slice::from_ref(from)));
        let (mut from, mut to): (Vec<Term>, Vec<Term>) = pairs.map(|(from, to)| (from.clone(), to.clone())).unzip();
        if from.is_empty() {
            return term.clone();
        }
        for variable in bound {
            let Op::Var(name, level) = variable.op() else { continue };
            let occurs = |it: &Term, to: &[Term]| to.iter().any(|to| to.mentions(std::slice::from_ref(it)));
            if occurs(variable, &to) {
                let is_unused = |it: &Term| !occurs(it, &to) && !occurs(it, term.args());
                let mut candidates =
                    (*level as usize..).map(|level| Term::var(name.clone(), level, variable.sort().clone()));
                let renamed = candidates.find(is_unused).expect("the candidates never run out");
                from.push(variable.clone());
                to.push(renamed);
            }
        }
        let mut inner = Substitution { from: &from, to: &to, mask: mask(&from), done: FxHashMap::default() };
        term.rebuild(term.args().iter().map(|arg| inner.apply(arg)).collect())
    }
}
