//! The functions whose values proofs speak of: those that specifications call, and those that their definitions do.

use germanium_ir::{Diagnostic, DiagnosticKind, SourceMap, Span};

use super::{Effect, Effects, Region, callees, definition, ownership, purity, reachable};
use crate::c0::Type;
use crate::c0::library::{self, Conduct};
use crate::c0::typed::{Expr, ExprKind, Function, FunctionId, Origin, Program};

/// Why a function has no value to speak of.
#[derive(Clone, Copy)]
enum Obstacle {
    Writes(Span),
    Allocates,
    /// It may call this function, which does not give back what it takes.
    Keeps(FunctionId),
}

pub(super) fn find(
    program: &Program,
    sources: &SourceMap,
    plain: bool,
    effects: &mut [Effect],
) -> Result<(), Vec<Diagnostic>> {
    let mut known = vec![None; effects.len()];
    let mut obstacle_of = |id: FunctionId| *known[id].get_or_insert_with(|| obstacle(program, sources, plain, id));
    let used = program.functions.iter().zip(&*effects).filter(|it| it.1.is_used).map(|it| it.0);
    let specifications =
        used.flat_map(Function::specifications).chain(program.predicates.iter().flat_map(|it| &it.body));
    let (mut pending, mut errors) = (Vec::new(), Vec::new());
    for call in specifications.flat_map(Expr::parts) {
        if let ExprKind::Call(id, _) = *call.kind {
            errors.extend(obstacle_of(id).map(|it| it.report(program, id, call.span, sources)));
            pending.push(id);
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    let is_conversion = |id: &FunctionId| effects[*id].is_used && library::is_conversion(&program.functions[*id]);
    pending.extend((0..effects.len()).filter(is_conversion));
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut effects[id].is_valued, true) {
            let definition = definition::of(program, id, &mut |callee| obstacle_of(callee).is_none());
            pending.extend(definition.iter().flat_map(callees));
            effects[id].definition = definition;
            effects[id].reaches = reachable(program, [id], Function::exprs);
            effects[id].has_permissions = ownership::has_permissions(&program.functions[id]);
        }
    }
    Ok(())
}

/// Refuses a call that depends on a state which its place has no name for.
pub(super) fn check_closed(program: &Program, effects: &Effects) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut refuse = |formula: &Expr, is_unnamed: fn(&Region) -> bool, message: &str| {
        let reads = |kind: &ExprKind| matches!(kind, ExprKind::Call(id, _) if effects.functions[*id].reads.iter().any(is_unnamed));
        errors.extend(formula.find(reads).map(|it| Diagnostic::new(DiagnosticKind::Unsupported, it.span, message)));
    };
    for body in program.predicates.iter().flat_map(|it| &it.body) {
        let message = "A predicate cannot call a function that reads fields or input.";
        refuse(body, |it| !matches!(it, Region::Element(_)), message);
    }
    for clause in program.entry.iter().flat_map(|&id| program.functions[id].contract()) {
        refuse(clause, |it| *it == Region::World, "The contract of `main` cannot depend on input.");
    }
    errors
}

fn obstacle(program: &Program, sources: &SourceMap, plain: bool, id: FunctionId) -> Option<Obstacle> {
    // In a plain program every function shares the one frame.
    let keeps = |&it: &FunctionId| !plain && !ownership::gives_back(&program.functions[it], program, sources);
    let keeper = || reachable(program, [id], Function::code).into_iter().find(keeps);
    purity::violation(program, id)
        .map(Obstacle::Writes)
        .or_else(|| may_return_new(program, id).then_some(Obstacle::Allocates))
        .or_else(|| keeper().map(Obstacle::Keeps))
}

/// Whether the result of a pure function may be something that the call has allocated.
pub(super) fn may_return_new(program: &Program, id: FunctionId) -> bool {
    let result = &program.functions[id].result().ty;
    if !result.is_reference() {
        return false;
    }
    let reached = Vec::from_iter(reachable(program, [id], Function::code).into_iter().map(|it| &program.functions[it]));
    let (mut allocated, mut cast) = (Vec::new(), Vec::new());
    for part in reached.iter().flat_map(|it| it.code()).flat_map(Expr::parts) {
        match &*part.kind {
            ExprKind::Alloc(_) | ExprKind::AllocArray(..) => allocated.push(&part.ty),
            ExprKind::Cast(from) => cast.push(&from.ty),
            _ => {}
        }
    }
    let allocates = |it: &&&Function| it.origin == Origin::Library && library::conduct(it) == Conduct::Allocates;
    allocated.extend(reached.iter().filter(allocates).map(|it| &it.result().ty));
    // A library may take it out of a new object, as `image_data` does.
    let takes_out =
        |it: &&Function| it.origin == Origin::Library && it.takes_references() && it.result().ty.is_reference();
    if !allocated.is_empty() && reached.iter().any(takes_out) {
        return true;
    }
    // Foreign code may allocate anything, and hand it over as its result or inside a new object.
    let hands_over =
        |it: &&Function| program.is_foreign(it) && (it.result().ty.is_reference() || !allocated.is_empty());
    reached.iter().any(hands_over)
        || allocated.iter().any(|ty| *ty == result || (*result == Type::Generic && cast.contains(ty)))
}

impl Obstacle {
    fn report(self, program: &Program, id: FunctionId, call: Span, sources: &SourceMap) -> Diagnostic {
        let (kind, why) = match self {
            Obstacle::Writes(span) => {
                let place = sources.describe(span);
                (
                    DiagnosticKind::TypeError,
                    format!("is not pure: it may change what existed before the call, at {place}"),
                )
            }
            Obstacle::Allocates => {
                (DiagnosticKind::Unsupported, "may return something new each time, in this place".to_owned())
            }
            Obstacle::Keeps(keeper) => {
                let keeper = &program.functions[keeper].name;
                let cure =
                    "must repeat each permission of its precondition, and a `?` there needs one in its invariants too";
                (
                    DiagnosticKind::Unsupported,
                    format!("may not give back all that it takes: the postcondition of `{keeper}` {cure}"),
                )
            }
        };
        let message = match &program.functions[id] {
            it if it.origin == Origin::Lifted => format!("A specification cannot have this expression, which {why}."),
            it => format!("A specification cannot call `{}`, which {why}.", it.name),
        };
        Diagnostic::new(kind, call, message)
    }
}
