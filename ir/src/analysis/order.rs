//! The order of functions, from the components of the call graph.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use rustc_hash::FxHashMap;

use super::dependencies::Mentions;

/// One function's place in the order in which functions are verified.
#[derive(Clone, Copy)]
pub struct FunctionOrder {
    /// Its index in the program.
    pub index: usize,
    /// Shared by functions that call each other.
    pub cycle: usize,
    /// It reaches itself, through calls and the predicates that are unfolded on the way.
    pub is_recursive: bool,
}

type Graph = DiGraph<(), ()>;

/// Callees come first. Unless that would be circular, so do the functions in what a function unfolds, and those that
/// axioms apply. `members` are the functions, `count` in all, and then the predicates.
pub(super) fn function_order(count: usize, members: &[Mentions], axioms: &[Mentions]) -> Vec<FunctionOrder> {
    let mut graph = Graph::new();
    members.iter().for_each(|_| _ = graph.add_node(()));
    let link = |graph: &mut Graph, from: usize, to: usize| graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    for (from, member) in members.iter().enumerate() {
        member.applied.iter().for_each(|&to| _ = link(&mut graph, from, to));
    }
    let cycle = components(&graph);
    for (from, member) in members.iter().enumerate() {
        member.unfolded.iter().for_each(|&to| _ = link(&mut graph, from, to));
    }
    let cluster = components(&graph);
    let is_axiomatic = add_axioms(&mut graph, members, axioms);
    let linked = components(&graph);

    // Each graph has the edges of the one before, so a callee never comes after its caller.
    let place = |index: usize| FunctionOrder { index, cycle: cycle[index].0, is_recursive: cluster[index].1 };
    let mut order = Vec::from_iter((0..count).map(place));
    let among_axioms = |index: usize| if is_axiomatic[index] { linked[index].0 } else { usize::MAX };
    order.sort_by_key(|it| (among_axioms(it.index), cluster[it.index].0, it.cycle, it.index));
    order
}

/// Links each axiom with all that it mentions, both ways. Returns which members an axiom reaches.
fn add_axioms(graph: &mut Graph, members: &[Mentions], axioms: &[Mentions]) -> Vec<bool> {
    let mut domain_functions = FxHashMap::default();
    let mut node_of = |graph: &mut Graph, name| *domain_functions.entry(name).or_insert_with(|| graph.add_node(()));
    let root = graph.add_node(());
    for axiom in axioms {
        let node = graph.add_node(());
        graph.add_edge(root, node, ());
        let symbols = Vec::from_iter(axiom.domain_functions.iter().map(|&name| node_of(graph, name)));
        for symbol in symbols.into_iter().chain(axiom.applied.iter().copied().map(NodeIndex::new)) {
            graph.extend_with_edges([(node, symbol), (symbol, node)]);
        }
    }
    for (from, member) in members.iter().enumerate() {
        for &name in &member.domain_functions {
            let to = node_of(graph, name);
            graph.add_edge(NodeIndex::new(from), to, ());
        }
    }
    let mut search = Dfs::new(&*graph, root);
    while search.next(&*graph).is_some() {}
    (0..members.len()).map(|index| search.discovered.contains(index)).collect()
}

/// For each node, the number of its component, callees first, and whether that is a cycle.
fn components(graph: &Graph) -> Vec<(usize, bool)> {
    let mut numbers = vec![(0, false); graph.node_count()];
    for (number, nodes) in tarjan_scc(graph).into_iter().enumerate() {
        let is_cycle = nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
        nodes.into_iter().for_each(|node| numbers[node.index()] = (number, is_cycle));
    }
    numbers
}
