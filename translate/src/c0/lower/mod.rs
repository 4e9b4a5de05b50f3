//! The typed tree to the IR.

mod expr;
mod heap;
mod intrinsics;
pub(super) mod names;
mod stmt;

use germanium_ir::{self as ir, Intrinsic, Local, Name, Span};
use indexmap::IndexMap;

use super::notation::SourceNotation;
use super::typed::{Expr, Function, Origin, Predicate, Program, Variable};
use super::{Integers, Type};
use names::{Names, RESULT};

pub(super) fn lower(source: &Program, notation: SourceNotation, integers: Integers) -> (ir::Program, SourceNotation) {
    let mut lowerer = Lowerer {
        source,
        integers,
        notation,
        names: Names::new(source),
        fields: IndexMap::new(),
        intrinsics: intrinsics::Intrinsics::default(),
        variables: Vec::new(),
        result: None,
        block: ir::Block::new(Vec::new(), Span::NONE),
        in_specification: false,
    };
    let predicates = source.predicates.iter().filter(|it| it.origin == Origin::Definition);
    let predicates = predicates.map(|it| lowerer.predicate(it)).collect();
    let functions = source.functions.iter().filter(|it| it.origin == Origin::Definition);
    let mut methods: Vec<_> = functions.map(|it| lowerer.method(it)).collect();
    // A prototype comes before its definition, and reports follow the definitions.
    methods.sort_by_key(|method| method.span);
    methods.extend(lowerer.intrinsics.methods.into_values());
    let program = ir::Program {
        domains: lowerer.intrinsics.domains.into_values().collect(),
        fields: lowerer.fields.into_values().collect(),
        functions: Vec::new(),
        predicates,
        methods,
        entry: source.entry.map(|id| lowerer.names.member(&source.functions[id].name)),
    };
    (program, lowerer.notation)
}

struct Lowerer<'p> {
    source: &'p Program,
    integers: Integers,
    notation: SourceNotation,
    names: Names<'p>,
    /// Only those that the program uses.
    fields: IndexMap<Name, ir::Field>,
    intrinsics: intrinsics::Intrinsics,
    /// Those of the current member, by `VariableId`.
    variables: Vec<Local>,
    result: Option<Local>,
    /// The innermost block that is being filled.
    block: ir::Block,
    in_specification: bool,
}

impl<'p> Lowerer<'p> {
    fn predicate(&mut self, predicate: &'p Predicate) -> ir::Predicate {
        self.names.start_member(&predicate.name);
        self.variables = predicate.params.iter().map(|it| self.variable(it)).collect();
        ir::Predicate {
            name: self.names.member(&predicate.name),
            params: self.variables.clone(),
            body: predicate.body.as_ref().map(|body| self.formula(body)),
            annotations: Vec::new(),
            span: predicate.span,
        }
    }

    fn method(&mut self, function: &'p Function) -> ir::Method {
        self.names.start_member(&function.name);
        let signature = self.signature(function);
        self.result = signature.results.first().cloned();
        let result = self.result_of(function);
        let locals: Vec<_> = function.variables[function.arity + 1..].iter().map(|it| self.variable(it)).collect();
        self.variables = signature.params.iter().cloned().chain([result]).chain(locals).collect();
        ir::Method {
            pres: self.specification(&function.requires, function.result().span),
            posts: self.specification(&function.ensures, function.result().span),
            body: Some(self.body(function)),
            ..signature
        }
    }

    /// The name of the method for a function. That of a library is added at its first call.
    fn callee(&mut self, function: &'p Function) -> Name {
        let name = self.names.member(&function.name);
        if function.origin == Origin::Library {
            let params: Vec<_> = function.params().iter().map(|it| self.ty(&it.ty)).collect();
            let result = (function.result().ty != Type::Void).then(|| self.ty(&function.result().ty));
            self.intrinsics.method(name.clone(), Intrinsic::Library(function.name.clone()), &params, result);
        }
        name
    }

    fn signature(&mut self, function: &'p Function) -> ir::Method {
        let params = function.params().iter().map(|it| self.variable(it)).collect();
        let result = (function.result().ty != Type::Void).then(|| self.result_of(function));
        intrinsics::bare_method(self.names.member(&function.name), params, result, function.span)
    }

    fn result_of(&mut self, function: &Function) -> Local {
        Local { name: RESULT.into(), ty: self.ty(&function.result().ty), span: function.result().span }
    }

    fn variable(&mut self, variable: &'p Variable) -> Local {
        Local { name: self.names.variable(&variable.name), ty: self.ty(&variable.ty), span: variable.span }
    }

    /// An absent specification is `?`, placed at `owner`.
    fn specification(&mut self, clauses: &'p [Expr], owner: Span) -> Vec<ir::Expr> {
        if clauses.is_empty() {
            return vec![ir::Expr::new(ir::ExprKind::Imprecise, ir::Type::Bool, owner)];
        }
        clauses.iter().map(|clause| self.formula(clause)).collect()
    }

    fn formula(&mut self, formula: &'p Expr) -> ir::Expr {
        self.in_specification = true;
        let lowered = self.expr(formula);
        self.in_specification = false;
        lowered
    }

    /// `void` has no values, so nothing of the type given for it is ever emitted.
    fn ty(&mut self, ty: &Type) -> ir::Type {
        match ty {
            Type::Int | Type::Char => ir::Type::Int,
            Type::Bool | Type::Formula | Type::Void | Type::Error => ir::Type::Bool,
            Type::Pointer(_) | Type::Null => ir::Type::Ref,
            Type::String => self.intrinsics.string_type(),
            Type::Struct(tag) => self.intrinsics.table_type(tag),
            Type::Array(element) => {
                let element = self.ty(element);
                self.intrinsics.array_type(&element)
            }
        }
    }
}
