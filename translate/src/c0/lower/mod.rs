//! The typed tree to the IR.
//!
//! Elements have no owner, and a function in a specification has no footprint, so permissions cannot say what becomes of
//! either. Instead each [`Region`] has a variable that stands for its present contents (`memory`), and what a specification
//! calls is a domain function of its arguments and of the regions that it reads (`valued`).

mod call;
mod expr;
mod formula;
mod generic;
mod heap;
mod intrinsics;
mod memory;
pub(super) mod names;
mod stmt;
mod valued;

use std::collections::BTreeMap;

use germanium_ir::{self as ir, Local, Name, Span};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::effects::{Effects, Region};
use super::notation::SourceNotation;
use super::typed::{Expr, ExprKind, Function, FunctionId, Origin, Predicate, PredicateId, Program, StmtKind, Variable};
use super::{Integers, Reading, Type, library};
use names::{Names, RESULT};

pub(super) fn lower(
    source: &Program,
    effects: &Effects,
    mut notation: SourceNotation,
    Reading { integers, plain, dialect }: Reading,
) -> (ir::Program, SourceNotation) {
    let owns_all = plain && !opens_library_object(source);
    if owns_all && source.predicates.is_empty() && has_no_formulas(source) {
        notation.advice = " The pointer is NULL.";
    } else if !plain && dialect == germanium_parser::c0::ast::Dialect::C0 && looks_plain(source) {
        notation.advice = " If the contracts are written for cc0, which has no `acc`, use --plain.";
    }
    let mut lowerer = Lowerer {
        source,
        effects,
        integers,
        plain,
        owns_all,
        notation,
        names: Names::new(source),
        fields: IndexMap::new(),
        intrinsics: intrinsics::Intrinsics::default(),
        partial: FxHashMap::default(),
        tags: IndexSet::new(),
        member: Member::default(),
        block: ir::Block::new(Vec::new(), Span::NONE),
        mode: Mode::Code,
    };
    let defined = (0..source.predicates.len()).filter(|&id| source.predicates[id].origin == Origin::Definition);
    let predicates = defined.map(|id| lowerer.predicate(id)).collect();
    let used = (0..source.functions.len()).filter(|&id| effects.functions[id].is_used);
    let mut methods: Vec<_> = used.clone().map(|id| lowerer.method(id)).collect();
    used.filter(|&id| effects.functions[id].is_valued).for_each(|id| lowerer.axiomatise(id));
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

/// Whether the program has contracts or invariants, but none of the words with which they could own a field.
fn looks_plain(program: &Program) -> bool {
    let own = || program.functions.iter().filter(|it| !it.in_library);
    let has_invariant = |kind: &StmtKind| matches!(kind, StmtKind::Loop { invariants, .. } if !invariants.is_empty());
    own().any(|it| it.contract().next().is_some() || it.stmts().iter().any(|stmt| has_invariant(&stmt.kind)))
        && has_no_formulas(program)
}

/// Whether no specification of the program's own has `acc`, a predicate or `?`.
fn has_no_formulas(program: &Program) -> bool {
    program
        .functions
        .iter()
        .filter(|it| !it.in_library)
        .flat_map(Function::specifications)
        .all(|it| it.ty != Type::Formula)
}

/// Whether the program gives fields to the struct of a library's objects. Nobody owns those.
fn opens_library_object(program: &Program) -> bool {
    program.functions.iter().filter(|it| it.origin == Origin::Library && !library::makes_args(it)).any(|it| {
        matches!(&it.result().ty, Type::Pointer(target) if matches!(&**target, Type::Struct(tag) if program.structs.contains_key(tag)))
    })
}

struct Lowerer<'p> {
    source: &'p Program,
    effects: &'p Effects,
    integers: Integers,
    plain: bool,
    /// Plain specifications all have `?`, so no permission ever leaves the one frame, in which all objects are allocated.
    owns_all: bool,
    notation: SourceNotation,
    names: Names<'p>,
    /// Only those that the program uses.
    fields: IndexMap<Name, ir::Field>,
    intrinsics: intrinsics::Intrinsics,
    /// The domain functions that a run cannot apply to all arguments.
    partial: FxHashMap<Name, formula::Partial>,
    /// The types that a `void*` may hold, in the order of their tags.
    tags: IndexSet<Type>,
    member: Member,
    /// The innermost block that is being filled.
    block: ir::Block,
    mode: Mode,
}

/// What belongs to the member that is being lowered.
#[derive(Default)]
struct Member {
    /// By `VariableId`.
    variables: Vec<Local>,
    result: Option<Local>,
    /// The variable that stands for each region here.
    memory: BTreeMap<Region, Local>,
    /// No object can be reached from here, so it does not matter what a region holds.
    is_closed: bool,
    /// The function that the axioms at hand are about.
    axiomatised: Option<FunctionId>,
    /// The variables that the open blocks have declared so far, after the parameters.
    visible: Vec<Local>,
    loops: Vec<stmt::Jumps>,
    in_library: bool,
    is_predicate: bool,
    /// Whether proofs learn that its `int`s have 32 bits, although arithmetic does not wrap.
    knows_ranges: bool,
}

/// What the expression being lowered is part of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Code,
    /// A Boolean `assert` annotation whose elements are read just before it, as in code.
    Assertion,
    Specification,
    /// The body of a function, as an expression.
    Definition,
}

impl Mode {
    fn emits_statements(self) -> bool {
        matches!(self, Mode::Code | Mode::Assertion)
    }

    fn has_arithmetic_of_code(self) -> bool {
        matches!(self, Mode::Code | Mode::Definition)
    }
}

impl<'p> Lowerer<'p> {
    fn predicate(&mut self, id: PredicateId) -> ir::Predicate {
        let predicate: &'p Predicate = &self.source.predicates[id];
        self.names.start_member(&predicate.name);
        let variables: Vec<_> = predicate.params.iter().map(|it| self.variable(it)).collect();
        let memory = self.memory_variables("memory", &self.effects.predicates[id]);
        let params = variables.iter().chain(memory.values()).cloned().collect();
        self.member = Member { variables, memory, is_predicate: true, ..Member::default() };
        ir::Predicate {
            name: self.names.member(&predicate.name),
            params,
            body: predicate.body.as_ref().map(|body| self.whole_formula(body)),
            annotations: Vec::new(),
            span: predicate.span,
        }
    }

    fn method(&mut self, id: FunctionId) -> ir::Method {
        let function: &'p Function = &self.source.functions[id];
        self.enter(function);
        // A specification computes in 64 bits, and so may pass more than 32 to what it calls.
        self.member.knows_ranges = self.integers == Integers::Checked
            && function.exprs().any(has_bit_operation)
            && !self.effects.functions.iter().any(|it| it.reaches.contains(&id));
        let (inputs, outputs) = self.interface(id);
        let (before, after) = (self.memory_variables("before", &inputs), self.memory_variables("memory", &outputs));
        let params = self.member.variables[..function.arity].iter().chain(before.values()).cloned().collect();
        let results = self.member.result.iter().chain(after.values()).cloned().collect();
        let is_primitive = function.origin == Origin::Library;
        let span = if is_primitive { Span::NONE } else { function.span };

        self.member.is_closed = self.source.entry == Some(id);
        self.member.memory = before.clone();
        let pres = self.specification(&function.requires, function.result().span);
        self.member.memory.retain(|region, _| !self.effects.functions[id].writes.contains(region));
        self.member.memory.extend(after);
        let posts = self.specification(&function.ensures, function.result().span);
        self.member.is_closed = false;
        let (pres, posts) = match is_primitive {
            true => (without_question_marks(pres), without_question_marks(posts)),
            false => (pres, posts),
        };
        let guards = function.in_library && !function.requires.is_empty();
        let warning = format!("The precondition of {} might not hold, so it is checked at run time.", function.name);
        let owns_all = (self.owns_all && !function.in_library)
            .then(|| ir::Annotation { key: ir::Annotation::OWNS_ALL.to_owned(), values: Vec::new() });
        ir::Method {
            results,
            pres,
            posts,
            body: function.body.as_ref().map(|_| self.body(function, &before)),
            annotations: guards.then(|| intrinsics::guarded(&warning)).into_iter().chain(owns_all).collect(),
            intrinsic: library::intrinsic(function).filter(|_| is_primitive),
            ..intrinsics::bare_method(self.names.member(&function.name), params, None, span)
        }
    }

    /// Starts a member over the function's variables.
    fn enter(&mut self, function: &'p Function) {
        self.names.start_member(&function.name);
        let mut variables: Vec<_> = function.params().iter().map(|it| self.variable(it)).collect();
        let result = Local { name: RESULT.into(), ty: self.ty(&function.result().ty), span: function.result().span };
        let visible = variables.clone();
        variables.push(result.clone());
        variables.extend(function.variables[function.arity + 1..].iter().map(|it| self.variable(it)));
        let (result, in_library) = ((function.result().ty != Type::Void).then_some(result), function.in_library);
        self.member = Member { variables, result, visible, in_library, ..Member::default() };
    }

    fn variable(&mut self, variable: &'p Variable) -> Local {
        Local { name: self.names.variable(&variable.name), ty: self.ty(&variable.ty), span: variable.span }
    }

    /// An absent specification is `?`, placed at `owner`. So is part of one that calls a function or is plain.
    fn specification(&mut self, clauses: &'p [Expr], owner: Span) -> Vec<ir::Expr> {
        let is_open = !self.member.in_library && (self.plain || clauses.iter().any(has_call));
        let question_mark = (clauses.is_empty() || is_open).then(|| question_mark(owner));
        question_mark.into_iter().chain(clauses.iter().map(|clause| self.clause(clause))).collect()
    }

    fn in_mode<T>(&mut self, mode: Mode, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let lowered = lower(self);
        self.mode = outer;
        lowered
    }

    /// `void` has no values, so nothing of the type given for it is ever emitted.
    fn ty(&mut self, ty: &Type) -> ir::Type {
        match ty {
            Type::Int | Type::Char | Type::Function(_) => ir::Type::Int,
            Type::Pointer(_) if ty.signature().is_some() => ir::Type::Int,
            Type::Bool | Type::Formula | Type::Void | Type::Error => ir::Type::Bool,
            Type::Pointer(_) | Type::Null => ir::Type::Ref,
            Type::Generic => self.intrinsics.domain_type(ir::Intrinsic::GENERIC.into()),
            Type::String => self.intrinsics.string_type(),
            Type::Struct(tag) => self.intrinsics.table_type(tag),
            Type::Array(element) => {
                let element = self.ty(element);
                self.intrinsics.array_type(&element)
            }
        }
    }
}

fn has_call(formula: &Expr) -> bool {
    formula.find(|kind| matches!(kind, ExprKind::Call(..))).is_some()
}

fn has_bit_operation(expr: &Expr) -> bool {
    use germanium_parser::c0::ast::BinOp::{BitAnd, BitOr, BitXor, Shl, Shr};
    expr.find(|kind| matches!(kind, ExprKind::Binary(BitAnd | BitOr | BitXor | Shl | Shr, ..))).is_some()
}

fn question_mark(span: Span) -> ir::Expr {
    ir::Expr::new(ir::ExprKind::Imprecise, ir::Type::Bool, span)
}

/// A function that a run supplies touches no field.
fn without_question_marks(mut clauses: Vec<ir::Expr>) -> Vec<ir::Expr> {
    clauses.retain(ir::Expr::is_pure);
    clauses
}
