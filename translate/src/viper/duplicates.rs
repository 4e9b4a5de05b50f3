//! Viper has no shadowing: a name clashes with the same name in an enclosing scope, whichever comes first.

use germanium_ir::{Diagnostic, SourceMap, Span};
use germanium_parser::viper::ast::{
    Binding, Block, DomainFunction, Expr, ExprKind, Ident, Member, MemberKind, Program, StmtKind,
};
use germanium_parser::viper::describe_start;
use rustc_hash::FxHashMap;

use super::type_error;

/// Reports each clash at the later of its two declarations. What a file imports comes before the file.
pub(super) fn find(program: &Program, sources: &SourceMap, diagnostics: &mut Vec<Diagnostic>) {
    let scopes = vec![Scope::default()];
    let mut finder = Finder { names: FxHashMap::default(), scopes, clock: 0, sources, diagnostics };
    let mut members = Vec::from_iter(&program.members);
    members.sort_by_key(|member| std::cmp::Reverse(member.span.file));
    members.into_iter().for_each(|member| finder.member(member));
}

struct Finder<'p> {
    names: FxHashMap<&'p str, Vec<Declaration>>,
    /// The open scopes, outermost first.
    scopes: Vec<Scope>,
    /// Counts scopes and declarations as they are met.
    clock: usize,
    sources: &'p SourceMap,
    diagnostics: &'p mut Vec<Diagnostic>,
}

/// When a scope was opened.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Scope(usize);

#[derive(Clone, Copy)]
struct Declaration {
    kind: Kind,
    span: Span,
    time: usize,
    depth: usize,
    scope: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Global,
    Local,
    /// Two labels of one name are left to the consistency check.
    Label,
    /// A domain's type parameter clashes only with globals and with its siblings.
    TypeParam,
}

impl<'p> Finder<'p> {
    fn member(&mut self, member: &'p Member) {
        self.declare(&member.name, Kind::Global);
        self.scoped(|this| match &member.kind {
            MemberKind::Field(_) => {}
            MemberKind::Predicate(it) => {
                this.vars(&it.params);
                this.exprs(&it.body);
            }
            MemberKind::Function(it) => {
                this.vars(&it.params);
                this.exprs(it.contract.exprs().chain(&it.body));
            }
            MemberKind::Method(it) => {
                this.vars(it.params.iter().chain(&it.results));
                this.exprs(it.contract.exprs());
                it.body.iter().for_each(|body| this.block(body));
            }
            MemberKind::Domain(it) => {
                it.type_params.iter().for_each(|param| this.declare(param, Kind::TypeParam));
                it.functions.iter().for_each(|function| this.domain_function(function));
                this.exprs(it.axioms.iter().map(|axiom| &axiom.body));
            }
            MemberKind::Adt(it) => {
                it.type_params.iter().for_each(|param| this.declare(param, Kind::Local));
                for constructor in &it.constructors {
                    this.declare(&constructor.name, Kind::Global);
                    this.vars(&constructor.fields);
                }
            }
        });
    }

    /// Its parameters are in no scope, but must differ from one another.
    fn domain_function(&mut self, function: &'p DomainFunction) {
        self.declare(&function.name, Kind::Global);
        let mut seen = FxHashMap::default();
        for param in function.params.iter().filter_map(|(name, _)| name.as_ref()) {
            if let Some(earlier) = seen.insert(&param.name, param.span) {
                self.diagnostics.push(type_error(earlier, format!("duplicate argument name `{}`", param.name)));
            }
        }
    }

    fn block(&mut self, block: &'p Block) {
        self.scoped(|this| {
            for stmt in &block.stmts {
                match &stmt.kind {
                    StmtKind::Var(vars, _) => this.vars(vars),
                    StmtKind::Label(label, _) => this.declare(label, Kind::Label),
                    _ => {}
                }
                this.scoped(|this| {
                    if let StmtKind::Quasihavoc(vars, _) = &stmt.kind {
                        this.vars(vars);
                    }
                    this.exprs(stmt.exprs());
                });
                stmt.blocks().for_each(|block| this.block(block));
            }
        });
    }

    fn exprs(&mut self, exprs: impl IntoIterator<Item = &'p Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &'p Expr) {
        let (outside, inside) = expr.operands.split_at(usize::from(matches!(expr.kind, ExprKind::Let(_))));
        outside.iter().for_each(|operand| self.expr(operand));
        self.scoped(|this| {
            expr.bound_names().for_each(|name| this.declare(name, Kind::Local));
            inside.iter().for_each(|operand| this.expr(operand));
        });
    }

    fn vars(&mut self, vars: impl IntoIterator<Item = &'p Binding>) {
        vars.into_iter().for_each(|var| self.declare(&var.name, Kind::Local));
    }

    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        self.clock += 1;
        self.scopes.push(Scope(self.clock));
        walk(self);
        self.scopes.pop();
    }

    fn declare(&mut self, ident: &'p Ident, kind: Kind) {
        let depth = match kind {
            Kind::Global => 0,
            Kind::Local | Kind::Label | Kind::TypeParam => self.scopes.len() - 1,
        };
        self.clock += 1;
        let new = Declaration { kind, span: ident.span, time: self.clock, depth, scope: self.scopes[depth] };
        let earlier = self.names.entry(&ident.name).or_default();
        let is_open = |old: &Declaration| self.scopes.get(old.depth) == Some(&old.scope);
        let is_nested = |old: &Declaration| is_open(old) || old.time > new.scope.0;
        if let Some(old) = earlier.iter().find(|old| is_nested(old) && kind.clashes_with(old.kind)) {
            let (here, there) = (describe_start(self.sources, new.span), describe_start(self.sources, old.span));
            let message = format!("duplicate identifier `{}` at {here} and at {there}", ident.name);
            self.diagnostics.push(type_error(new.span, message));
            return;
        }
        // Whatever would clash with a closed or a like declaration clashes with the new one too.
        earlier.retain(|old| is_open(old) && old.kind != kind);
        earlier.push(new);
    }
}

impl Kind {
    fn clashes_with(self, other: Kind) -> bool {
        match (self, other) {
            (Kind::Label, Kind::Label) => false,
            (Kind::TypeParam, other) | (other, Kind::TypeParam) => matches!(other, Kind::Global | Kind::TypeParam),
            _ => true,
        }
    }
}
