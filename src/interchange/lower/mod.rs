//! From the tree to the inner IR.
//!
//! Types are only worked out here, never trusted: where a name is unknown or an operand is of the wrong sort, any type
//! will do, and `validate::typing` refuses the result.

mod expr;
mod stmt;

use std::sync::Arc;

use germanium_ir::{self as ir, Diagnostic, DiagnosticKind, Local, Name, Span, max_depth};
use rustc_hash::FxHashMap;

use super::nesting::too_deep;
use super::tree::{self, At};
use crate::report::Sources;
use crate::{Location, Position};

/// The builder can share a subtree exponentially often, so what it expands to is bounded.
const MAX_NODES: usize = 10_000_000;

type Lowered<T> = Result<T, Diagnostic>;

/// The program, well-typed, with its origins marked in `sources`. It must run on a worker's stack.
pub(crate) fn lower(program: &tree::Program, sources: &mut Sources) -> Result<ir::Program, Vec<Diagnostic>> {
    let mut lowering = Lowering {
        sources,
        span: Span::NONE,
        file: None,
        depth: 0,
        nodes: 0,
        fields: FxHashMap::default(),
        functions: FxHashMap::default(),
        variables: FxHashMap::default(),
        result: ir::Type::Int,
    };
    let lowered = lowering.program(program).map_err(|error| vec![error])?;
    let errors = ir::validate::typing(&lowered);
    if errors.iter().any(Diagnostic::is_error) { Err(errors) } else { Ok(lowered) }
}

struct Lowering<'t, 's> {
    sources: &'s mut Sources,
    /// The span and the file of the innermost part that has an origin.
    span: Span,
    file: Option<&'t str>,
    depth: usize,
    nodes: usize,
    fields: FxHashMap<&'t str, ir::Type>,
    functions: FxHashMap<&'t str, Signature>,
    /// The types of each name in scope, innermost last.
    variables: FxHashMap<Name, Vec<ir::Type>>,
    result: ir::Type,
}

struct Signature {
    ty: ir::Type,
    /// For a domain function, the type parameters of its domain.
    domain: Option<Vec<Name>>,
}

impl<'t> Lowering<'t, '_> {
    fn program(&mut self, program: &'t tree::Program) -> Lowered<ir::Program> {
        self.declare(program)?;
        let field = |Local { name, ty, span }| ir::Field { name, ty, span };
        Ok(ir::Program {
            domains: self.each(&program.domains, Self::domain)?,
            fields: self.each(&program.fields, Self::local)?.into_iter().map(field).collect(),
            functions: self.each(&program.functions, Self::function)?,
            predicates: self.each(&program.predicates, Self::predicate)?,
            methods: self.each(&program.methods, Self::method)?,
            entry: program.entry.as_deref().map(Name::from),
        })
    }

    fn declare(&mut self, program: &'t tree::Program) -> Lowered<()> {
        for field in &program.fields {
            let ty = self.ty(&field.ty)?;
            self.fields.insert(&field.name, ty);
        }
        let plain = program.functions.iter().map(|it| (&it.name, &it.ty, None));
        let in_domains = program.domains.iter().flat_map(|domain| {
            domain.functions.iter().map(|it| (&it.name, &it.ty, Some(names(&domain.type_parameters))))
        });
        for (name, ty, domain) in plain.chain(in_domains) {
            let ty = self.ty(ty)?;
            self.functions.insert(name, Signature { ty, domain });
        }
        Ok(())
    }

    fn domain(&mut self, it: &'t tree::Domain) -> Lowered<ir::Domain> {
        self.within(&it.at, |this| {
            Ok(ir::Domain {
                name: it.name.as_str().into(),
                type_params: names(&it.type_parameters),
                functions: this.each(&it.functions, Self::domain_function)?,
                axioms: this.each(&it.axioms, Self::axiom)?,
                interpretation: it.interpretation.clone(),
                span: this.span,
            })
        })
    }

    fn domain_function(&mut self, it: &'t tree::DomainFunction) -> Lowered<ir::DomainFunction> {
        self.within(&it.at, |this| {
            Ok(ir::DomainFunction {
                name: it.name.as_str().into(),
                params: this.each(&it.parameters, Self::local)?,
                ty: this.ty(&it.ty)?,
                unique: it.unique,
                interpretation: it.interpretation.clone(),
                intrinsic: it.intrinsic.as_ref().map(intrinsic),
                span: this.span,
            })
        })
    }

    fn axiom(&mut self, it: &'t tree::Axiom) -> Lowered<ir::Axiom> {
        let name = it.name.as_deref().map(Name::from);
        self.within(&it.at, |this| Ok(ir::Axiom { name, body: this.expr(&it.body)?, span: this.span }))
    }

    fn function(&mut self, it: &'t tree::Function) -> Lowered<ir::Function> {
        self.result = self.ty(&it.ty)?;
        self.scope(&it.at, &it.parameters, |this, params| {
            Ok(ir::Function {
                name: it.name.as_str().into(),
                params,
                ty: this.result.clone(),
                pres: this.exprs(&it.requires)?,
                posts: this.exprs(&it.ensures)?,
                decreases: this.each(&it.decreases, Self::decreases)?,
                body: this.optional(&it.body)?,
                annotations: annotations(&it.annotations),
                blame: it.blame.as_ref().map(blame),
                span: this.span,
            })
        })
    }

    fn predicate(&mut self, it: &'t tree::Predicate) -> Lowered<ir::Predicate> {
        self.scope(&it.at, &it.parameters, |this, params| {
            let (body, annotations) = (this.optional(&it.body)?, annotations(&it.annotations));
            Ok(ir::Predicate { name: it.name.as_str().into(), params, body, annotations, span: this.span })
        })
    }

    fn method(&mut self, it: &'t tree::Method) -> Lowered<ir::Method> {
        self.scope(&it.at, &it.parameters, |this, params| {
            this.bind(&it.results, |this, results| {
                Ok(ir::Method {
                    name: it.name.as_str().into(),
                    params,
                    results,
                    pres: this.exprs(&it.requires)?,
                    posts: this.exprs(&it.ensures)?,
                    decreases: this.each(&it.decreases, Self::decreases)?,
                    body: it.body.as_ref().map(|body| this.block(body)).transpose()?,
                    annotations: annotations(&it.annotations),
                    intrinsic: it.intrinsic.as_ref().map(intrinsic),
                    span: this.span,
                })
            })
        })
    }

    fn local(&mut self, var: &'t tree::Var) -> Lowered<Local> {
        self.within(&var.at, |this| Ok(Local::new(var.name.as_str(), this.ty(&var.ty)?, this.span)))
    }

    fn ty(&mut self, ty: &'t tree::Type) -> Lowered<ir::Type> {
        use tree::Type::*;
        self.node(&None, |this| {
            Ok(match ty {
                Int => ir::Type::Int,
                Bool => ir::Type::Bool,
                Perm => ir::Type::Perm,
                Ref => ir::Type::Ref,
                Seq(element) => ir::Type::Seq(this.ty(element)?.into()),
                Set(element) => ir::Type::Set(this.ty(element)?.into()),
                Multiset(element) => ir::Type::Multiset(this.ty(element)?.into()),
                Map(key, value) => ir::Type::Map(this.ty(key)?.into(), this.ty(value)?.into()),
                Domain(name, all) => {
                    ir::Type::Domain(name.as_str().into(), this.each(all, |this, it| this.ty(it))?.into())
                }
                Parameter(name) => ir::Type::Var(name.as_str().into()),
            })
        })
    }

    fn each<T, U>(&mut self, all: &'t [T], lower: impl Fn(&mut Self, &'t T) -> Lowered<U>) -> Lowered<Vec<U>> {
        all.iter().map(|it| lower(self, it)).collect()
    }

    /// Lowers a part that declares variables.
    fn scope<T>(
        &mut self,
        at: &'t At,
        variables: &'t [tree::Var],
        lower: impl FnOnce(&mut Self, Vec<Local>) -> Lowered<T>,
    ) -> Lowered<T> {
        self.within(at, |this| this.bind(variables, lower))
    }

    fn bind<T>(&mut self, all: &'t [tree::Var], lower: impl FnOnce(&mut Self, Vec<Local>) -> Lowered<T>) -> Lowered<T> {
        let locals = self.each(all, Self::local)?;
        locals.iter().for_each(|it| self.variables.entry(it.name.clone()).or_default().push(it.ty.clone()));
        let lowered = lower(self, locals);
        all.iter().for_each(|it| drop(self.variables.get_mut(it.name.as_str()).and_then(Vec::pop)));
        lowered
    }

    /// Lowers a part that can nest, within the limits.
    fn node<T>(&mut self, at: &'t At, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        (self.depth, self.nodes) = (self.depth + 1, self.nodes + 1);
        if self.depth > max_depth() {
            return Err(Diagnostic::new(DiagnosticKind::ParseError, self.span, too_deep()));
        }
        if self.nodes > MAX_NODES {
            let message = format!("The program has more than the limit of {MAX_NODES} nodes.");
            return Err(Diagnostic::new(DiagnosticKind::ParseError, self.span, message));
        }
        let lowered = self.within(at, lower);
        self.depth -= 1;
        lowered
    }

    fn within<T>(&mut self, at: &'t At, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let Some(origin) = at else { return lower(self) };
        let outer = (self.span, self.file);
        self.file = origin.file.as_deref().or(self.file);
        self.span = self.mark(origin);
        let lowered = lower(self);
        (self.span, self.file) = outer;
        lowered
    }

    fn mark(&mut self, origin: &tree::Origin) -> Span {
        let own = origin.line.map(|line| {
            let start = Position { line: line.max(1), column: origin.column.unwrap_or(1).max(1) };
            let end =
                Position { line: origin.end_line.unwrap_or(line), column: origin.end_column.unwrap_or(start.column) };
            Location::new(self.file.unwrap_or("<unknown>"), start, end.max(start))
        });
        let location = own.or_else(|| self.sources.locate(self.span));
        let tag = origin.tag.clone().or_else(|| self.sources.tag(self.span));
        self.sources.mark(location, tag)
    }

    fn error(&self, message: &str) -> Diagnostic {
        Diagnostic::new(DiagnosticKind::TypeError, self.span, message)
    }
}

fn names(all: &[String]) -> Vec<Name> {
    all.iter().map(|name| name.as_str().into()).collect()
}

fn annotations(all: &[tree::Annotation]) -> Vec<ir::Annotation> {
    all.iter().cloned().map(|tree::Annotation { key, values }| ir::Annotation { key, values }).collect()
}

fn blame(it: &tree::Blame) -> Arc<ir::Blame> {
    Arc::new(ir::Blame::new(it.error.clone(), it.reason.clone()))
}

fn intrinsic(it: &tree::Intrinsic) -> ir::Intrinsic {
    use tree::Intrinsic::*;
    match it {
        Library(name) => ir::Intrinsic::Library(name.clone()),
        StringLiteral(text) => ir::Intrinsic::StringLiteral(text.clone()),
        EmptyArray => ir::Intrinsic::EmptyArray,
        ArrayLength => ir::Intrinsic::ArrayLength,
        AllocArray => ir::Intrinsic::AllocArray,
        ArrayRead => ir::Intrinsic::ArrayRead,
        ArrayWrite => ir::Intrinsic::ArrayWrite,
        Record => ir::Intrinsic::Record,
        Component(index) => ir::Intrinsic::Component(*index),
        Error => ir::Intrinsic::Error,
        Equated => ir::Intrinsic::Equated,
        Proviso => ir::Intrinsic::Proviso,
        Call(name) => ir::Intrinsic::Call(name.clone()),
        Element(component) => ir::Intrinsic::Element(*component),
        Tagged(tag) => ir::Intrinsic::Tagged(*tag),
        Untagged(tag) => ir::Intrinsic::Untagged(*tag),
        HasTag(tag) => ir::Intrinsic::HasTag(*tag),
    }
}
