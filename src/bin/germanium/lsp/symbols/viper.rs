//! The symbols of a Viper program.

use germanium_ir::Span;
use germanium_parser::Reader;
use germanium_parser::viper::ast::{
    Adt, Binding, Block, Contract, Domain, Expr, ExprKind, Ident, Macro, MacroBody, Member, MemberKind, Stmt, StmtKind,
};
use germanium_parser::viper::{Dialect, load};

use super::collector::{self, Collector, ROOT};
use super::{Kind, Symbols};
use crate::lsp::files::{File, Files};

pub(super) const LANGUAGE: &str = "viper";

pub(super) fn symbols(document: &File, files: &Files, reader: Reader<'_>) -> Option<Symbols> {
    let (mut sources, dialect) = (collector::sources(document), Dialect { adts: true, unreachable: false });
    let program = load(&mut sources, ROOT, reader, dialect, &mut Vec::new())?;
    let mut walker = Walker { collector: Collector::new(&sources, document, files), member: Span::NONE };
    program.members.iter().for_each(|member| walker.member(member));
    program.macros.iter().for_each(|it| walker.definition(it));
    Some(Symbols { language: LANGUAGE, all: walker.collector.symbols, accesses: Vec::new() })
}

struct Walker {
    collector: Collector,
    /// The member that is being walked.
    member: Span,
}

impl Walker {
    fn member(&mut self, member: &Member) {
        self.member = member.span;
        let (kind, body) = match &member.kind {
            MemberKind::Field(_) => (Kind::Field, None),
            MemberKind::Predicate(_) => (Kind::Predicate, None),
            MemberKind::Function(_) => (Kind::Function, None),
            MemberKind::Method(it) => (Kind::Method, it.body.as_ref().map(|body| body.span)),
            MemberKind::Domain(_) => (Kind::Domain, None),
            MemberKind::Adt(_) => (Kind::Adt, None),
        };
        self.collector.global(kind, member.name.span, member.span, body);
        match &member.kind {
            MemberKind::Field(_) => {}
            MemberKind::Predicate(it) => {
                self.variables(&it.params, member.span);
                self.exprs(&it.body);
            }
            MemberKind::Function(it) => {
                self.variables(&it.params, member.span);
                self.contract(&it.contract);
                self.exprs(&it.body);
            }
            MemberKind::Method(it) => {
                self.variables(it.params.iter().chain(&it.results), member.span);
                self.contract(&it.contract);
                self.blocks(&it.body);
            }
            MemberKind::Domain(it) => self.domain(it, &member.name.name),
            MemberKind::Adt(it) => self.adt(it, &member.name.name),
        }
    }

    fn domain(&mut self, domain: &Domain, name: &str) {
        domain.type_params.iter().for_each(|it| self.local(Kind::Typedef, it, it.span, self.member));
        domain.functions.iter().for_each(|it| self.collector.child(Kind::Function, it.name.span, it.span, name));
        for axiom in &domain.axioms {
            axiom.name.iter().for_each(|it| self.collector.child(Kind::Axiom, it.span, axiom.span, name));
            self.exprs([&axiom.body]);
        }
    }

    fn adt(&mut self, adt: &Adt, name: &str) {
        adt.type_params.iter().for_each(|it| self.local(Kind::Typedef, it, it.span, self.member));
        for constructor in &adt.constructors {
            self.collector.child(Kind::Constructor, constructor.name.span, constructor.span, name);
            for field in &constructor.fields {
                self.collector.child(Kind::Field, field.name.span, field.name.span.to(field.ty.span), name);
            }
        }
    }

    fn definition(&mut self, definition: &Macro) {
        self.member = definition.span;
        self.collector.global(Kind::Macro, definition.name.span, definition.span, None);
        definition.params.iter().flatten().for_each(|it| self.local(Kind::Variable, it, it.span, definition.span));
        match &definition.body {
            MacroBody::Expr(body) => self.exprs([body]),
            MacroBody::Block(body) => self.blocks([body]),
        }
    }

    fn contract(&mut self, contract: &Contract) {
        self.exprs(contract.pres.iter().chain(&contract.posts));
    }

    fn blocks<'p>(&mut self, blocks: impl IntoIterator<Item = &'p Block>) {
        for block in blocks {
            block.stmts.iter().for_each(|stmt| self.stmt(stmt, block.span));
        }
    }

    fn stmt(&mut self, stmt: &Stmt, block: Span) {
        match &stmt.kind {
            StmtKind::Var(variables, value) => {
                self.variables(variables, stmt.span.to(block));
                self.exprs(value);
            }
            StmtKind::Assign(targets, value) => self.exprs(targets.iter().chain([value])),
            StmtKind::Ghost(_, assertion) => self.exprs([assertion]),
            StmtKind::Package(wand, script) => {
                self.exprs([wand]);
                self.blocks(script);
            }
            StmtKind::Quasihavoc(variables, resource) => {
                self.variables(variables, stmt.span);
                self.exprs([resource]);
            }
            StmtKind::If(condition, then, otherwise) => {
                self.exprs([condition]);
                self.blocks([then].into_iter().chain(otherwise));
            }
            StmtKind::While(it) => {
                self.exprs(it.invariants.iter().chain([&it.condition]));
                self.blocks([&it.body]);
            }
            StmtKind::Label(name, invariants) => {
                self.local(Kind::Label, name, stmt.span, self.member);
                self.exprs(invariants);
            }
            StmtKind::Block(inner) => self.blocks([inner]),
            StmtKind::Goto(_) | StmtKind::Unreachable | StmtKind::Define(_) => {}
        }
    }

    fn exprs<'p>(&mut self, exprs: impl IntoIterator<Item = &'p Expr>) {
        for expr in exprs {
            match &expr.kind {
                ExprKind::Quantified(_, variables) | ExprKind::ForPerm(variables) => {
                    self.variables(variables, expr.span);
                }
                ExprKind::Let(name) => self.local(Kind::Variable, name, expr.span, expr.span),
                _ => {}
            }
            self.exprs(&expr.operands);
        }
    }

    fn variables<'p>(&mut self, variables: impl IntoIterator<Item = &'p Binding>, scope: Span) {
        for Binding { name, ty } in variables {
            self.local(Kind::Variable, name, name.span.to(ty.span), scope);
        }
    }

    /// What a macro declares has the position of the macro's use, where its name is not written.
    fn local(&mut self, kind: Kind, name: &Ident, whole: Span, scope: Span) {
        if self.collector.text(name.span) == Some(&name.name) {
            self.collector.local(kind, name.span, whole, scope);
        }
    }
}
