//! Programs, expressions and control-flow graphs as text.

mod dot;
mod expr;
mod ghost;
mod machine;
mod program;
mod stmt;

pub use dot::dot;
use rustc_hash::FxHashMap;

use crate::{Expr, ExprKind, FreshNames, Intrinsic, Local, Name, Program, Stmt};

/// How messages speak of a program: in the names and syntax of the language that it was written in.
pub trait Notation: Send + Sync {
    /// On one line. The expression may combine parts of the program, as a precondition over actual arguments does.
    fn expr(&self, expr: &Expr) -> String;

    /// As a person would write it in the program.
    fn source(&self, expr: &Expr) -> String {
        self.expr(expr)
    }

    /// Whether the language can say this.
    fn can_write(&self, _: &Expr) -> bool {
        true
    }

    /// The name of a method, function or predicate.
    fn member(&self, name: &str) -> String {
        name.to_owned()
    }

    /// What follows a message about a lack of permission, with its leading space.
    fn advice_on_permission(&self) -> &str {
        ""
    }
}

/// Viper's own notation, as in Silicon's messages.
pub struct Viper;

impl Notation for Viper {
    fn expr(&self, expr: &Expr) -> String {
        Printer::render(Style::Message, FreshNames::default(), |printer| printer.expr(expr))
    }

    fn source(&self, expr: &Expr) -> String {
        fn brief(expr: &Expr) -> Expr {
            match expr.kind() {
                ExprKind::Acc(instance, amount)
                    if matches!((instance.kind(), amount.kind()), (ExprKind::Predicate(..), ExprKind::FullPerm)) =>
                {
                    instance.map_children(brief)
                }
                _ => expr.map_children(brief),
            }
        }
        let text = Printer::render(Style::Source, FreshNames::default(), |printer| printer.expr(&brief(expr)));
        match (expr.kind(), text.strip_prefix('(').and_then(|it| it.strip_suffix(')'))) {
            (ExprKind::Quantified(_), Some(bare)) => bare.to_owned(),
            _ => text,
        }
    }
}

/// The program as Viper text, which reads back with the same verdict unless a proof needs its intrinsics.
pub fn program(program: &Program) -> String {
    Printer::render(Style::Source, FreshNames::of(program), |printer| printer.program(program))
}

/// One statement as Viper text, as in Silicon's messages.
pub fn stmt(stmt: &Stmt) -> String {
    Printer::render(Style::Message, FreshNames::default(), |printer| printer.stmt(stmt))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// To the letter as Silicon prints, even where that is ambiguous.
    Message,
    /// For a parser.
    Source,
}

struct Printer {
    out: String,
    style: Style,
    indent: usize,
    names: FreshNames,
    /// The label that `Return` jumps to in the current method, once there was one.
    end_label: Option<Name>,
    /// The domain of bit vectors, once a bit operation needed it.
    bits: Option<machine::BitVectors>,
    /// A wand is known by its syntax, so inside one even `&&` keeps its grouping.
    in_wand: bool,
    /// Those of the domain functions, if a whole program is printed.
    intrinsics: FxHashMap<Name, Intrinsic>,
}

impl Printer {
    fn render(style: Style, names: FreshNames, print: impl FnOnce(&mut Printer) -> &mut Printer) -> String {
        let (out, indent, end_label, bits, in_wand, intrinsics) = Default::default();
        let mut printer = Printer { out, style, indent, names, end_label, bits, in_wand, intrinsics };
        print(&mut printer);
        printer.out
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.out.push_str(text);
        self
    }

    /// Starts a line. Indentation stops growing, or deep nesting would take quadratic space.
    fn line(&mut self) -> &mut Self {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", self.indent.min(40)));
        self
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self)) -> &mut Self {
        self.indent += 1;
        print(self);
        self.indent -= 1;
        self
    }

    fn list<T>(&mut self, items: &[T], mut print: impl for<'p> FnMut(&'p mut Self, &T) -> &'p mut Self) -> &mut Self {
        for (index, item) in items.iter().enumerate() {
            print(self.text(if index == 0 { "" } else { ", " }), item);
        }
        self
    }

    fn exprs(&mut self, exprs: &[Expr]) -> &mut Self {
        self.list(exprs, Self::expr)
    }

    fn locals(&mut self, locals: &[Local]) -> &mut Self {
        self.list(locals, |printer, local| printer.text(&local.name).text(": ").ty(&local.ty))
    }
}
