//! The bounds of a run, which are the same in the interpreter and in a native program.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Procedure, Stmt};

/// The fields of all objects together.
pub(crate) const HEAP_FIELDS: usize = 1 << 26;
/// The elements and lengths of all rows together.
pub(crate) const ROW_WORDS: usize = 1 << 27;
/// The predicate instances that one assertion may unroll without claiming a field on the way to them.
pub(crate) const FUEL: i64 = 20_000_000;
/// The values that a report lists.
pub(crate) const SHOWN_VALUES: usize = 8;
/// The activations that a report lists.
pub(crate) const SHOWN_ACTIVATIONS: usize = 12;

const DEPTH: usize = 1_000_000;
const STACK_WORDS: usize = 1 << 27;

pub(crate) struct Stack {
    /// How deep methods may nest. Functions and predicates may go on to twice this, so that it is a method that ends an
    /// endless recursion of methods, whatever is checked on the way.
    pub(crate) depth: usize,
    /// The most slots that a recursive procedure has.
    pub(crate) widest: usize,
}

impl Stack {
    pub(crate) fn of(procedures: &[Procedure]) -> Stack {
        let mut calls = DiGraph::<usize, ()>::new();
        procedures.iter().for_each(|procedure| _ = calls.add_node(procedure.slots.len()));
        for (caller, procedure) in procedures.iter().enumerate() {
            Stmt::walk(&procedure.body, &mut |stmt| {
                if let Stmt::Call { procedure: callee, .. } = stmt {
                    calls.update_edge(NodeIndex::new(caller), NodeIndex::new(*callee), ());
                }
            });
        }
        let cycles = kosaraju_scc(&calls).into_iter().filter(|it| it.len() > 1 || calls.contains_edge(it[0], it[0]));
        let widest = cycles.flatten().map(|procedure| calls[procedure]).max().unwrap_or(0);
        Stack { depth: DEPTH.min(STACK_WORDS / widest.max(1)), widest }
    }
}
