//! Control-flow graphs for Graphviz.

use petgraph::visit::EdgeRef;

use super::{Printer, Style};
use crate::cfg::{BlockId, Cfg, Edge, Instruction};
use crate::{FreshNames, Name, Program, StmtKind};

/// The control-flow graph of each method, for Graphviz. Blocks that nothing reaches are left out.
pub fn dot(program: &Program) -> String {
    let mut out = String::from("digraph program {\n  node [shape=box, fontname=monospace]\n");
    for method in &program.methods {
        let Some(body) = &method.body else { continue };
        out += &format!("  subgraph \"cluster_{0}\" {{\n    label=\"{0}\"\n", method.name);
        match Cfg::of(body) {
            Ok(cfg) => out += &graph(&method.name, &cfg),
            Err(error) => out += &format!("    \"{}\" [label=\"{}\"]\n", method.name, escape(&error.message)),
        }
        out += "  }\n";
    }
    out + "}\n"
}

fn graph(method: &Name, cfg: &Cfg) -> String {
    let node = |block: BlockId| format!("\"{method}.{}\"", cfg.graph[block].rank);
    let mut out = String::new();
    for &block in &cfg.order {
        let border = if cfg.loop_at(block).is_some() { ", peripheries=2" } else { "" };
        let label = escape(label(cfg, block).trim_start());
        out += &match label.as_str() {
            "" => format!("    {} [shape=point]\n", node(block)),
            _ => format!("    {} [label=\"{label}\\l\"{border}]\n", node(block)),
        };
        let mut edges: Vec<_> = cfg.graph.edges(block).collect();
        edges.sort_by_key(|it| it.id());
        for edge in edges {
            let attributes = match edge.weight() {
                Edge::Then => " [label=true]",
                Edge::Else => " [label=false]",
                Edge::Always if cfg.graph[edge.target()].rank <= cfg.graph[block].rank => " [style=dashed]",
                Edge::Always => "",
            };
            out += &format!("    {} -> {}{attributes}\n", node(block), node(edge.target()));
        }
    }
    out
}

fn label(cfg: &Cfg, id: BlockId) -> String {
    let block = &cfg.graph[id];
    Printer::render(Style::Source, FreshNames::default(), |printer| {
        printer.text(if id == cfg.entry { "entry" } else { "" }).text(if id == cfg.exit { "exit" } else { "" });
        for instruction in &block.instructions {
            match instruction {
                Instruction::Declare(locals) => printer.line().text("var ").locals(locals),
                Instruction::Stmt(stmt) => printer.line().stmt(stmt),
            };
        }
        let Some((stmt, condition)) = block.branch else { return printer };
        match &stmt.kind {
            StmtKind::While { invariants, .. } => {
                printer.line().text("while (").expr(condition).text(")").clauses("invariant", invariants)
            }
            _ => printer.line().text("if (").expr(condition).text(")"),
        }
    })
}

fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\l")
}
