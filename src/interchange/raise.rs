//! From the inner IR to the tree, with each part's position as its origin.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use germanium_ir::{self as ir, Name, Span};

use super::tree::*;
use super::{Node, VERSION};
use crate::report::Sources;

/// It must run on a worker's stack.
pub(crate) fn raise(program: &ir::Program, sources: &Sources) -> Program {
    let this = Raising { sources, file: RefCell::default() };
    let field = |it: &ir::Field| this.var(&ir::Local::new(it.name.clone(), it.ty.clone(), it.span));
    Program {
        version: VERSION,
        domains: each(&program.domains, |it| this.domain(it)),
        fields: each(&program.fields, field),
        functions: each(&program.functions, |it| this.function(it)),
        predicates: each(&program.predicates, |it| this.predicate(it)),
        methods: each(&program.methods, |it| this.method(it)),
        entry: program.entry.as_ref().map(Name::to_string),
    }
}

struct Raising<'s> {
    sources: &'s Sources,
    /// The file that the parts around this one have named.
    file: RefCell<Option<PathBuf>>,
}

impl Raising<'_> {
    fn domain(&self, it: &ir::Domain) -> Domain {
        let axiom = |it: &ir::Axiom| {
            self.within(it.span, |at| Axiom {
                name: it.name.as_ref().map(Name::to_string),
                body: self.expr(&it.body),
                at,
            })
        };
        self.within(it.span, |at| Domain {
            name: it.name.to_string(),
            type_parameters: each(&it.type_params, Name::to_string),
            functions: each(&it.functions, |it| self.domain_function(it)),
            axioms: each(&it.axioms, axiom),
            interpretation: it.interpretation.clone(),
            at,
        })
    }

    fn domain_function(&self, it: &ir::DomainFunction) -> DomainFunction {
        self.within(it.span, |at| DomainFunction {
            name: it.name.to_string(),
            parameters: self.vars(&it.params),
            ty: ty(&it.ty),
            unique: it.unique,
            interpretation: it.interpretation.clone(),
            intrinsic: it.intrinsic.as_ref().map(intrinsic),
            at,
        })
    }

    fn function(&self, it: &ir::Function) -> Function {
        self.within(it.span, |at| Function {
            name: it.name.to_string(),
            parameters: self.vars(&it.params),
            ty: ty(&it.ty),
            requires: self.exprs(&it.pres),
            ensures: self.exprs(&it.posts),
            decreases: each(&it.decreases, |it| self.decreases(it)),
            body: self.optional(&it.body),
            annotations: each(&it.annotations, annotation),
            blame: it.blame.as_deref().map(blame),
            at,
        })
    }

    fn predicate(&self, it: &ir::Predicate) -> Predicate {
        self.within(it.span, |at| Predicate {
            name: it.name.to_string(),
            parameters: self.vars(&it.params),
            body: self.optional(&it.body),
            annotations: each(&it.annotations, annotation),
            at,
        })
    }

    fn method(&self, it: &ir::Method) -> Method {
        self.within(it.span, |at| Method {
            name: it.name.to_string(),
            parameters: self.vars(&it.params),
            results: self.vars(&it.results),
            requires: self.exprs(&it.pres),
            ensures: self.exprs(&it.posts),
            decreases: each(&it.decreases, |it| self.decreases(it)),
            body: it.body.as_ref().map(|body| self.block(body)),
            annotations: each(&it.annotations, annotation),
            intrinsic: it.intrinsic.as_ref().map(intrinsic),
            at,
        })
    }

    fn decreases(&self, clause: &ir::Decreases) -> Node<Decreases> {
        match clause {
            ir::Decreases::Tuple { measures, condition, span } => self.node(*span, || Decreases::Tuple {
                measures: self.exprs(measures),
                condition: self.optional(condition),
            }),
            ir::Decreases::Wildcard { condition, span } => {
                self.node(*span, || Decreases::Wildcard { condition: self.optional(condition) })
            }
            ir::Decreases::Star { span } => self.node(*span, || Decreases::Star {}),
        }
    }

    fn block(&self, it: &ir::Block) -> Block {
        self.within(it.span, |at| Block {
            locals: self.vars(&it.locals),
            statements: each(&it.stmts, |it| self.stmt(it)),
            at,
        })
    }

    fn stmt(&self, stmt: &ir::Stmt) -> Stmt {
        let plain = self.node(stmt.span, || self.stmt_kind(&stmt.kind));
        match (&stmt.blame, &*plain.kind) {
            (Some(words), StmtKind::Assert(it)) if words.is_expected => {
                Stmt { kind: StmtKind::Probe(it.clone()).into(), at: plain.at.clone() }
            }
            (Some(words), _) => StmtKind::Blamed(blame(words), plain).into(),
            (None, _) => plain,
        }
    }

    fn stmt_kind(&self, kind: &ir::StmtKind) -> StmtKind {
        use ir::StmtKind as S;
        let expr = |it| self.expr(it);
        let variable = |it: &ir::Local| self.node(it.span, || ExprKind::Var(it.name.to_string()));
        match kind {
            S::Assign { target, value } => StmtKind::Assign(variable(target), expr(value)),
            S::FieldAssign { location, value } => StmtKind::Assign(expr(location), expr(value)),
            S::New { target, fields } => StmtKind::New(variable(target), each(fields, Name::to_string)),
            S::Call { targets, method, args } => StmtKind::Call {
                method: method.to_string(),
                arguments: self.exprs(args),
                targets: each(targets, variable),
            },
            S::Inhale(it) => StmtKind::Inhale(expr(it)),
            S::Exhale(it) => StmtKind::Exhale(expr(it)),
            S::Assert(it) => StmtKind::Assert(expr(it)),
            S::Assume(it) => StmtKind::Assume(expr(it)),
            S::Refute(it) => StmtKind::Refute(expr(it)),
            S::Fold(it) => StmtKind::Fold(expr(it)),
            S::Unfold(it) => StmtKind::Unfold(expr(it)),
            S::Package { wand, script } => StmtKind::Package(expr(wand), self.block(script)),
            S::Apply(it) => StmtKind::Apply(expr(it)),
            S::Quasihavoc { vars, condition, resource } => StmtKind::Quasihavoc {
                variables: self.vars(vars),
                condition: self.optional(condition),
                resource: expr(resource),
            },
            S::If { condition, then, otherwise } => {
                StmtKind::If { condition: expr(condition), then: self.block(then), otherwise: self.block(otherwise) }
            }
            S::While { condition, invariants, decreases, body } => StmtKind::While {
                condition: expr(condition),
                invariants: self.exprs(invariants),
                decreases: each(decreases, |it| self.decreases(it)),
                body: self.block(body),
            },
            S::Label { name, invariants } => {
                StmtKind::Label { name: name.to_string(), invariants: self.exprs(invariants) }
            }
            S::Goto(label) => StmtKind::Goto(label.to_string()),
            S::Block(block) => StmtKind::Block(self.block(block)),
            S::Return => StmtKind::Return {},
            S::Trap { unless, message } => StmtKind::Trap { unless: expr(unless), message: message.clone() },
            S::Unreachable => StmtKind::Unreachable {},
        }
    }

    fn exprs(&self, all: &[ir::Expr]) -> Vec<Expr> {
        each(all, |it| self.expr(it))
    }

    fn optional(&self, expr: &Option<ir::Expr>) -> Option<Expr> {
        expr.as_ref().map(|it| self.expr(it))
    }

    fn expr(&self, expr: &ir::Expr) -> Expr {
        self.node(expr.span(), || self.expr_kind(expr))
    }

    fn expr_kind(&self, whole: &ir::Expr) -> ExprKind {
        use ir::ExprKind as E;
        let expr = |it| self.expr(it);
        let component = |index: usize| ty(whole.ty().components()[index]);
        match whole.kind() {
            // Beyond 2^53, many readers of JSON lose digits.
            E::Int(value) => (i64::try_from(value).ok().filter(|small| small.unsigned_abs() < 1 << 53))
                .map_or_else(|| ExprKind::BigInt(value.to_string()), ExprKind::Int),
            E::Bool(value) => ExprKind::Bool(*value),
            E::Null => ExprKind::Constant(Constant::Null),
            E::FullPerm => ExprKind::Constant(Constant::Write),
            E::NoPerm => ExprKind::Constant(Constant::None),
            E::Wildcard => ExprKind::Constant(Constant::Wildcard),
            E::Epsilon => ExprKind::Constant(Constant::Epsilon),
            E::Result => ExprKind::Constant(Constant::Result),
            E::Imprecise => ExprKind::Constant(Constant::Imprecise),
            E::Var(name) => ExprKind::Var(name.to_string()),
            E::Unary(op, a) => ExprKind::Unary(UnaryOp::raise(*op), expr(a)),
            E::Binary(op, a, b) => ExprKind::Binary(BinaryOp::raise(*op), expr(a), expr(b)),
            E::Cond(a, b, c) => ExprKind::Conditional(expr(a), expr(b), expr(c)),
            E::Field(receiver, field) => ExprKind::Field(expr(receiver), field.to_string()),
            E::Predicate(name, args) => ExprKind::Predicate(name.to_string(), self.exprs(args)),
            E::Acc(a, b) => ExprKind::Acc(expr(a), expr(b)),
            E::Wand(a, b) => ExprKind::Wand(expr(a), expr(b)),
            E::CurrentPerm(a) => ExprKind::Perm(expr(a)),
            E::ForPerm { vars, resource, body } => {
                ExprKind::Forperm { variables: self.vars(vars), resource: expr(resource), body: expr(body) }
            }
            E::Old(None, a) => ExprKind::Old(expr(a)),
            E::Old(Some(label), a) => ExprKind::OldAt(label.to_string(), expr(a)),
            E::App { function, args, reveal } => self.application(function, args, &[], *reveal),
            E::DomainApp { function, type_args, args } => self.application(function, args, type_args, false),
            E::Unfolding(a, b) => ExprKind::Unfolding(expr(a), expr(b)),
            E::Applying(a, b) => ExprKind::Applying(expr(a), expr(b)),
            E::Asserting(a, b) => ExprKind::Asserting(expr(a), expr(b)),
            E::Let { var, value, body } => ExprKind::Let(self.var(var), expr(value), expr(body)),
            E::Quantified(it) => self.quantified(it),
            E::InhaleExhale(a, b) => ExprKind::InhaleExhale(expr(a), expr(b)),
            E::Collection(all) => match whole.ty() {
                ir::Type::Seq(_) => ExprKind::Seq(component(0), self.exprs(all)),
                ir::Type::Set(_) => ExprKind::Set(component(0), self.exprs(all)),
                _ => ExprKind::Multiset(component(0), self.exprs(all)),
            },
            E::Map(all) => ExprKind::Map(component(0), component(1), each(all, |(a, b)| (self.expr(a), self.expr(b)))),
            E::Update(a, b, c) => ExprKind::Update(expr(a), expr(b), expr(c)),
        }
    }

    fn application(&self, function: &str, all: &[ir::Expr], types: &[ir::Type], reveal: bool) -> ExprKind {
        ExprKind::Apply {
            function: function.to_owned(),
            arguments: self.exprs(all),
            type_arguments: each(types, ty),
            reveal,
        }
    }

    fn quantified(&self, it: &ir::Quantified) -> ExprKind {
        let triggers = each(&it.triggers, |set| self.exprs(set));
        let parts =
            Quantified { variables: self.vars(&it.vars), triggers, body: self.expr(&it.body), weight: it.weight };
        if it.quantifier == ir::Quantifier::Forall { ExprKind::Forall(parts) } else { ExprKind::Exists(parts) }
    }

    fn vars(&self, all: &[ir::Local]) -> Vec<Var> {
        each(all, |it| self.var(it))
    }

    fn var(&self, it: &ir::Local) -> Var {
        self.within(it.span, |at| Var { name: it.name.to_string(), ty: ty(&it.ty), at })
    }

    fn node<K>(&self, span: Span, kind: impl FnOnce() -> K) -> Node<K> {
        self.within(span, |at| Node { kind: kind().into(), at })
    }

    /// Raises a part, given its origin. That names a file only where the file changes.
    fn within<T>(&self, span: Span, raise: impl FnOnce(At) -> T) -> T {
        let tag = self.sources.tag(span);
        let Some(at) = self.sources.locate(span) else {
            return raise(tag.is_some().then(|| Arc::new(Origin { tag, ..Origin::default() })));
        };
        let outer = self.file.replace(Some(at.file.clone()));
        let raised = raise(Some(Arc::new(Origin {
            file: (outer.as_ref() != Some(&at.file)).then(|| at.file.display().to_string()),
            line: Some(at.start.line),
            column: Some(at.start.column),
            end_line: (at.end.line != at.start.line).then_some(at.end.line),
            end_column: Some(at.end.column),
            tag,
        })));
        self.file.replace(outer);
        raised
    }
}

fn each<T, U>(all: &[T], raise: impl Fn(&T) -> U) -> Vec<U> {
    all.iter().map(raise).collect()
}

fn ty(it: &ir::Type) -> Type {
    match it {
        ir::Type::Int => Type::Int,
        ir::Type::Bool => Type::Bool,
        ir::Type::Perm => Type::Perm,
        ir::Type::Ref => Type::Ref,
        ir::Type::Seq(element) => Type::Seq(ty(element).into()),
        ir::Type::Set(element) => Type::Set(ty(element).into()),
        ir::Type::Multiset(element) => Type::Multiset(ty(element).into()),
        ir::Type::Map(key, value) => Type::Map(ty(key).into(), ty(value).into()),
        ir::Type::Domain(name, arguments) => Type::Domain(name.to_string(), each(arguments, |it| ty(it).into())),
        ir::Type::Var(name) => Type::Parameter(name.to_string()),
    }
}

fn annotation(it: &ir::Annotation) -> Annotation {
    Annotation { key: it.key.clone(), values: it.values.clone() }
}

fn blame(it: &ir::Blame) -> Blame {
    Blame { error: it.error.clone(), reason: it.reason.clone() }
}

fn intrinsic(it: &ir::Intrinsic) -> Intrinsic {
    use ir::Intrinsic::*;
    match it {
        Library(name) => Intrinsic::Library(name.clone()),
        StringLiteral(text) => Intrinsic::StringLiteral(text.clone()),
        EmptyArray => Intrinsic::EmptyArray,
        ArrayLength => Intrinsic::ArrayLength,
        AllocArray => Intrinsic::AllocArray,
        ArrayRead => Intrinsic::ArrayRead,
        ArrayWrite => Intrinsic::ArrayWrite,
        Record => Intrinsic::Record,
        Component(index) => Intrinsic::Component(*index),
        Error => Intrinsic::Error,
        Equated => Intrinsic::Equated,
        Proviso => Intrinsic::Proviso,
        Call(name) => Intrinsic::Call(name.clone()),
        Element(component) => Intrinsic::Element(*component),
        Tagged(tag) => Intrinsic::Tagged(*tag),
        Untagged(tag) => Intrinsic::Untagged(*tag),
        HasTag(tag) => Intrinsic::HasTag(*tag),
    }
}
