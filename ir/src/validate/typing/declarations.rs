//! Members and their contracts.

use rustc_hash::FxHashSet;

use super::exprs::Place;
use super::names::{assignables, constants};
use super::{Checker, Meaning};
use crate::{
    Annotation, Decreases, Domain, DomainFunction, ExprKind, Function, Method, Predicate, Program, Span, StmtKind, Type,
};

impl<'p> Checker<'p> {
    pub(super) fn program(&mut self, program: &'p Program) {
        self.declare_members(program);
        program.domains.iter().for_each(|it| self.domain(it));
        program.fields.iter().for_each(|it| self.ty(&it.ty, it.span));
        program.functions.iter().for_each(|it| self.function(it));
        program.predicates.iter().for_each(|it| self.predicate(it));
        program.methods.iter().for_each(|it| self.method(it));
        if let Some(entry) = program.entry.as_ref().filter(|it| !self.members.methods.contains_key(&***it)) {
            self.error(Span::NONE, format!("the entry `{entry}` is not a method"));
        }
    }

    fn declare_members(&mut self, program: &'p Program) {
        let domains = || program.domains.iter();
        let members = (domains().map(|it| (&it.name, it.span)))
            .chain(domains().flat_map(|it| &it.functions).map(|it| (&it.name, it.span)))
            .chain(domains().flat_map(|it| &it.axioms).filter_map(|it| Some((it.name.as_ref()?, it.span))))
            .chain(program.fields.iter().map(|it| (&it.name, it.span)))
            .chain(program.functions.iter().map(|it| (&it.name, it.span)))
            .chain(program.predicates.iter().map(|it| (&it.name, it.span)))
            .chain(program.methods.iter().map(|it| (&it.name, it.span)));
        for (name, span) in members {
            self.declare(name, Meaning::Member, span);
        }
    }

    fn domain(&mut self, domain: &'p Domain) {
        domain.interpretation.iter().for_each(|sort| self.string(sort, domain.span));
        // A type parameter clashes with a member or another type parameter, but not with a bound variable.
        self.scoped(domain.type_params.iter().map(|it| (it, Meaning::TypeParameter, domain.span)), |_| {});
        self.type_params = &domain.type_params;
        domain.functions.iter().for_each(|it| self.domain_function(it));
        for axiom in &domain.axioms {
            self.value(&axiom.body, &Type::Bool, Place { in_axiom: true, ..Place::default() });
        }
        self.type_params = &[];
    }

    /// Its parameters are in no scope, so they may have any names that differ from each other.
    fn domain_function(&mut self, function: &DomainFunction) {
        function.interpretation.iter().for_each(|symbol| self.string(symbol, function.span));
        self.ty(&function.ty, function.span);
        let mut seen = FxHashSet::default();
        for param in &function.params {
            self.identifier(&param.name, param.span);
            self.ty(&param.ty, param.span);
            if !seen.insert(&param.name) {
                self.error(param.span, format!("duplicate identifier `{}`", param.name));
            }
        }
    }

    fn function(&mut self, function: &'p Function) {
        self.annotations(&function.annotations, function.span);
        self.ty(&function.ty, function.span);
        self.scoped(constants(&function.params), |this| {
            function.pres.iter().for_each(|it| this.assertion(it, Place { bans_wands: true, ..Place::contract() }));
            let result = Some(&function.ty);
            function.posts.iter().for_each(|it| this.value(it, &Type::Bool, Place { result, ..Place::without_perm() }));
            this.decreases(&function.decreases, Place::contract());
            function.body.iter().for_each(|it| this.value(it, &function.ty, Place { result, ..Place::default() }));
        });
    }

    fn predicate(&mut self, predicate: &'p Predicate) {
        self.annotations(&predicate.annotations, predicate.span);
        self.scoped(constants(&predicate.params), |this| {
            predicate.body.iter().for_each(|it| this.assertion(it, Place { bans_wands: true, ..Place::default() }));
        });
    }

    fn method(&mut self, method: &'p Method) {
        self.annotations(&method.annotations, method.span);
        let mut labels = Vec::new();
        if let Some(body) = &method.body {
            body.walk(&mut |stmt| {
                if let StmtKind::Label { name, .. } = &stmt.kind {
                    labels.push((name, Meaning::Label, stmt.span));
                }
            });
        }
        self.scoped(constants(&method.params).chain(assignables(&method.results)).chain(labels), |this| {
            method.pres.iter().chain(&method.posts).for_each(|it| this.assertion(it, Place::contract()));
            this.decreases(&method.decreases, Place::contract());
            method.body.iter().for_each(|body| this.block(body));
        });
    }

    pub(super) fn decreases(&mut self, clauses: &'p [Decreases], place: Place<'p>) {
        for clause in clauses {
            let (measures, condition) = match clause {
                Decreases::Tuple { measures, condition, .. } => (&measures[..], condition),
                Decreases::Wildcard { condition, .. } => (&[][..], condition),
                Decreases::Star { .. } => continue,
            };
            for measure in measures {
                match measure.kind() {
                    ExprKind::Predicate(..) => self.resource(measure, place),
                    _ => self.value(measure, measure.ty(), place),
                }
            }
            condition.iter().for_each(|it| self.value(it, &Type::Bool, place));
        }
    }

    fn annotations(&mut self, annotations: &[Annotation], span: Span) {
        for annotation @ Annotation { key, values } in annotations {
            // A key may be a reserved word.
            let is_part = |it: char| it.is_ascii_alphanumeric() || "_$.".contains(it);
            let is_name = key.starts_with(|it: char| is_part(it) && !it.is_ascii_digit() && it != '.')
                && key.chars().all(is_part);
            if !is_name && !annotation.is_reserved() {
                self.error(span, format!("`{}` is not the key of an annotation", key.escape_debug()));
            }
            values.iter().for_each(|it| self.string(it, span));
        }
    }
}
