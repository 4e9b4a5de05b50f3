//! Name resolution and typing.
//!
//! One pass collects what the declarations declare, and a second checks bodies and contracts. C0 knows a name only
//! after its declaration, so each global remembers the declaration that it came from. Predicates, and everything in
//! GVL_C0, are known throughout.

mod c1;
mod call;
mod declaration;
mod expr;
mod member;
mod operator;
mod quantifier;
mod scope;
mod stmt;
mod ty;

use std::rc::Rc;

use germanium_ir::{Diagnostic, DiagnosticKind, FileId, SourceMap, Span};
use germanium_parser::c0::ast::{Declaration, Dialect};
use rustc_hash::{FxHashMap, FxHashSet};

use super::typed::{FunctionId, PredicateId, Program};
use super::{Reading, Type, library};

/// The program is fit for lowering only if there is no error.
pub(super) fn check(declarations: &[Declaration], sources: &SourceMap, reading: Reading) -> (Program, Vec<Diagnostic>) {
    let is_header = |path: &str, text| library::header(path.trim_matches(['<', '>'])) == Some(text);
    let headers = sources.files().iter().zip(0..).filter(|(it, _)| is_header(&it.path.to_string_lossy(), &it.text));
    let mut checker = Checker {
        dialect: reading.dialect,
        plain: reading.plain,
        headers: headers.map(|(_, index)| FileId(index)).collect(),
        pointees: Vec::new(),
        program: Program::default(),
        globals: FxHashMap::default(),
        struct_definitions: FxHashMap::default(),
        libraries: FxHashSet::default(),
        now: 0,
        scope: scope::Scope::default(),
        errors: Vec::new(),
    };
    checker.name_structs(declarations);
    let mut members = Vec::new();
    for (index, declaration) in declarations.iter().enumerate() {
        checker.now = index;
        members.extend(checker.declare(declaration).map(|member| (index, member)));
    }
    checker.find_entry();
    for (index, member) in members {
        checker.now = index;
        checker.member(member);
    }
    checker.define_dispatchers();
    (checker.program, checker.errors)
}

struct Checker {
    dialect: Dialect,
    plain: bool,
    /// The files that are the headers of libraries.
    headers: FxHashSet<FileId>,
    /// The dispatchers, each with a function whose address becomes a pointer of its type.
    pointees: Vec<(FunctionId, FunctionId)>,
    program: Program,
    /// Each with the index of its first declaration.
    globals: FxHashMap<String, (Global, usize)>,
    /// The index of the declaration that gives each struct its fields.
    struct_definitions: FxHashMap<Rc<str>, usize>,
    libraries: FxHashSet<String>,
    /// The index of the declaration that is being checked.
    now: usize,
    scope: scope::Scope,
    errors: Vec<Diagnostic>,
}

/// Struct names and field names have namespaces of their own.
#[derive(Clone)]
enum Global {
    Typedef(Type),
    Function(FunctionId),
    Predicate(PredicateId),
}

impl Checker {
    fn is_gvl(&self) -> bool {
        self.dialect == Dialect::Gvl
    }

    /// Whether what the declaration at `index` declares is known here.
    fn is_visible(&self, index: usize) -> bool {
        self.is_gvl() || index <= self.now
    }

    fn global(&self, name: &str) -> Option<&Global> {
        let (global, index) = self.globals.get(name)?;
        (self.is_visible(*index) || matches!(global, Global::Predicate(_))).then_some(global)
    }

    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.errors.push(Diagnostic::new(DiagnosticKind::TypeError, span, message));
    }

    fn unsupported(&mut self, span: Span, message: impl Into<String>) {
        self.errors.push(Diagnostic::new(DiagnosticKind::Unsupported, span, message));
    }

    fn spell(&self, ty: &Type) -> String {
        ty.spelling(self.dialect)
    }
}

impl Global {
    fn noun(&self) -> &'static str {
        match self {
            Global::Typedef(_) => "type",
            Global::Function(_) => "function",
            Global::Predicate(_) => "predicate",
        }
    }
}
