//! Stopping a run, and what is said then.

use germanium_ir::analysis::Adt;
use germanium_ir::failure::Error;
use germanium_ir::{Blame, Expr, ExprKind, Intrinsic, Span, Type};

use super::builder::{Builder, Mode};
use super::function::RESULT;
use super::{Result, Source, Variant};
use crate::code::limits::SHOWN_VALUES;
use crate::code::{Format, Operator, Part, Shown, Site, Slot, Stmt, Term, Wording};
use crate::{Place, StopKind};

/// The construct that a check belongs to.
#[derive(Clone)]
pub(super) struct Obligation {
    pub(super) error: Error,
    pub(super) span: Span,
    pub(super) blame: Option<std::sync::Arc<Blame>>,
}

/// Why a check fails.
#[derive(Clone, Copy)]
pub(super) enum Reason<'e> {
    False(&'e Expr),
    NotOwned(&'e Expr),
    ClaimedTwice(&'e Expr),
    /// Either of the two before, which a transfer does not tell apart.
    NotAvailable(&'e Expr),
    /// With the predicate's body.
    ReadOverlaps(&'e Expr),
    Endless(&'e Expr),
    ZeroDivisor(&'e Expr),
    /// With the index.
    OutOfBounds(&'e Expr),
    NoKey(&'e Expr),
    /// With a location of which a part may be held.
    TooLittle(&'e Expr),
    /// With the amount.
    Negative(&'e Expr),
    NotPositive(&'e Expr),
    NotInjective(&'e Expr),
    /// With the `old` expression.
    NoEarlierValue(&'e Expr),
}

/// A run-time error.
#[derive(Clone, Copy)]
pub(super) enum Fault<'t> {
    Overflow(u8),
    TooFine,
    ZeroDivisor,
    Shift,
    Null,
    OutOfBounds,
    Memory,
    TooDeep,
    /// A library function was given what it does not take.
    Argument(&'t str),
    /// The program's own.
    Trap(&'t str),
    /// The program's own, with a message that it computes.
    Raised,
}

/// The values that a site shows.
#[derive(Default)]
struct Values {
    shown: Vec<Shown>,
    terms: Vec<Term>,
}

impl Builder<'_, '_> {
    /// The check fails unless the term holds.
    pub(super) fn check(&mut self, holds: Term, reason: Reason) {
        if self.needs_site(&holds) {
            let (site, values) = self.check_site(reason);
            self.emit(Stmt::Require { holds, site, values });
        }
    }

    /// The run stops with an error unless the term holds.
    pub(super) fn guard(&mut self, holds: Term, fault: Fault, span: Span) {
        if self.needs_site(&holds) {
            let site = self.fault_site(fault, span);
            self.emit(Stmt::Require { holds, site, values: Vec::new() });
        }
    }

    /// What a check must rule out in a specification is an error in code.
    pub(super) fn demand(&mut self, holds: Term, reason: Reason, fault: Fault, span: Span) {
        match self.context.mode {
            Mode::Code => self.guard(holds, fault, span),
            Mode::Specification | Mode::Framing => self.check(holds, reason),
        }
    }

    /// Stops the run with the string as its message.
    pub(super) fn raise(&mut self, message: Term) {
        let site = self.fault_site(Fault::Raised, Span::NONE);
        self.emit(Stmt::Require { holds: Term::FALSE, site, values: vec![message] });
    }

    /// Calls a procedure if there is room for it. Only a predicate has an instance.
    pub(super) fn call(&mut self, targets: Vec<Slot>, variant: Variant, args: Vec<Term>, instance: Option<&Expr>) {
        let room = if matches!(variant, Variant::Method { .. }) { Term::RoomForMethod } else { Term::RoomForCheck };
        let (site, values) = match instance {
            Some(instance) => self.check_site(Reason::Endless(instance)),
            None => (self.fault_site(Fault::TooDeep, Span::NONE), Vec::new()),
        };
        if self.needs_site(&room) {
            self.emit(Stmt::Require { holds: room, site, values });
        }
        let procedure = self.procedure(variant);
        self.emit(Stmt::Call { targets, procedure, args, site });
    }

    /// Deals with a term that always holds, or whose failure stops nothing.
    fn needs_site(&mut self, holds: &Term) -> bool {
        if let (Some(label), true) = (self.context.bail, *holds != Term::TRUE) {
            self.branch(holds.clone().negated(), vec![Stmt::Goto(label)], Vec::new());
        }
        self.context.bail.is_none() && *holds != Term::TRUE
    }

    fn fault_site(&mut self, fault: Fault, span: Span) -> usize {
        let site = Site {
            member: self.member.clone(),
            place: self.place(span),
            kind: StopKind::RuntimeError,
            construct: Some(Wording::new("runtime.error", "")),
            reason: fault.wording(),
            quotes: matches!(fault, Fault::Raised),
            conjunct: None,
            shown: Vec::new(),
        };
        self.tables.sites.insert_full(site).0
    }

    fn check_site(&mut self, reason: Reason) -> (usize, Vec<Term>) {
        let mut values = Values::default();
        match (reason, reason.subject().kind()) {
            (Reason::ReadOverlaps(_) | Reason::NoEarlierValue(_), _) => {}
            (
                Reason::False(_)
                | Reason::ZeroDivisor(_)
                | Reason::OutOfBounds(_)
                | Reason::NoKey(_)
                | Reason::Negative(_)
                | Reason::NotPositive(_),
                _,
            ) => {
                self.gather(reason.subject(), &mut values);
            }
            _ => reason.subject().for_each_child(|operand| _ = self.gather(operand, &mut values)),
        }
        let conjunct = self.place(reason.subject().span());
        let mut site = Site {
            member: self.member.clone(),
            place: conjunct.clone(),
            kind: StopKind::CheckFailed,
            construct: None,
            reason: self.reason(reason),
            quotes: false,
            conjunct: None,
            shown: values.shown,
        };
        if let Some(obligation) = &self.context.obligation {
            site.place = self.place(obligation.span);
            site.conjunct = Some(conjunct).filter(|it| !covers(site.place.span, it.span));
            site.construct = Some(self.construct(obligation));
            if let (Some(blame), Reason::False(_)) = (&obligation.blame, reason) {
                site.reason = blame.reason.as_ref().map_or(site.reason, |(id, text)| Wording::new(id, text));
            }
        }
        (self.tables.sites.insert_full(site).0, values.terms)
    }

    /// Adds the variables and the chains of fields in the expression. Returns its index, if it is one itself.
    fn gather(&mut self, expr: &Expr, values: &mut Values) -> Option<usize> {
        let (term, receiver) = match expr.kind() {
            _ if values.shown.len() == SHOWN_VALUES => return None,
            _ if expr.ty().is_memory() || expr.ty().is_generic_pointer() => return None,
            ExprKind::DomainApp { function, args, .. } => {
                let meaning = self.plan.source.members.domain_functions[&**function].1.intrinsic.as_ref();
                let operands = meaning.map_or(Vec::from_iter(args), |it| it.operands(args).collect());
                let last = Vec::from_iter(operands.into_iter().map(|it| self.gather(it, values))).pop()?;
                return last.filter(|_| meaning == Some(&Intrinsic::Equated));
            }
            ExprKind::Var(name) => (self.lookup(name, expr.ty()), None),
            ExprKind::Result => (self.lookup(&RESULT.into(), expr.ty()), None),
            ExprKind::Old(..) => (self.hoisted.value(expr)?, None),
            ExprKind::Field(receiver, field) => {
                let index = self.gather(receiver, values)?;
                (Term::Load(values.terms[index].clone().into(), self.tables.word(field, Part::Value)), Some(index))
            }
            _ if expr.bound_vars().is_empty() => {
                expr.for_each_child(|child| _ = self.gather(child, values));
                return None;
            }
            _ => return None,
        };
        let format = self.plan.source.format(expr.ty());
        if matches!(term, Term::Const(_)) || format == Format::Opaque || values.shown.len() == SHOWN_VALUES {
            return None;
        }
        let name = self.show(expr);
        values.shown.iter().position(|it| it.name == name).or_else(|| {
            values.shown.push(Shown { name, format, receiver });
            values.terms.push(term);
            Some(values.terms.len() - 1)
        })
    }

    fn show(&self, expr: &Expr) -> String {
        self.plan.source.notation.expr(&expr.substitute(&self.context.actuals))
    }

    fn place(&self, span: Span) -> Place {
        let span = if span.is_none() { self.context.span } else { span };
        let Some(file) = self.plan.source.sources.file(span.file) else {
            return Place { span, text: "<no position>".into() };
        };
        let start = file.position(span.start);
        Place { span, text: format!("{}:{}:{}", file.path.display(), start.line, start.column) }
    }

    fn construct(&self, obligation: &Obligation) -> Wording {
        if let Some(blame) = &obligation.blame {
            return Wording::new(&blame.error.0, &blame.error.1);
        }
        let notation = self.plan.source.notation;
        let text = match &obligation.error {
            Error::Assert => "The assertion does not hold.".into(),
            Error::Exhale => "The exhaled assertion does not hold.".into(),
            Error::Assignment => "The statement cannot be executed.".into(),
            Error::If | Error::While => "The condition cannot be evaluated.".into(),
            Error::Call => "The arguments cannot be evaluated.".into(),
            Error::CallPrecondition(it) | Error::ApplicationPrecondition(it) => {
                format!("The precondition of {} does not hold.", notation.member(it))
            }
            Error::Postcondition(it) => format!("The postcondition of {} does not hold.", notation.member(it)),
            Error::InvariantNotEstablished(_) => "The loop invariant does not hold on entry.".into(),
            Error::InvariantNotPreserved(_) => "The loop invariant is not preserved.".into(),
            Error::FunctionNotWellformed => format!("{} cannot be evaluated.", self.member),
            Error::Fold(it) => format!("{} cannot be folded.", notation.expr(it)),
            Error::Unfold(it) => format!("{} cannot be unfolded.", notation.expr(it)),
            other => other.text(notation),
        };
        Wording::new(obligation.error.id(), text)
    }

    fn reason(&self, reason: Reason) -> Wording {
        const PERMISSION: &str = "insufficient.permission";
        let (it, advice) = (self.show(reason.subject()), self.plan.source.notation.advice_on_permission());
        match reason {
            Reason::False(_) => Wording::new("assertion.false", format!("{it} is false.")),
            Reason::NotOwned(_) => Wording::new(PERMISSION, format!("There is no permission to access {it}.{advice}")),
            Reason::ClaimedTwice(_) => Wording::new(PERMISSION, format!("Permission to {it} is claimed twice.")),
            Reason::NotAvailable(_) => {
                Wording::new(PERMISSION, format!("Permission to {it} is missing, or is claimed twice."))
            }
            Reason::TooLittle(_) => Wording::new(PERMISSION, format!("There is not enough permission to {it}.")),
            Reason::NoEarlierValue(_) => {
                Wording::new(PERMISSION, format!("{it} could not be evaluated in that state."))
            }
            Reason::Negative(_) => Wording::new("negative.permission", format!("The amount {it} is negative.")),
            Reason::NotPositive(_) => {
                Wording::new("permission.not.positive", format!("The amount {it} is not positive."))
            }
            Reason::NotInjective(_) => Wording::new("qp.not.injective", format!("The quantifier names {it} twice.")),
            Reason::NoKey(_) => Wording::new("map.key.contains", format!("The map has no key {it}.")),
            Reason::ReadOverlaps(_) => {
                Wording::new(PERMISSION, format!("{} reads a field that another conjunct claims.", self.member))
            }
            Reason::Endless(_) => Wording::new("predicate.endless", format!("Unrolling {it} does not come to an end.")),
            Reason::ZeroDivisor(_) => Wording::new("division.by.zero", format!("The divisor {it} is zero.")),
            Reason::OutOfBounds(_) => Wording::new("index.out.of.bounds", format!("The index {it} is out of bounds.")),
        }
    }

    /// The result of a primitive that needs memory.
    pub(super) fn allocate(&mut self, primitive: crate::code::Primitive, args: impl Into<Vec<Term>>) -> Term {
        let result = self.compute(primitive, args);
        self.guard(Term::binary(Operator::Ge, result.clone(), Term::Const(0)), Fault::Memory, Span::NONE);
        result
    }

    /// Weaves checks that belong to the construct.
    pub(super) fn obliged(
        &mut self,
        obligation: Obligation,
        mode: Mode,
        f: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.within(|b| {
            b.context.obligation = Some(obligation);
            b.context.mode = mode;
            b.releasing(f)
        })
    }
}

impl<'e> Reason<'e> {
    fn subject(self) -> &'e Expr {
        use Reason::*;
        let (False(it) | NotOwned(it) | ClaimedTwice(it) | NotAvailable(it) | ReadOverlaps(it) | Endless(it)
        | ZeroDivisor(it) | OutOfBounds(it) | NoKey(it) | TooLittle(it) | Negative(it) | NotPositive(it)
        | NotInjective(it) | NoEarlierValue(it)) = self;
        it
    }
}

impl Fault<'_> {
    fn wording(self) -> Wording {
        match self {
            Fault::Overflow(bits) => Wording::new("overflow", format!("The result does not fit in {bits} bits.")),
            Fault::TooFine => Wording::new("overflow", "A numerator or a denominator does not fit in 31 bits."),
            Fault::ZeroDivisor => Wording::new("division.by.zero", "The divisor is zero."),
            Fault::Shift => Wording::new("shift.distance", "The distance of a shift is not between 0 and 31."),
            Fault::Null => Wording::new("null.dereference", "A null pointer is dereferenced."),
            Fault::OutOfBounds => Wording::new("index.out.of.bounds", "The index is out of bounds."),
            Fault::Memory => Wording::new("out.of.memory", "The program has used all the memory that it may."),
            Fault::TooDeep => Wording::new("recursion.too.deep", "Calls are nested too deeply."),
            Fault::Argument(text) => Wording::new("invalid.argument", text),
            Fault::Trap(text) => Wording::new("aborted", text),
            Fault::Raised => Wording::new("aborted", ""),
        }
    }
}

impl Source<'_> {
    pub(super) fn format(&self, ty: &Type) -> Format {
        match ty {
            Type::Int => Format::Int,
            Type::Perm => Format::Amount,
            Type::Bool => Format::Bool,
            Type::Ref => Format::Ref,
            Type::Map(..) => Format::Opaque,
            _ if ty.is_memory() || ty.is_generic_pointer() => Format::Opaque,
            Type::Domain(name, _) if self.members.domains.get(&**name).copied().and_then(Adt::of).is_some() => {
                Format::Opaque
            }
            _ => Format::Row,
        }
    }
}

fn covers(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}
