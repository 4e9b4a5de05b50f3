//! The axioms of a program's domains and functions, as one member may use them.

use germanium_ir::Span;
use germanium_ir::analysis::ground_domains;
use germanium_ir::failure::Error;
use rustc_hash::FxHashMap;

use super::Horizon;
use super::unique::UniqueConstants;
use crate::program::Context;
use crate::rules::Executor;
use crate::solver::Library;
use crate::state::{Env, Facts, Site, State};
use crate::term::{Role, Signature, Sort, Symbol, Term};
use crate::theory::Axiom;

pub(crate) struct ProgramAxioms<'c, 'p> {
    pub context: &'c Context<'p>,
    pub horizon: Horizon,
}

#[derive(Default)]
pub(super) struct DomainAxioms {
    unconditional: Vec<Term>,
    /// Each axiom under one function of each of its triggers.
    triggered: FxHashMap<Signature, Vec<Axiom>>,
    unique: UniqueConstants,
    representatives: Vec<Term>,
}

impl Library for ProgramAxioms<'_, '_> {
    fn unconditional(&self) -> Vec<Term> {
        self.domains().unconditional.clone()
    }

    fn representatives(&self) -> Vec<Term> {
        self.domains().representatives.clone()
    }

    fn about(&self, signature: &Signature) -> Vec<Axiom> {
        let mut axioms = self.domains().triggered.get(signature).cloned().unwrap_or_default();
        axioms.extend(self.domains().unique.about(signature));
        if let Symbol::Function(name, _) = &signature.symbol {
            let rank = self.context.functions.get(name).rank;
            if Horizon::Function(rank) < self.horizon {
                axioms.extend_from_slice(&self.context.function(rank).axioms);
            }
        }
        if matches!(signature.symbol, Symbol::Settled(cycle) if self.is_after(cycle)) {
            axioms.push(Axiom::new(Term::app(signature.symbol.clone(), [], Sort::Bool)));
        }
        axioms
    }
}

impl ProgramAxioms<'_, '_> {
    /// The functions of a cycle are verified in a row, so one outside that sees any of them comes after all.
    fn is_after(&self, cycle: usize) -> bool {
        match self.horizon {
            Horizon::Function(rank) => self.context.functions.ordered[rank].cycle != cycle,
            Horizon::Axioms | Horizon::Termination => false,
            Horizon::Predicate | Horizon::Contract | Horizon::Method => true,
        }
    }

    /// An axiom that applies a function gives its postcondition and its definition for those arguments. A proof by
    /// induction over the function's recursion must not have them, nor must any member that such a proof relies on.
    fn domains(&self) -> &DomainAxioms {
        let Context { functions, results, .. } = self.context;
        let is_inductive = functions.axioms_recurse && self.horizon < Horizon::Method;
        results.domains[usize::from(is_inductive)].get_or_init(|| DomainAxioms::of(self.context, is_inductive))
    }
}

impl DomainAxioms {
    /// Axioms are never checked for well-definedness, so evaluating them never asks the solver.
    fn of(context: &Context, is_inductive: bool) -> DomainAxioms {
        let ground = ground_domains(context.program);
        let mut executor = Executor::new(context, Horizon::Axioms, 1);
        let env = Env::new(Default::default(), Site::new(Error::Inhale, Span::NONE)).unchecked();
        let mut axioms = DomainAxioms::default();
        // A precondition predicate is only ever assumed, so one of another name says nothing.
        let withheld = |symbol: &Symbol| {
            matches!(symbol, Symbol::Function(name, Role::Precondition) if context.functions.get(name).may_recurse)
                .then(|| Symbol::Fresh { hint: "withheld".into(), owner: 1, index: 0 })
        };
        for axiom in &ground.axioms {
            let mut state = State::default();
            if let Ok(term) = executor.eval(&mut state, &env, axiom) {
                state.path.assume(term);
                for fact in state.path.facts.since(&Facts::default()) {
                    axioms.add(if is_inductive { fact.term.map_symbols(&withheld) } else { fact.term });
                }
            }
        }
        let constants = ground.unique.iter().filter_map(|it| executor.eval(&mut State::default(), &env, it).ok());
        axioms.unique = UniqueConstants::new(constants.collect(), &mut axioms.unconditional);
        let quantified = Vec::from_iter(axioms.triggered.values().flatten().map(|axiom| &axiom.term));
        axioms.representatives = axioms.unique.representatives(&quantified);
        axioms
    }

    fn add(&mut self, term: Term) {
        let axiom = Axiom::new(term);
        if axiom.awaits.is_empty() {
            return self.unconditional.push(axiom.term);
        }
        for function in axiom.awaits.iter().filter_map(|functions| functions.first()) {
            self.triggered.entry(function.clone()).or_default().push(axiom.clone());
        }
    }
}
