//! Symbolic execution of the IR, precise and gradual, with Z3 in process.
//!
//! `verifier` knows no source syntax and no terminal. It is internal to Germanium: the stable API is the `germanium` crate.

mod cancellation;
mod gradual;
mod members;
mod options;
mod outcome;
mod program;
mod report;
mod rules;
mod solver;
mod state;
mod term;
mod theory;

use std::cmp::Reverse;
use std::hash::Hash;

pub use cancellation::Cancellation;
pub use germanium_ir::analysis::MemberKind;
use germanium_ir::{Diagnostic, DiagnosticKind, Program, StmtKind};
pub use options::{Detail, ExhaleMode, Inquiry, Joining, Options};
use rayon::prelude::*;
pub use report::{MemberReport, Statistics, Testimony};
pub use solver::check_prover_setting;

use crate::members::Member;
use crate::program::Context;

/// Verifies the selected members of a prepared program, on the current rayon pool, whose threads need
/// [`germanium_ir::stack_size`]. `finished` hears of each member as it ends; the result has functions, predicates and
/// methods, each in program order. A program that cannot be verified at all is refused.
pub fn verify(
    program: &Program,
    options: &Options,
    finished: &(dyn Fn(&MemberReport) + Sync),
) -> Result<Vec<MemberReport>, Diagnostic> {
    refuse_termination_clauses(program)?;
    let context = Context::new(program, options);
    let verify = |(place, member)| {
        let report = context.verify(member);
        finished(&report);
        (place, report)
    };
    let mut reports: Vec<(usize, MemberReport)> = schedule(&context).into_iter().par_bridge().map(verify).collect();
    reports.sort_by_key(|(place, _)| *place);
    Ok(reports.into_iter().map(|(_, report)| report).collect())
}

/// The facts about a whole prepared program from which the verifier chooses its encodings. Through them, an edit to one
/// member can decide whether the proof of an unrelated one goes through.
pub fn traits(program: &Program) -> impl Hash {
    Context::new(program, &Options::default()).traits()
}

/// The version of the Z3 that is linked.
pub fn solver_version() -> String {
    z3::full_version().to_owned()
}

/// The selected members with their places in the result: first those that others rely on, then the longest methods.
fn schedule(context: &Context) -> Vec<(usize, Member)> {
    let Context { program, options, .. } = context;
    let (first_predicate, first_method) = (program.functions.len(), program.functions.len() + program.predicates.len());
    let mut methods: Vec<_> = program.methods.iter().enumerate().collect();
    methods.sort_by_key(|(_, method)| Reverse(method.span.end.saturating_sub(method.span.start)));

    let functions =
        context.functions.ordered.iter().map(|it| (&it.function.name, it.index, Member(MemberKind::Function, it.rank)));
    let predicates = program.predicates.iter().enumerate();
    let predicates =
        predicates.map(|(index, it)| (&it.name, first_predicate + index, Member(MemberKind::Predicate, index)));
    let methods =
        methods.into_iter().map(|(index, it)| (&it.name, first_method + index, Member(MemberKind::Method, index)));
    let is_selected = |name| options.selection.as_ref().is_none_or(|selection| selection.contains(name));
    functions
        .chain(predicates)
        .chain(methods)
        .filter(|(name, ..)| is_selected(*name))
        .map(|(_, place, member)| (place, member))
        .collect()
}

/// A clause of a method that no pass has turned into assertions must not go unchecked.
fn refuse_termination_clauses(program: &Program) -> Result<(), Diagnostic> {
    let mut left = None;
    for method in &program.methods {
        left = left.or((!method.decreases.is_empty()).then_some(method.span));
        method.body.iter().for_each(|body| {
            body.walk(&mut |stmt| {
                left = left.or(matches!(&stmt.kind, StmtKind::While { decreases, .. } if !decreases.is_empty())
                    .then_some(stmt.span));
            })
        });
    }
    left.map_or(Ok(()), |span| {
        Err(Diagnostic::new(DiagnosticKind::Unsupported, span, "This termination clause was not translated."))
    })
}
