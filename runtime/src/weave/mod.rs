//! From the IR and what verification left of it to [`Code`].
//!
//! Procedures are woven on demand, starting from the entry, so only what a run can reach has to be executable.

mod amount;
mod builder;
mod call;
mod collection;
mod consume;
mod expr;
mod footprint;
mod formula;
mod framing;
mod function;
mod intrinsics;
mod library;
mod loops;
mod method;
mod old;
mod plan;
mod predicate;
mod quantifier;
mod steps;
mod stmt;
mod wording;

use std::collections::{BTreeMap, BTreeSet};

use germanium_ir::analysis::{Members, Precision, Sharing};
use germanium_ir::print::Notation;
use germanium_ir::residual::Residual;
use germanium_ir::{Diagnostic, DiagnosticKind, Method, Name, Program, SourceMap, Span};
use indexmap::IndexSet;

use self::formula::Walk;
use self::plan::Plan;
use self::steps::SideConditions;
use crate::Checks;
use crate::code::limits::Stack;
use crate::code::{Code, Layout, Part, Procedure, Site, Word};

type Result<T> = std::result::Result<T, Diagnostic>;

/// What weaving reads.
struct Source<'p> {
    members: Members<'p>,
    precision: Precision,
    sharing: Sharing,
    side_conditions: SideConditions,
    checks: Checks,
    notation: &'p dyn Notation,
    sources: &'p SourceMap,
}

/// What the procedures share, numbered in order of first use.
#[derive(Default)]
struct Tables {
    procedures: IndexSet<Variant>,
    sites: IndexSet<Site>,
    strings: IndexSet<String>,
    fields: IndexSet<Name>,
    words: BTreeSet<Word>,
}

/// A member, as one kind of caller needs it.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Variant {
    Start,
    /// `repays` if the caller needs to know exactly which permissions come back.
    Method {
        name: Name,
        repays: bool,
    },
    /// A method that a specification calls, after a check of its precondition.
    Consulted {
        name: Name,
    },
    /// `tentative` if a failure is to be returned to the caller rather than stop the run.
    Function {
        name: Name,
        tentative: bool,
    },
    /// An imprecise function with its checks.
    CheckedFunction {
        name: Name,
        reader: Option<Walk>,
    },
    Predicate {
        name: Name,
        walk: Walk,
    },
}

pub(crate) fn weave(
    program: &Program,
    residuals: &BTreeMap<Name, Residual>,
    checks: Checks,
    notation: &dyn Notation,
    sources: &SourceMap,
) -> Result<Code> {
    let (members, precision) = (Members::of(program), Precision::of(program));
    let source = Source {
        sharing: Sharing::of(program, &members, &precision),
        members,
        precision,
        side_conditions: SideConditions::of(program),
        checks,
        notation,
        sources,
    };
    let entry = entry(program, &source)?;
    let plan = Plan::of(&source, entry, residuals)?;
    let mut tables = Tables::default();
    tables.fields.extend(program.fields.iter().map(|field| field.name.clone()));
    tables.procedures.insert(Variant::Start);

    let mut procedures: Vec<Procedure> = Vec::new();
    while let Some(variant) = tables.procedures.get_index(procedures.len()).cloned() {
        procedures.push(match variant {
            Variant::Start => call::start(&plan, &mut tables, entry)?,
            Variant::Method { name, repays } => method::weave(&plan, &mut tables, &name, repays)?,
            Variant::Consulted { name } => intrinsics::consulted(&plan, &mut tables, &name)?,
            Variant::Function { name, tentative } => function::plain(&plan, &mut tables, &name, tentative)?,
            Variant::CheckedFunction { name, reader } => function::checked(&plan, &mut tables, &name, reader)?,
            Variant::Predicate { name, walk } => predicate::weave(&plan, &mut tables, &name, walk)?,
        });
    }
    Ok(Code {
        stack: Stack::of(&procedures),
        procedures,
        sites: tables.sites.into_iter().collect(),
        layout: Layout::new(tables.fields.iter().map(|name| name.to_string()).collect(), tables.words),
        strings: tables.strings.into_iter().collect(),
        results: entry.results.iter().map(|result| source.format(&result.ty)).collect(),
        null: notation.expr(&germanium_ir::Expr::null(Span::NONE)),
    })
}

fn entry<'p>(program: &Program, source: &Source<'p>) -> Result<&'p Method> {
    match source.members.methods.get(program.entry.as_deref().unwrap_or("main")) {
        Some(method) if method.params.is_empty() => Ok(method),
        Some(method) => Err(unsupported(method.span, "A method with parameters cannot start a run.")),
        None => Err(unsupported(Span::NONE, "There is no method main to run.")),
    }
}

fn unsupported(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Unsupported, span, message)
}

impl Tables {
    fn word(&mut self, field: &Name, part: Part) -> Word {
        let word = Word { part, field: self.fields.insert_full(field.clone()).0 };
        self.words.insert(word);
        word
    }
}
