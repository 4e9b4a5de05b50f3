//! `new`. An object is born after all that the state holds, which tells it from each in one fact.

use germanium_ir::residual::Point;
use germanium_ir::{Expr, ExprKind, Local, Name, StmtId};
use indexmap::IndexSet;

use crate::program::ResourceKind;
use crate::rules::Executor;
use crate::state::{Chunk, Env, State};
use crate::term::{Builtin, Op, Sort, Symbol, Term};

impl Executor<'_, '_> {
    /// SExecAlloc.
    pub(crate) fn exec_new(&mut self, state: &mut State, env: &Env, id: StmtId, target: &Local, fields: &[Name]) {
        let number = self.learnt.symbols.number();
        let (object, always) = (allocation(number), Term::bool(true));
        state.store.clone().values().for_each(|term| state.assume_older(term, number, &always));
        for (id, holding) in state.heap.clone().iter() {
            let is_predicate = self.context.resources.get(id).kind == ResourceKind::Predicate;
            for chunk in holding.chunks.iter().chain(&holding.optimistic) {
                let is_held = chunk.perm.is_one() || state.path.knows(&chunk.perm.is_positive());
                // After a join, only some of the paths may have the chunk.
                let exists = if self.speculating && !is_held { &chunk.perm.is_positive() } else { &always };
                let value = Some(&chunk.value).filter(|it| *it.sort() != Sort::Snapshot || (is_predicate && is_held));
                chunk.args.iter().chain(value).for_each(|term| state.assume_older(term, number, exists));
            }
        }
        state.path.assume(birth(&object).equals(&Term::int(number)).and(&birth(&Term::null()).lt(&Term::int(0))));
        state.store.insert(target.name.clone(), object.clone());
        self.recorder.enter(state, Point::Produce(id));
        // A field that is named twice is still one field.
        for field in IndexSet::<&Name>::from_iter(fields).into_iter().map(|name| self.context.members.fields[&**name]) {
            let Some(resource) = self.context.resources.named(&field.name) else { continue };
            let location = Expr::new(
                ExprKind::Field(Expr::var(target, target.span), field.name.clone()),
                field.ty.clone(),
                target.span,
            );
            let mut chunk = Chunk::new(
                vec![object.clone()],
                Term::full_perm(),
                self.fresh(&field.name, &[], resource.value.clone()),
            );
            chunk.origin = self.recorder.capture_origin(state, env, &location);
            self.add(state, env, resource, chunk);
        }
    }
}

impl State {
    /// That what `term` refers to is older than the allocation of this number, if it `exists`.
    fn assume_older(&mut self, term: &Term, number: u32, exists: &Term) {
        match term.sort() {
            _ if matches!(term.op(), Op::App(Symbol::Allocation(_))) || self.born.contains_key(term) => {}
            Sort::Ref => {
                self.born.extend(exists.is_true().then(|| (term.clone(), number)));
                self.path.assume(exists.implies(&birth(term).lt(&Term::int(number))));
            }
            Sort::Snapshot => {
                self.born.insert(term.clone(), number);
                if term.is(Builtin::Combine) || term.is(Builtin::Wrap) {
                    term.args().iter().for_each(|part| self.assume_older(part, number, exists));
                }
            }
            Sort::Set(element) | Sort::Seq(element) if **element == Sort::Ref => {
                self.path.assume(exists.implies(&term.apply(Builtin::Contains, &[allocation(number)]).not()));
            }
            _ => {}
        }
    }

    /// A field that comes out of a snapshot has had its value for as long as that has existed.
    pub(crate) fn recall_birth(&mut self, Chunk { perm, value, .. }: &Chunk) {
        let Some(snapshot) = value.args().first().filter(|_| value.is(Builtin::Unwrap)) else { return };
        let known = std::iter::once(snapshot).chain(snapshot.wholes()).filter_map(|it| self.born.get(it));
        if let Some(&number) = known.min() {
            self.assume_older(value, number, &perm.is_positive());
        }
    }
}

fn allocation(number: u32) -> Term {
    Term::app(Symbol::Allocation(number), [], Sort::Ref)
}

fn birth(object: &Term) -> Term {
    object.apply(Builtin::Birth, &[])
}
