//! The order of functions, from the components of the call graph.

use germanium_ir::analysis::Members;
use germanium_ir::{Expr, ExprKind, Function, Program};
use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

pub(crate) struct Functions<'p> {
    /// Callees come first.
    pub ordered: Vec<FunctionInfo<'p>>,
    pub any_recursive: bool,
    ranks: FxHashMap<&'p str, usize>,
}

pub(crate) struct FunctionInfo<'p> {
    pub function: &'p Function,
    /// Its index in the program.
    pub index: usize,
    /// Its index in [`Functions::ordered`]. It is verified with the axioms of lower ranks only.
    pub rank: usize,
    /// Shared by functions that call each other.
    pub cycle: usize,
    pub opaque: bool,
    /// It has a limited twin, which keeps its definition from unrolling without end.
    pub has_limited: bool,
    /// It takes a snapshot before its arguments.
    pub has_snapshot: bool,
    /// Its axioms hold for all arguments, so it needs no precondition predicate.
    pub is_total: bool,
}

impl<'p> Functions<'p> {
    pub(super) fn of(program: &'p Program, members: &Members<'p>) -> Functions<'p> {
        let (calls, uses) = graphs(program);
        let (cycle, cluster) = (components(&calls), components(&uses));
        // What a function unfolds may call other functions; those go first too, unless that would be circular.
        let mut order: Vec<usize> = (0..program.functions.len()).collect();
        order.sort_by_key(|&index| (cluster[index].0, cycle[index].0, index));

        let mut functions = Functions { ordered: Vec::new(), any_recursive: false, ranks: FxHashMap::default() };
        for (rank, index) in order.into_iter().enumerate() {
            let function = &program.functions[index];
            let recursive = cluster[index].1;
            functions.any_recursive |= recursive;
            let opaque = function.annotations.iter().any(|annotation| annotation.key == "opaque");
            let is_partial = |expr: &Expr| match expr.kind() {
                ExprKind::App { function, .. } => {
                    !functions.ranks.get(&**function).is_some_and(|&it| functions.ordered[it].is_total)
                }
                ExprKind::Unfolding(..) => true,
                _ => false,
            };
            let is_total = function.pres.is_empty()
                && (function.posts.is_empty() || function.body.is_some())
                && !function.exprs().into_iter().any(|expr| expr.contains(&is_partial));
            functions.ranks.insert(&members.functions[&*function.name].name, rank);
            functions.ordered.push(FunctionInfo {
                function,
                index,
                rank,
                cycle: cycle[index].0,
                opaque,
                has_limited: recursive || opaque,
                // A trigger needs an argument.
                has_snapshot: function.params.is_empty() || function.pres.iter().any(|pre| !pre.is_pure()),
                is_total,
            });
        }
        functions
    }

    pub(crate) fn get(&self, name: &str) -> &FunctionInfo<'p> {
        &self.ordered[self.ranks[name]]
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
