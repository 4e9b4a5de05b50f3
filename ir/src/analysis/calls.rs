use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::{Expr, ExprKind, Function, Name, Program, StmtKind};

/// Which functions, and which methods, can reach each other by calls.
pub struct Recursion {
    /// The strongly connected component of each function and method.
    components: FxHashMap<Name, usize>,
}

impl Recursion {
    /// A function's contract and measures call too.
    pub fn of(program: &Program) -> Recursion {
        Recursion::through(program, Function::exprs)
    }

    /// Only bodies call.
    pub fn of_bodies(program: &Program) -> Recursion {
        Recursion::through(program, |function| function.body.iter().collect())
    }

    fn through(program: &Program, exprs: impl Fn(&Function) -> Vec<&Expr>) -> Recursion {
        let mut graph: DiGraph<&Name, ()> = DiGraph::new();
        let names = program.functions.iter().map(|it| &it.name).chain(program.methods.iter().map(|it| &it.name));
        let nodes: FxHashMap<&Name, NodeIndex> = names.map(|name| (name, graph.add_node(name))).collect();
        for function in &program.functions {
            for callee in applied_functions(exprs(function)) {
                graph.add_edge(nodes[&function.name], nodes[callee], ());
            }
        }
        for method in &program.methods {
            let Some(body) = &method.body else { continue };
            body.walk(&mut |stmt| {
                if let StmtKind::Call { method: callee, .. } = &stmt.kind {
                    graph.add_edge(nodes[&method.name], nodes[callee], ());
                }
            });
        }
        let mut components = FxHashMap::default();
        for (index, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            components.extend(component.into_iter().map(|node| (graph[node].clone(), index)));
        }
        Recursion { components }
    }

    /// The applications in the function's postconditions that can lead back to it.
    pub fn in_postconditions<'f>(&self, function: &'f Function) -> Vec<&'f Expr> {
        let mut found = Vec::new();
        for post in &function.posts {
            post.walk(&mut |it| match it.kind() {
                ExprKind::App { function: callee, .. } if self.is_recursive(&function.name, callee) => found.push(it),
                _ => {}
            });
        }
        found
    }

    /// Whether a call from `caller` to `callee` can lead back to `caller`.
    pub fn is_recursive(&self, caller: &str, callee: &str) -> bool {
        self.components.get(caller).is_some_and(|it| Some(it) == self.components.get(callee))
    }
}

/// The function of each application in `exprs`.
pub(crate) fn applied_functions<'e>(exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<&'e Name> {
    let mut functions = Vec::new();
    for expr in exprs {
        expr.walk(&mut |it| {
            if let ExprKind::App { function, .. } = it.kind() {
                functions.push(function);
            }
        });
    }
    functions
}
