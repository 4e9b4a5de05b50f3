//! Declarations.

use super::Printer;
use crate::analysis::Recursion;
use crate::{Annotation, Decreases, Domain, Expr, ExprKind, Function, Local, Method, Name, Predicate, Program};

impl Printer {
    pub(super) fn program(&mut self, program: &Program) -> &mut Self {
        let functions = program.domains.iter().flat_map(|domain| &domain.functions);
        self.intrinsics = functions.filter_map(|it| Some((it.name.clone(), it.intrinsic.clone()?))).collect();
        program.domains.iter().for_each(|it| self.domain(it));
        for (index, field) in program.fields.iter().enumerate() {
            if index == 0 { self.member() } else { self.line() }.text("field ").text(&field.name);
            self.text(": ").ty(&field.ty);
        }
        let recursion = Recursion::of_bodies(program);
        program.functions.iter().for_each(|it| self.function(it, &recursion));
        program.predicates.iter().for_each(|it| self.predicate(it));
        program.methods.iter().for_each(|it| self.method(it));
        if let Some(entry) = program.methods.iter().find(|it| Some(&it.name) == program.entry.as_ref()) {
            self.start(entry);
        }
        self.bit_vector_domain();
        self.line()
    }

    /// Leaves a blank line after the previous member.
    pub(super) fn member(&mut self) -> &mut Self {
        if self.out.is_empty() { self } else { self.line().line() }
    }

    fn domain(&mut self, domain: &Domain) {
        self.member().text("domain ").text(&domain.name);
        if !domain.type_params.is_empty() {
            self.text("[").text(&domain.type_params.join(", ")).text("]");
        }
        if let Some(sort) = &domain.interpretation {
            self.text(" interpretation (SMTLIB: \"").text(sort).text("\")");
        }
        self.text(" {").indented(|it| {
            for function in &domain.functions {
                it.line().text(if function.unique { "unique function " } else { "function " });
                it.signature(&function.name, &function.params).text(": ").ty(&function.ty);
                if let Some(symbol) = &function.interpretation {
                    it.text(" interpretation \"").text(symbol).text("\"");
                }
            }
            for axiom in &domain.axioms {
                it.line().text("axiom ");
                if let Some(name) = &axiom.name {
                    it.text(name).text(" ");
                }
                it.braced(&axiom.body);
            }
        });
        self.line().text("}");
    }

    fn function(&mut self, function: &Function, recursion: &Recursion) {
        let Function { name, params, ty, pres, posts, decreases, body, annotations, .. } = function;
        self.member().annotations(annotations).text("function ").signature(name, params).text(": ").ty(ty);
        self.clauses("requires", pres).clauses("ensures", posts).decreases(decreases);
        // Viper asks such a function for a clause, and its own may have been turned into proof methods.
        if decreases.is_empty() && !recursion.in_postconditions(function).is_empty() {
            self.decreases(&[Decreases::Star { span: function.span }]);
        }
        if let Some(body) = body {
            self.before_body(pres.len() + posts.len() + decreases.len() > 0).braced(body);
        }
    }

    fn predicate(&mut self, predicate: &Predicate) {
        self.member().annotations(&predicate.annotations);
        self.text("predicate ").signature(&predicate.name, &predicate.params);
        if let Some(body) = &predicate.body {
            self.text(" ").braced(body);
        }
    }

    fn method(&mut self, method: &Method) {
        let Method { name, pres, posts, decreases, body, annotations, .. } = method;
        self.member().annotations(annotations).method_header(name, method);
        self.clauses("requires", pres).clauses("ensures", posts).decreases(decreases);
        if let Some(body) = body {
            self.before_body(pres.len() + posts.len() + decreases.len() > 0).body(body);
        }
    }

    /// A run starts with no permissions, which is a call from a method without a precondition.
    fn start(&mut self, entry: &Method) {
        let asks_nothing = |it: &Expr| matches!(it.kind(), ExprKind::Bool(true) | ExprKind::Imprecise);
        if entry.pres.iter().flat_map(Expr::conjuncts).all(asks_nothing) {
            return;
        }
        let name = self.names.name(&format!("start_{}", entry.name));
        let args: Vec<Expr> = entry.params.iter().map(|it| Expr::var(it, it.span)).collect();
        self.member().method_header(&name, entry).text(" {").indented(|it| {
            it.line().targets(&entry.results).call(&entry.name, &args);
        });
        self.line().text("}");
    }

    fn method_header(&mut self, name: &Name, method: &Method) -> &mut Self {
        self.text("method ").signature(name, &method.params);
        if method.results.is_empty() { self } else { self.text(" returns (").locals(&method.results).text(")") }
    }

    fn signature(&mut self, name: &str, params: &[Local]) -> &mut Self {
        self.text(name).text("(").locals(params).text(")")
    }

    fn braced(&mut self, expr: &Expr) {
        self.text("{").indented(|it| {
            it.line().expr(expr);
        });
        self.line().text("}");
    }

    fn annotations(&mut self, annotations: &[Annotation]) -> &mut Self {
        for Annotation { key, values } in annotations.iter().filter(|it| !it.is_reserved()) {
            self.text("@").text(key).text("(").list(values, |it, value| it.text("\"").text(value).text("\""));
            self.text(")").line();
        }
        self
    }
}
