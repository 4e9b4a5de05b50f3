//! The order of functions, from the components of the call graph.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::{ExprKind, Program};

/// One function's place in the order in which functions are verified.
pub struct FunctionOrder {
    /// Its index in the program.
    pub index: usize,
    /// Shared by functions that call each other.
    pub cycle: usize,
    /// It reaches itself, through calls and the predicates that are unfolded on the way.
    pub is_recursive: bool,
}

impl FunctionOrder {
    /// Callees come first. So do the functions in what a function unfolds, unless that would be circular.
    pub fn of(program: &Program) -> Vec<FunctionOrder> {
        let (calls, uses) = graphs(program);
        let (cycle, cluster) = (components(&calls), components(&uses));
        let place = |index: usize| FunctionOrder { index, cycle: cycle[index].0, is_recursive: cluster[index].1 };
        let mut order = Vec::from_iter((0..program.functions.len()).map(place));
        order.sort_by_key(|it| (cluster[it.index].0, it.cycle, it.index));
        order
    }
}

/// Who calls whom; and the same with the predicates that are unfolded on the way. Functions are the first nodes.
fn graphs(program: &Program) -> (DiGraph<(), ()>, DiGraph<(), ()>) {
    let functions = program.functions.iter().map(|it| (&*it.name, it.exprs()));
    let members: Vec<_> =
        functions.chain(program.predicates.iter().map(|it| (&*it.name, it.body.iter().collect()))).collect();
    let mut calls = DiGraph::new();
    let nodes: FxHashMap<&str, NodeIndex> = members.iter().map(|(name, _)| (*name, calls.add_node(()))).collect();
    let mut uses = calls.clone();
    for (name, exprs) in &members {
        for expr in exprs {
            expr.walk(&mut |part| match part.kind() {
                ExprKind::App { function, .. } => {
                    calls.update_edge(nodes[name], nodes[&**function], ());
                    uses.update_edge(nodes[name], nodes[&**function], ());
                }
                ExprKind::Unfolding(acc, _) => acc.walk(&mut |part| {
                    if let ExprKind::Predicate(predicate, _) = part.kind() {
                        uses.update_edge(nodes[name], nodes[&**predicate], ());
                    }
                }),
                _ => {}
            });
        }
    }
    (calls, uses)
}

/// For each node, the number of its component, callees first, and whether that is a cycle.
fn components(graph: &DiGraph<(), ()>) -> Vec<(usize, bool)> {
    let mut numbers = vec![(0, false); graph.node_count()];
    for (number, nodes) in tarjan_scc(graph).into_iter().enumerate() {
        let is_cycle = nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
        nodes.into_iter().for_each(|node| numbers[node.index()] = (number, is_cycle));
    }
    numbers
}
