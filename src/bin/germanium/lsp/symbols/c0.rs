//! The symbols of a C0 or GVL_C0 program.

use std::collections::HashSet;

use germanium::Language;
use germanium_ir::{self as ir, Span};
use germanium_parser::Reader;
use germanium_parser::c0::ast::{Binding, Declaration, ExprKind, Function, Stmt, StmtKind};
use lsp_types::Position;

use super::collector::{self, Collector, ROOT};
use super::{Kind, Symbol, Symbols};
use crate::lsp::files::{File, Files};

pub(super) fn symbols(language: Language, document: &File, files: &Files, reader: Reader<'_>) -> Option<Symbols> {
    let (is_gvl, mut sources) = (language == Language::Gvl, collector::sources(document));
    let parse = match is_gvl {
        true => germanium_parser::gvl::parse(&mut sources, ROOT),
        false => germanium_parser::c0::parse(&mut sources, ROOT, reader),
    };
    if parse.diagnostics.iter().any(ir::Diagnostic::is_error) {
        return None;
    }
    let collector = Collector::new(&sources, document, files);
    let mut walker = Walker { collector, is_gvl, function: Span::NONE, variables: HashSet::new() };
    parse.declarations.iter().for_each(|declaration| walker.declaration(declaration));
    let accesses = fields_share_a_name(&walker.collector.symbols).then(|| walker.accesses(document, reader));
    let language = if is_gvl { "gvl" } else { "c0" };
    Some(Symbols { language, all: walker.collector.symbols, accesses: accesses.flatten().unwrap_or_default() })
}

struct Walker<'p> {
    collector: Collector,
    is_gvl: bool,
    /// The function that is being walked, and the names that it has declared so far.
    function: Span,
    variables: HashSet<&'p str>,
}

impl<'p> Walker<'p> {
    fn declaration(&mut self, declaration: &'p Declaration) {
        match declaration {
            Declaration::Library(_) | Declaration::Struct { fields: None, .. } => {}
            Declaration::Struct { name, fields: Some(fields) } => {
                self.collector.global(Kind::Struct, name.span, self.struct_span(name.span, fields), None);
                fields.iter().for_each(|it| self.collector.child(Kind::Field, it.name.span, whole(it), &name.text));
            }
            Declaration::Typedef(alias) => self.collector.global(Kind::Typedef, alias.name.span, whole(alias), None),
            Declaration::FunctionType(it) => self.collector.global(Kind::Typedef, it.name.span, it.span, None),
            Declaration::Predicate(it) => {
                self.collector.global(Kind::Predicate, it.name.span, it.span, None);
                it.params.iter().for_each(|param| self.variable(param, it.span));
            }
            Declaration::Function(it) => self.function(it),
        }
    }

    /// From `struct` to the closing brace. The tree has no span for that.
    fn struct_span(&self, name: Span, fields: &[Binding]) -> Span {
        let (text, last) = (self.collector.file_text(name.file), fields.last().map_or(name, whole).end as usize);
        let start = text[..name.start as usize].rfind("struct").unwrap_or(name.start as usize);
        Span::new(name.file, start, last + text[last..].find('}').map_or(0, |at| at + 1))
    }

    fn function(&mut self, function: &'p Function) {
        (self.function, self.variables) = (function.span, HashSet::from(["result"]));
        let body = function.body.as_ref();
        self.collector.global(Kind::Method, function.name.span, function.span, body.map(|it| it.span));
        function.params.iter().for_each(|param| self.variable(param, function.span));
        body.into_iter().for_each(|body| self.stmt(body, function.span));
    }

    fn stmt(&mut self, stmt: &'p Stmt, block: Span) {
        match &stmt.kind {
            StmtKind::Declare(variable, _) => self.variable(variable, variable.name.span.to(block)),
            // In GVL_C0, the first assignment declares a local for the rest of the method.
            StmtKind::Assign { target, .. } if self.is_gvl => {
                if matches!(&*target.kind, ExprKind::Var(name) if self.variables.insert(name)) {
                    self.collector.local(Kind::Variable, target.span, stmt.span, stmt.span.to(self.function));
                }
            }
            StmtKind::If { then: first, otherwise: second, .. } | StmtKind::Loop { body: first, step: second, .. } => {
                [first].into_iter().chain(second).for_each(|inner| self.stmt(inner, stmt.span));
            }
            StmtKind::Block(stmts) => stmts.iter().for_each(|inner| self.stmt(inner, stmt.span)),
            _ => {}
        }
    }

    fn variable(&mut self, variable: &'p Binding, scope: Span) {
        self.variables.insert(&variable.name.text);
        self.collector.local(Kind::Variable, variable.name.span, whole(variable), scope);
    }

    /// Only types tell which struct an access reads. The IR names a field `Struct$field`.
    fn accesses(&self, document: &File, reader: Reader<'_>) -> Option<Vec<(Position, String)>> {
        use germanium_translate::{Language, Options, translate};
        let language = if self.is_gvl { Language::Gvl } else { Language::C0 };
        let translation = translate(language, &mut collector::sources(document), ROOT, reader, &Options::default());
        let mut accesses = Vec::new();
        for expr in translation.ok()?.program.exprs() {
            expr.walk(&mut |it| {
                if let ir::ExprKind::Field(_, field) = it.kind()
                    && let [owner, _] = Vec::from_iter(field.split('$'))[..]
                    && it.span().file == ROOT
                {
                    accesses.extend(self.collector.range(it.span()).map(|range| (range.end, owner.to_owned())));
                }
            });
        }
        Some(accesses)
    }
}

fn whole(binding: &Binding) -> Span {
    binding.ty.span.to(binding.name.span)
}

fn fields_share_a_name(symbols: &[Symbol]) -> bool {
    let mut seen = HashSet::new();
    symbols.iter().any(|it| it.kind == Kind::Field && !seen.insert(&it.name))
}
