//! The second pass: contracts and bodies.

use germanium_parser::c0::ast;

use super::Checker;
use super::scope::Site;
use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind, FunctionId, PredicateId, Stmt, StmtKind, Variable};

/// How many times a method of GVL_C0 is checked again for the types of locals that start as `NULL`.
const MAX_INFERENCE_ROUNDS: usize = 8;

/// One declaration, with the parameters as it names them. Those of a function are followed by its result.
pub(super) enum Member<'a> {
    Predicate(PredicateId, &'a ast::Predicate, Vec<Variable>),
    Function(FunctionId, &'a ast::Function, Vec<Variable>),
}

impl Checker {
    pub(super) fn member(&mut self, member: Member) {
        match member {
            Member::Predicate(id, written, params) => self.predicate(id, written, params),
            Member::Function(id, written, variables) => self.function(id, written, &variables),
        }
    }

    fn predicate(&mut self, id: PredicateId, written: &ast::Predicate, params: Vec<Variable>) {
        self.enter(&params, None);
        if let Some(body) = &written.body {
            let body = self.specification(body, Site::OtherSpecification);
            let predicate = &mut self.program.predicates[id];
            (predicate.params, predicate.body, predicate.span) = (params, Some(body), written.span);
        }
    }

    fn function(&mut self, id: FunctionId, written: &ast::Function, variables: &[Variable]) {
        let (params, result) = variables.split_at(variables.len() - 1);
        self.enter(params, result.first());
        let requires = self.clauses(&written.requires, Site::Precondition);
        let ensures = self.clauses(&written.ensures, Site::Postcondition);
        if self.program.functions[id].in_library && !self.headers.contains(&written.span.file) {
            // No proof and no check would stand behind such a clause.
            for clause in requires.iter().chain(&ensures).filter(|it| !matches!(*it.kind, ExprKind::Bool(true))) {
                self.unsupported(clause.span, "A library function cannot be given a contract other than `true`.");
            }
            return;
        }
        let body = written.body.as_ref().map(|body| self.body(body, params, &result[0]));
        let function = &mut self.program.functions[id];
        function.requires.extend(requires);
        function.ensures.extend(ensures);
        if body.is_some() {
            (function.body, function.span) = (body, written.span);
            function.variables = std::mem::take(&mut self.scope.variables);
        }
    }

    /// A local of GVL_C0 that starts as `NULL` may be used before the assignment that tells its type, so the body is
    /// checked again while such types are found.
    fn body(&mut self, written: &ast::Stmt, params: &[Variable], result: &Variable) -> Vec<Stmt> {
        let (reported, mut stmts) = (self.errors.len(), Vec::new());
        for _ in 0..MAX_INFERENCE_ROUNDS {
            let pointer_types = std::mem::take(&mut self.scope.pointer_types);
            let known = pointer_types.len();
            self.enter(params, Some(result));
            self.errors.truncate(reported);
            self.scope.pointer_types = pointer_types;
            stmts = self.block(written);
            if self.scope.pointer_types.len() == known {
                break;
            }
        }
        let declare = |&id: &usize| Stmt { kind: StmtKind::Declare(id), span: self.scope.variables[id].span };
        self.scope.implicit.iter().map(declare).chain(stmts).collect()
    }

    pub(super) fn clauses(&mut self, written: &[ast::Expr], site: Site) -> Vec<Expr> {
        written.iter().map(|clause| self.specification(clause, site)).collect()
    }

    pub(super) fn specification(&mut self, written: &ast::Expr, site: Site) -> Expr {
        self.at_site(site, |checker| checker.expect(written, &Type::Formula))
    }
}
