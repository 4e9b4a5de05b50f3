//! Members.

use germanium_ir::{
    Axiom, Diagnostic, DiagnosticKind, Domain, DomainFunction, Field, Function, Local, Method, Predicate, Program,
};
use germanium_parser::viper::ast::{self, Member, MemberKind};

use super::restrictions::Site;
use super::{Checker, Place, Variable};
use crate::viper::globals::Owner;
use crate::viper::ty::Ty;

/// The key of the interpretation that is meant for an SMT solver.
const SMT_BACKEND: &str = "SMTLIB";

impl<'p> Checker<'p> {
    pub(super) fn member(&mut self, member: &'p Member, program: &mut Program) {
        let name = &member.name.name;
        self.place = Place::default();
        self.scoped(|this| match &member.kind {
            MemberKind::Field(ty) => {
                program.fields.push(Field { name: name.clone(), ty: this.ty(ty).lower(), span: member.span });
            }
            MemberKind::Predicate(it) => program.predicates.push(this.predicate(member, it)),
            MemberKind::Function(it) => program.functions.push(this.function(member, it)),
            MemberKind::Method(it) => program.methods.push(this.method(member, it)),
            MemberKind::Domain(it) => {
                this.place.owner = Some(Owner { name, type_params: &it.type_params });
                program.domains.push(this.domain(member, it));
            }
            MemberKind::Adt(it) => {
                this.place.owner = Some(Owner { name, type_params: &it.type_params });
                this.adt(member, it);
            }
        });
    }

    fn predicate(&mut self, member: &Member, predicate: &ast::Predicate) -> Predicate {
        Predicate {
            name: member.name.name.clone(),
            params: self.declare(&predicate.params, Variable::Constant),
            body: predicate.body.as_ref().map(|body| self.assertion(body, Site::PredicateBody)),
            annotations: member.annotations.clone(),
            span: member.span,
        }
    }

    fn function(&mut self, member: &Member, function: &ast::Function) -> Function {
        self.place.in_function = true;
        let params = self.declare(&function.params, Variable::Constant);
        let ty = self.ty(&function.ty);
        let pres = self.assertions(&function.contract.pres, Site::FunctionPre);
        let decreases = self.decreases(&function.contract.decreases);
        // `result` in the body is left to the consistency check.
        self.place.result = Some(ty.clone());
        let body = function.body.as_ref().map(|body| self.value(body, &ty));
        self.place.permission_ban = Some("function postconditions");
        let posts = self.assertions(&function.contract.posts, Site::FunctionPost);
        let (name, annotations) = (member.name.name.clone(), member.annotations.clone());
        Function {
            name,
            params,
            ty: ty.lower(),
            pres,
            posts,
            decreases,
            body,
            annotations,
            blame: None,
            span: member.span,
        }
    }

    fn method(&mut self, member: &Member, method: &ast::Method) -> Method {
        Method {
            name: member.name.name.clone(),
            params: self.declare(&method.params, Variable::Constant),
            results: self.declare(&method.results, Variable::Assignable),
            pres: self.assertions(&method.contract.pres, Site::Contract),
            posts: self.assertions(&method.contract.posts, Site::Contract),
            decreases: self.decreases(&method.contract.decreases),
            body: method.body.as_ref().map(|body| self.block(body)),
            annotations: member.annotations.clone(),
            intrinsic: None,
            span: member.span,
        }
    }

    fn domain(&mut self, member: &Member, domain: &ast::Domain) -> Domain {
        Domain {
            name: member.name.name.clone(),
            type_params: domain.type_params.iter().map(|param| param.name.clone()).collect(),
            functions: domain.functions.iter().map(|function| self.domain_function(function)).collect(),
            axioms: domain.axioms.iter().map(|axiom| self.axiom(axiom)).collect(),
            interpretation: self.interpretation(member, domain),
            span: member.span,
        }
    }

    fn interpretation(&mut self, member: &Member, domain: &ast::Domain) -> Option<String> {
        let sort = domain.interpretations.as_ref()?.iter().rfind(|(backend, _)| &*backend.name == SMT_BACKEND);
        if sort.is_none() {
            let name = &member.name.name;
            self.inconsistent(member, format!("Domain {name} has no interpretation for backend {SMT_BACKEND}."));
        }
        sort.map(|(_, sort)| sort.clone())
    }

    fn domain_function(&mut self, function: &ast::DomainFunction) -> DomainFunction {
        let params = function.params.iter().enumerate().map(|(index, (name, ty))| match name {
            Some(ident) => Local::new(ident.name.clone(), self.ty(ty).lower(), ident.span),
            None => Local::new(format!("$arg{index}"), self.ty(ty).lower(), ty.span),
        });
        DomainFunction {
            name: function.name.name.clone(),
            params: params.collect(),
            ty: self.ty(&function.ty).lower(),
            unique: function.unique,
            interpretation: function.interpretation.clone(),
            intrinsic: None,
            span: function.span,
        }
    }

    fn axiom(&mut self, axiom: &ast::Axiom) -> Axiom {
        let name = axiom.name.as_ref().map(|ident| ident.name.clone());
        Axiom { name, body: self.value(&axiom.body, &Ty::Bool), span: axiom.span }
    }

    fn adt(&mut self, member: &Member, adt: &ast::Adt) {
        adt.constructors.iter().flat_map(|constructor| &constructor.fields).for_each(|field| _ = self.ty(&field.ty));
        if adt.constructors.is_empty() {
            self.inconsistent(member, format!("ADT {} must have at least one constructor.", member.name.name));
        }
    }

    fn inconsistent(&mut self, member: &Member, message: String) {
        self.late_errors.push(Diagnostic::new(DiagnosticKind::ConsistencyError, member.span, message));
    }
}
