//! Making up symbols, and giving them their meaning.

use rustc_hash::FxHashMap;

use super::Executor;
use crate::state::{Env, FactKind, State};
use crate::term::{Sort, Symbol, Term};

#[derive(Clone)]
pub(super) struct Symbols {
    owner: u32,
    next: u32,
    determined: FxHashMap<(&'static str, Sort, Vec<Term>), Symbol>,
    /// The integer terms that have been given a name, by that name.
    named: FxHashMap<Term, Term>,
}

impl Symbols {
    pub(super) fn new(owner: u32) -> Symbols {
        Symbols { owner, next: 0, determined: FxHashMap::default(), named: FxHashMap::default() }
    }

    /// A number greater than all before it.
    pub(super) fn number(&mut self) -> u32 {
        self.next += 1;
        self.next
    }

    pub(super) fn count(&self) -> u32 {
        self.next
    }

    pub(super) fn named(&self, name: &Term) -> Option<&Term> {
        self.named.get(name)
    }

    fn fresh(&mut self, hint: &str) -> Symbol {
        Symbol::Fresh { hint: hint.into(), owner: self.owner, index: self.number() }
    }
}

impl Executor<'_, '_> {
    /// An arbitrary value for each choice of `args`.
    pub(crate) fn fresh(&mut self, hint: &str, args: &[Term], sort: Sort) -> Term {
        Term::app(self.learnt.symbols.fresh(hint), args, sort)
    }

    /// A positive amount for each choice of `args`, about which nothing else is known.
    pub(crate) fn fresh_wildcard(&mut self, args: &[Term]) -> Term {
        Term::app(
            Symbol::Wildcard { owner: self.learnt.symbols.owner, index: self.learnt.symbols.number() },
            args,
            Sort::Perm,
        )
    }

    /// The symbol whose definition is a function of `key`, applied to the bound variables in the key and then to `args`.
    ///
    /// Asking again gives the same symbol, so that what is evaluated twice is syntactically equal.
    pub(crate) fn determined(
        &mut self,
        env: &Env,
        hint: &'static str,
        key: Vec<Term>,
        args: &[Term],
        sort: Sort,
    ) -> Term {
        let is_used = |variable: &&Term| key.iter().any(|part| part.mentions(std::slice::from_ref(variable)));
        let mut arguments: Vec<Term> = env.bound.iter().filter(is_used).cloned().collect();
        let key = (hint, sort.clone(), [key, arguments.clone()].concat());
        arguments.extend_from_slice(args);
        let symbol =
            self.learnt.symbols.determined.get(&key).cloned().unwrap_or_else(|| self.learnt.symbols.fresh(hint));
        self.learnt.symbols.determined.insert(key, symbol.clone());
        Term::app(symbol, arguments, sort)
    }

    /// Assumes a fact that the value being computed depends on. It holds in all scopes from `floor` on.
    pub(crate) fn define(&mut self, state: &mut State, env: &Env, fact: Term, floor: u32) {
        state.path.add(fact, if env.incidental { FactKind::Assumption } else { FactKind::Definition }, floor);
    }

    /// A symbol equal to `term`, which triggers can match whatever `term` is made of.
    pub(crate) fn name(&mut self, state: &mut State, env: &Env, term: Term) -> Term {
        if term.args().is_empty() {
            return term;
        }
        let name = self.determined(env, "value", vec![term.clone()], &[], term.sort().clone());
        self.define(state, env, name.equals(&term), 0);
        if *term.sort() == Sort::Int {
            self.learnt.symbols.named.insert(name.clone(), term);
        }
        name
    }
}
