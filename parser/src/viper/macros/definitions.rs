//! Collecting macros, and checking their definitions and their calls.

use germanium_ir::{Diagnostic, DiagnosticKind, SourceMap, Span};
use rustc_hash::FxHashSet;

use super::{Expanded, Table, error};
use crate::viper::ast::{Block, Expr, ExprKind, Macro, MacroBody, Member, MemberKind, Stmt, StmtKind, Type, TypeKind};

pub(super) fn global<'m>(
    members: &[Member],
    macros: &'m [Macro],
    sources: &SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
) -> Table<'m> {
    let members = members.iter().filter(|it| !matches!(it.kind, MemberKind::Field(_) | MemberKind::Adt(_)));
    let member_names: FxHashSet<&str> = members.map(|member| &*member.name.name).collect();
    let mut table = Table::default();
    for definition in macros {
        let name = &*definition.name.name;
        let first = *table.entry(name).or_insert(definition);
        if !std::ptr::eq(first, definition) {
            let message = format!("another macro named `{name}` already exists at {}", sources.describe(first.span));
            diagnostics.push(error(definition.span, message));
        } else if member_names.contains(name) {
            let message = format!("the macro name `{name}` has already been used by another identifier");
            diagnostics.push(error(definition.span, message));
        }
        check_definition(definition, diagnostics);
    }
    table
}

/// The macros of a method, wherever they stand in it. Of two with one name, the first counts.
pub(super) fn local<'m>(member: &'m Member, diagnostics: &mut Vec<Diagnostic>) -> Table<'m> {
    let mut table = Table::default();
    if let Some(body) = body_of(member) {
        body.walk(&mut |stmt| match &stmt.kind {
            StmtKind::Define(definition) => {
                check_definition(definition, diagnostics);
                table.entry(&definition.name.name).or_insert(definition);
            }
            StmtKind::Package(_, Some(script)) => forbid_macros(script, "magic wands proof scripts", diagnostics),
            _ => {}
        });
    }
    table
}

/// Whether a call is the target of an assignment, which only a macro can make right.
pub(super) fn assigns_to_call(member: &Member) -> bool {
    let mut found = false;
    if let Some(body) = body_of(member) {
        let is_call = |target: &Expr| matches!(target.kind, ExprKind::Call(..));
        body.walk(&mut |stmt| found |= matches!(&stmt.kind, StmtKind::Assign(all, _) if all.iter().any(is_call)));
    }
    found
}

fn body_of(member: &Member) -> Option<&Block> {
    if let MemberKind::Method(method) = &member.kind { method.body.as_ref() } else { None }
}

fn forbid_macros(block: &Block, place: &str, diagnostics: &mut Vec<Diagnostic>) {
    block.walk(&mut |stmt| {
        if let StmtKind::Define(_) = stmt.kind {
            diagnostics.push(error(stmt.span, format!("macros cannot be defined inside {place}")));
        }
    });
}

fn check_definition(definition: &Macro, diagnostics: &mut Vec<Diagnostic>) {
    let mut used = Mentions::default();
    if let MacroBody::Block(block) = &definition.body {
        forbid_macros(block, "other macros", diagnostics);
        block.walk(&mut |stmt| used.stmt(stmt));
    }
    walk_exprs(definition, &mut |expr| used.expr(expr));
    let params = definition.params.iter().flatten();
    let unused: Vec<&str> = params.filter(|param| !used.0.contains(&*param.name)).map(|param| &*param.name).collect();
    if !unused.is_empty() {
        let (name, unused) = (&definition.name.name, unused.join(", "));
        let message = format!("in macro `{name}`, the following parameters were defined but not used: {unused}");
        diagnostics.push(Diagnostic::new(DiagnosticKind::ParseWarning, definition.span, message));
    }
}

/// Calls `f` on every expression in the macro's body.
pub(super) fn walk_exprs<'m>(definition: &'m Macro, f: &mut impl FnMut(&'m Expr)) {
    match &definition.body {
        MacroBody::Expr(expr) => expr.walk(f),
        MacroBody::Block(block) => block.walk(&mut |stmt| stmt.exprs().into_iter().for_each(|expr| expr.walk(f))),
    }
}

/// The names in places where a parameter can stand.
#[derive(Default)]
struct Mentions<'m>(FxHashSet<&'m str>);

impl<'m> Mentions<'m> {
    fn stmt(&mut self, stmt: &'m Stmt) {
        match &stmt.kind {
            StmtKind::Label(label, _) | StmtKind::Goto(label) => _ = self.0.insert(&label.name),
            StmtKind::Var(vars, _) | StmtKind::Quasihavoc(vars, _) => vars.iter().for_each(|var| self.ty(&var.ty)),
            _ => {}
        }
    }

    fn expr(&mut self, expr: &'m Expr) {
        use ExprKind::*;
        match &expr.kind {
            Name(it) | Instance(it) | Field(it) | Old(Some(it)) => _ = self.0.insert(&it.name),
            Call(callee, ascription) => {
                self.0.insert(&callee.name);
                ascription.iter().for_each(|ty| self.ty(ty));
            }
            New(Some(fields)) => self.0.extend(fields.iter().map(|field| &*field.name)),
            Literal(_, types) => types.iter().for_each(|ty| self.ty(ty)),
            Quantified(_, vars) | ForPerm(vars) => vars.iter().for_each(|var| self.ty(&var.ty)),
            _ => {}
        }
    }

    fn ty(&mut self, ty: &'m Type) {
        if let TypeKind::Named(ident) = &ty.kind {
            self.0.insert(&ident.name);
        }
        ty.args.iter().for_each(|arg| self.ty(arg));
    }
}

/// Whether `call` has the arguments that the macro takes.
pub(super) fn check_call(definition: &Macro, call: &Expr) -> Expanded<()> {
    let name = &definition.name.name;
    match (&call.kind, &definition.params) {
        (ExprKind::Call(callee, _), None) => Err(misplaced(definition, callee.span, "identifier")),
        (ExprKind::Call(..), Some(params)) if params.len() != call.operands.len() => {
            Err(error(call.span, "Number of macro arguments does not match"))
        }
        (ExprKind::Name(_), Some(params)) => {
            let params = params.iter().map(|param| &*param.name).collect::<Vec<_>>().join(", ");
            let message =
                format!("macro `{name}` is defined with parameters but referenced without, try adding `({params})`");
            Err(error(call.span, message))
        }
        _ => Ok(()),
    }
}

pub(super) fn misplaced(definition: &Macro, span: Span, position: &str) -> Diagnostic {
    let kind = if matches!(definition.body, MacroBody::Expr(_)) { "Expression" } else { "Statement" };
    error(span, format!("{kind} macro used in {position} position"))
}
