//! The intrinsic domain functions: constants, elements, generic pointers, and the calls in C0's specifications.

use germanium_ir::analysis::Adt;
use germanium_ir::failure::Error;
use germanium_ir::residual::{Action, Check, Step};
use germanium_ir::{Expr, ExprKind, Intrinsic, Method, Name};

use super::builder::Builder;
use super::call::real;
use super::consume::Specification;
use super::formula::Walk;
use super::plan::Plan;
use super::wording::{Fault, Obligation};
use super::{Result, Source, Tables, Variant};
use crate::code::{Operator, Primitive, Procedure, Term};

/// A generic pointer is its reference times this, plus its tag; or 0.
const TAGS: Term = Term::Const(1 << 32);

/// Checks the method's precondition and calls it. The last parameter is the caller's frame, which gets all back.
pub(super) fn consulted(plan: &Plan, tables: &mut Tables, name: &Name) -> Result<Procedure> {
    let method = plan.source.members.methods[&**name];
    let mut b = Builder::new(plan, tables, name, method.span);
    let mut args = Vec::from_iter(real(&method.params).map(|param| Term::Slot(b.local(param))));
    b.context.owner = Term::Slot(b.slot("owner"));
    b.end_params();
    let error = Error::CallPrecondition(name.clone());
    let blame = |clause: &Expr| Obligation { error: error.clone(), span: clause.span(), blame: None };
    let (caller, repays) = (b.context.owner.clone(), plan.returns_all(method) || plan.matters(&method.posts));
    let (tracks, shares) = (plan.tracks(method, repays), plan.shares_frame(method));
    let frame = if shares {
        caller.clone()
    } else if tracks {
        b.compute(Primitive::Tick, [])
    } else {
        Term::NOBODY
    };
    let (walk, heir) =
        if !shares && plan.matters(&method.pres) { (Walk::Take, frame.clone()) } else { (Walk::Assert, Term::NOBODY) };
    b.walk_all(&Specification { clauses: &method.pres, blame: &blame, arguments: None }, walk, heir)?;
    args.extend(tracks.then_some(frame));
    args.extend((repays && !shares).then_some(caller));
    let result = b.slot("result");
    b.invoke(vec![result], method, repays, args)?;
    Ok(b.finish("consult", vec![result]))
}

impl Builder<'_, '_> {
    pub(super) fn apply_intrinsic(&mut self, expr: &Expr, name: &str, args: &[Expr]) -> Result<Term> {
        let (domain, function) = self.plan.source.members.domain_functions[name];
        if let Some(adt) = Adt::of(domain) {
            return self.adt_function(&adt, function, args);
        }
        let Some(meaning) = &function.intrinsic else {
            return Err(self.cannot_run(expr, &format!("Domain function {name}")));
        };
        let operands = Vec::from_iter(meaning.operands(args).cloned());
        match (meaning, args) {
            (Intrinsic::Equated | Intrinsic::Proviso, [first, _]) => return self.eval(first),
            (Intrinsic::ArrayLength, [array]) => return Ok(Term::Length(self.eval(array)?.into())),
            _ => {}
        }
        let values = self.pinned_all(&operands)?;
        self.within(|b| {
            b.context.span = if expr.span().is_none() { b.context.span } else { expr.span() };
            Ok(match (meaning, &values[..]) {
                (Intrinsic::StringLiteral(text), []) => b.string(text),
                (Intrinsic::EmptyArray, []) => Term::Const(0),
                (Intrinsic::Call(method), _) => b.consult(b.plan.source.members.methods[&**method], values.clone())?,
                (Intrinsic::Element(None), [array, index]) => b.element(array, index),
                (&Intrinsic::Element(Some(component)), [array, index]) => {
                    let table = b.element(array, index);
                    let column = b.element(&table, &Term::Const(component.into()));
                    b.element(&column, index)
                }
                (&Intrinsic::Tagged(tag), [pointer]) => {
                    let shifted = Term::binary(Operator::Mul, pointer.clone(), TAGS);
                    let tagged = Term::binary(Operator::Add, shifted, Term::Const(tag.into()));
                    Term::Cond(is_null(pointer).into(), Term::NULL.into(), tagged.into())
                }
                (&Intrinsic::Untagged(tag), [generic]) => {
                    b.guard(
                        has_tag(generic, tag),
                        Fault::Trap("The pointer is cast to another type than it has."),
                        expr.span(),
                    );
                    Term::binary(Operator::Quot, generic.clone(), TAGS)
                }
                (&Intrinsic::HasTag(tag), [generic]) => has_tag(generic, tag),
                _ => return Err(b.cannot_run(expr, &format!("Domain function {name}"))),
            })
        })
    }

    fn consult(&mut self, method: &Method, mut args: Vec<Term>) -> Result<Term> {
        let result = self.temporary();
        if method.body.is_none() {
            self.invoke(vec![result], method, false, args)?;
        } else {
            // Where no frame is tracked, the method looks only at what it allocates.
            let is_tracked = self.context.owner != Term::NOBODY;
            args.push(if is_tracked { self.context.owner.clone() } else { self.compute(Primitive::Tick, []) });
            self.call(vec![result], Variant::Consulted { name: method.name.clone() }, args, None);
        }
        Ok(Term::Slot(result))
    }
}

impl<'p> Source<'p> {
    /// Whether the check is for a part of a conjunct that is checked too, and that may stop the run before it gets to that
    /// part, at an index, a cast or a call. Only evaluating the conjunct in order ends the run as `--checks=all` does.
    pub(super) fn may_be_forestalled(&self, check: &Check, steps: &[Step]) -> bool {
        let is_proviso = |it: &Expr| matches!(it.kind(), ExprKind::DomainApp { function, .. } if self.members.domain_functions[&**function].1.intrinsic == Some(Intrinsic::Proviso));
        steps.iter().any(|step| match &step.action {
            Action::Check(other) if other.subject != check.subject && other.subject.contains(&is_proviso) => {
                other.subject.contains(&|part| part.span() == check.subject.span())
            }
            _ => false,
        })
    }

    /// The methods that evaluating the expressions may call.
    pub(super) fn consulted<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<&'p Method> {
        let mut methods = Vec::new();
        let mut note = |expr: &Expr| {
            if let ExprKind::DomainApp { function, .. } = expr.kind()
                && let Some(Intrinsic::Call(name)) = &self.members.domain_functions[&**function].1.intrinsic
            {
                methods.push(self.members.methods[&**name]);
            }
        };
        exprs.into_iter().for_each(|expr| expr.walk(&mut note));
        methods
    }
}

fn is_null(pointer: &Term) -> Term {
    Term::binary(Operator::Eq, pointer.clone(), Term::NULL)
}

fn has_tag(generic: &Term, tag: u32) -> Term {
    let own = Term::binary(Operator::Rem, generic.clone(), TAGS);
    Term::binary(Operator::Or, is_null(generic), Term::binary(Operator::Eq, own, Term::Const(tag.into())))
}
