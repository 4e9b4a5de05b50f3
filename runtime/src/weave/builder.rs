//! One procedure under construction: its slots, its statements, and the context in which expressions are woven.

use germanium_ir::{Expr, Local, Name, Span, Type};
use rustc_hash::FxHashMap;

use super::formula::Walk;
use super::old::Hoisted;
use super::plan::Plan;
use super::wording::Obligation;
use super::{Result, Tables, Variant};
use crate::code::{Label, Primitive, Procedure, Slot, Stmt, Term};

pub(super) struct Builder<'b, 'p> {
    pub(super) plan: &'b Plan<'p>,
    pub(super) tables: &'b mut Tables,
    /// The member as the source names it.
    pub(super) member: String,
    pub(super) context: Context,
    pub(super) hoisted: Hoisted,
    /// Whether a predicate's body has noted a read.
    pub(super) noted_reads: bool,
    pub(super) variables: FxHashMap<(Name, Type), Slot>,
    pub(super) procedure: Procedure,
    temporaries: Vec<Slot>,
    pub(super) temporaries_in_use: usize,
}

/// It lasts until the end of the enclosing [`Builder::within`].
#[derive(Clone)]
pub(super) struct Context {
    pub(super) mode: Mode,
    /// The statement or member, for what has no span of its own.
    pub(super) span: Span,
    /// What a failed check is reported as. In a predicate's body that is up to the caller.
    pub(super) obligation: Option<Obligation>,
    /// Where to go on a failure, instead of stopping the run.
    pub(super) bail: Option<Label>,
    /// Formals and `let` variables, innermost last.
    pub(super) bound: Vec<(Name, Term)>,
    /// What messages show in place of formals.
    pub(super) actuals: Vec<(Name, Expr)>,
    /// The frame that the code runs in.
    pub(super) owner: Term,
    /// When the current assertion began. A field with a mark as late as this is claimed.
    pub(super) epoch: Option<Term>,
    /// Who gets the footprint.
    pub(super) heir: Term,
    /// How much is held of the instance whose body this is.
    pub(super) scale: Term,
    /// In a function or its precondition, any positive amount stands for a wildcard.
    pub(super) read_only: bool,
    /// In an imprecise predicate's body, the walk that reads take part in, and the stamp of the instance.
    pub(super) reader: Option<(Walk, Term)>,
    /// Locations that the current formula has claimed on the way here.
    pub(super) claimed: Vec<Expr>,
    /// Whether one of them was a field, which a cycle cannot offer twice.
    pub(super) progressed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// What goes wrong is a run-time error.
    Code,
    /// What goes wrong is a failed check, and integers have 64 bits.
    Specification,
    /// The same, and nothing vouches for reads, function preconditions and `unfolding`, so they are checked.
    Framing,
}

impl<'b, 'p> Builder<'b, 'p> {
    pub(super) fn new(plan: &'b Plan<'p>, tables: &'b mut Tables, member: &str, span: Span) -> Builder<'b, 'p> {
        let context = Context {
            mode: Mode::Code,
            span,
            obligation: None,
            bail: None,
            bound: Vec::new(),
            actuals: Vec::new(),
            owner: Term::NOBODY,
            epoch: None,
            heir: Term::NOBODY,
            scale: Term::WHOLE,
            read_only: false,
            reader: None,
            claimed: Vec::new(),
            progressed: false,
        };
        Builder {
            plan,
            tables,
            member: plan.source.notation.member(member),
            context,
            hoisted: Hoisted::default(),
            noted_reads: false,
            variables: FxHashMap::default(),
            procedure: Procedure::default(),
            temporaries: Vec::new(),
            temporaries_in_use: 0,
        }
    }

    /// The slots so far are the parameters.
    pub(super) fn end_params(&mut self) {
        self.procedure.params = self.procedure.slots.len();
    }

    pub(super) fn finish(self, prefix: &str, results: Vec<Slot>) -> Procedure {
        Procedure { method: None, name: format!("{prefix}_{}", self.member), results, ..self.procedure }
    }

    pub(super) fn slot(&mut self, name: impl Into<String>) -> Slot {
        self.procedure.slots.push(name.into());
        Slot(self.procedure.slots.len() - 1)
    }

    pub(super) fn local(&mut self, local: &Local) -> Slot {
        self.variable(&local.name, &local.ty)
    }

    /// The final `_` keeps a name of the source apart from ours and from C's.
    pub(super) fn variable(&mut self, name: &Name, ty: &Type) -> Slot {
        let key = (name.clone(), ty.clone());
        if let Some(&slot) = self.variables.get(&key) {
            return slot;
        }
        let slot = self.slot(format!("{name}_"));
        self.variables.insert(key, slot);
        slot
    }

    /// It lasts until the end of the enclosing [`Builder::releasing`].
    pub(super) fn temporary(&mut self) -> Slot {
        if self.temporaries_in_use == self.temporaries.len() {
            let slot = self.slot(format!("t{}", self.temporaries.len()));
            self.temporaries.push(slot);
        }
        self.temporaries_in_use += 1;
        self.temporaries[self.temporaries_in_use - 1]
    }

    pub(super) fn label(&mut self, name: &str) -> Label {
        self.procedure.labels.push(name.to_owned());
        Label(self.procedure.labels.len() - 1)
    }

    pub(super) fn emit(&mut self, stmt: Stmt) {
        self.procedure.body.push(stmt);
    }

    pub(super) fn emit_all(&mut self, stmts: Vec<Stmt>) {
        self.procedure.body.extend(stmts);
    }

    /// Computes the term now, so that using it twice costs nothing.
    pub(super) fn pin(&mut self, term: Term) -> Term {
        if matches!(term, Term::Const(_) | Term::Slot(_) | Term::String(_)) {
            return term;
        }
        let slot = self.temporary();
        self.emit(Stmt::Assign(slot, term));
        Term::Slot(slot)
    }

    pub(super) fn perform(&mut self, primitive: Primitive, args: impl Into<Vec<Term>>) {
        self.emit(Stmt::Primitive { target: None, primitive, args: args.into() });
    }

    pub(super) fn compute(&mut self, primitive: Primitive, args: impl Into<Vec<Term>>) -> Term {
        let slot = self.temporary();
        self.compute_into(slot, primitive, args)
    }

    pub(super) fn compute_into(&mut self, slot: Slot, primitive: Primitive, args: impl Into<Vec<Term>>) -> Term {
        self.emit(Stmt::Primitive { target: Some(slot), primitive, args: args.into() });
        Term::Slot(slot)
    }

    pub(super) fn procedure(&mut self, variant: Variant) -> usize {
        self.tables.procedures.insert_full(variant).0
    }

    /// Runs `f`, and returns the statements that it emits.
    pub(super) fn collect<T>(&mut self, f: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Vec<Stmt>, T)> {
        let outer = std::mem::take(&mut self.procedure.body);
        let result = f(self)?;
        Ok((std::mem::replace(&mut self.procedure.body, outer), result))
    }

    /// Runs `f`, then frees the temporaries that it took.
    pub(super) fn releasing(&mut self, f: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let in_use = self.temporaries_in_use;
        f(self)?;
        self.temporaries_in_use = in_use;
        Ok(())
    }

    /// Runs `f`, then undoes its changes to the context.
    pub(super) fn within<T>(&mut self, f: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.context.clone();
        let result = f(self);
        self.context = outer;
        result
    }

    /// Emits what `f` does, to run if the condition holds.
    pub(super) fn when(&mut self, condition: Term, f: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (then, ()) = self.collect(|b| b.within(f))?;
        self.branch(condition, then, Vec::new());
        Ok(())
    }

    pub(super) fn branch(&mut self, condition: Term, then: Vec<Stmt>, otherwise: Vec<Stmt>) {
        match (then.is_empty(), otherwise.is_empty()) {
            (true, true) => {}
            (_, true) if condition == Term::TRUE => self.emit_all(then),
            (true, false) => self.emit(Stmt::If(condition.negated(), otherwise, then)),
            (false, _) => self.emit(Stmt::If(condition, then, otherwise)),
        }
    }

    /// Emits what `f` does, so that a failure only skips the rest of it.
    pub(super) fn tentatively(&mut self, f: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let label = self.label("give_up");
        self.within(|b| {
            b.context.bail = Some(label);
            f(b)
        })?;
        self.emit(Stmt::Label(label));
        Ok(())
    }

    /// Gives the formals of another member their values, for its specification to be woven in place.
    pub(super) fn bind_formals(&mut self, formals: &[Local], values: &[Term], actuals: &[Expr]) {
        let names = || formals.iter().map(|formal| formal.name.clone());
        self.context.actuals = names().zip(actuals.iter().map(|it| it.substitute(&self.context.actuals))).collect();
        self.context.bound = names().zip(values.iter().cloned()).collect();
        self.context.claimed.clear();
    }

    pub(super) fn bind_let(&mut self, var: &Local, value: &Expr) -> Result<()> {
        let value = self.pinned(value)?;
        self.bind(var, value);
        Ok(())
    }

    pub(super) fn bind(&mut self, var: &Local, value: Term) {
        self.context.bound.push((var.name.clone(), value));
        self.context.actuals.retain(|(formal, _)| *formal != var.name);
        self.context.claimed.retain(|location| !location.free_vars().contains_key(&var.name));
    }
}
