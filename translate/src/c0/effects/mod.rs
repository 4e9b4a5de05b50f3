//! What each function may read and write, and which functions specifications may call.

mod definition;
mod lift;
mod ownership;
mod purity;
mod region;
mod valued;

use std::collections::{BTreeMap, BTreeSet};

use germanium_ir::{Diagnostic, SourceMap};
pub(super) use lift::lift;
use ownership::has_permissions;
pub(super) use region::{Cell, Region, mangled};

use super::Type;
use super::library::{self, Conduct};
use super::typed::{Expr, ExprKind, Function, FunctionId, Origin, Program, StmtKind, is_imprecise};

pub(super) type Regions = BTreeSet<Region>;

pub(super) struct Effects {
    /// The regions of fields and elements that proofs follow.
    pub cells: BTreeMap<Region, Cell>,
    /// By `FunctionId`.
    pub functions: Vec<Effect>,
    /// By `PredicateId`, the regions that its body depends on without owning them.
    pub predicates: Vec<Regions>,
    /// Whether a function or a loop may have less than all that its caller owns.
    pub divides_ownership: bool,
}

#[derive(Clone, Default)]
pub(super) struct Effect {
    /// Whether it is defined by the program, or can be called from a function that is.
    pub is_used: bool,
    /// Whether specifications can speak of its value. It is pure then, and gives the same result for the same state.
    pub is_valued: bool,
    /// If it is valued, what its body tells of its result.
    pub definition: Option<Expr>,
    /// If it is valued, all that its code and its specifications may call.
    pub reaches: BTreeSet<FunctionId>,
    /// Whether, being valued, it has `acc` or a predicate in its specifications.
    pub has_permissions: bool,
    /// What its result, and whether it has one, may depend on.
    pub reads: Regions,
    /// What may change while it runs.
    pub writes: Regions,
    /// As much of that as its caller can tell.
    pub changes: Regions,
}

impl Effects {
    pub(super) fn of(program: &Program, sources: &SourceMap, plain: bool) -> Result<Effects, Vec<Diagnostic>> {
        let mut effects = Effects {
            cells: BTreeMap::new(),
            functions: vec![Effect::default(); program.functions.len()],
            predicates: vec![Regions::new(); program.predicates.len()],
            divides_ownership: !plain,
        };
        let own = (0..program.functions.len()).filter(|&id| is_own(&program.functions[id]));
        let in_predicates = program.predicates.iter().flat_map(|it| &it.body).flat_map(callees);
        for id in reachable(program, own.chain(in_predicates), Function::exprs) {
            effects.functions[id].is_used = true;
        }
        valued::find(program, sources, plain, &mut effects.functions)?;
        effects.find_cells(program, plain);
        while effects.propagate(program) {}
        let errors = valued::check_closed(program, &effects);
        if errors.is_empty() { Ok(effects) } else { Err(errors) }
    }

    /// The regions that the values of these expressions depend on.
    pub(super) fn mentioned<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Regions {
        let mut regions = Regions::new();
        for part in exprs.into_iter().flat_map(Expr::parts) {
            match &*part.kind {
                ExprKind::Call(id, _) => regions.extend(self.functions[*id].reads.iter().cloned()),
                ExprKind::Instance(id, _) => regions.extend(self.predicates[*id].iter().cloned()),
                _ => regions.extend(self.region(part)),
            }
        }
        regions
    }

    /// That of the cell which the expression reads, if proofs follow it.
    pub(super) fn region(&self, expr: &Expr) -> Option<Region> {
        Cell::of(expr).map(|it| it.region()).filter(|it| self.cells.contains_key(it))
    }

    pub(super) fn follows_fields(&self) -> bool {
        self.cells.values().any(|it| !it.in_array)
    }

    /// Fields are followed all or none: only if permissions alone cannot tell proofs what they need of them.
    fn find_cells(&mut self, program: &Program, plain: bool) {
        let used = || program.functions.iter().zip(&self.functions).filter(|it| it.1.is_used).map(|it| it.0);
        let predicates = || program.predicates.iter().flat_map(|it| &it.body);
        let cells = used().flat_map(Function::exprs).chain(predicates()).flat_map(Expr::parts).filter_map(Cell::of);
        let reads_text =
            |it: &Function| it.origin == Origin::Library && library::conduct(it) == Conduct::ReadsCharacters;
        let cells = cells.chain(used().any(reads_text).then(Cell::characters));
        let mut cells: BTreeMap<Region, Cell> = cells.map(|it| (it.region(), it)).collect();
        let mut specifications =
            used().filter(|it| !it.in_library).flat_map(Function::specifications).chain(predicates());
        let holds_arrays = cells.values().any(|it| !it.in_array && matches!(it.ty, Type::Array(_)));
        if !(plain || holds_arrays || specifications.any(|it| it.needs_statements)) {
            cells.retain(|_, it| it.in_array);
        }
        self.cells = cells;
    }

    /// Returns whether anything was added.
    fn propagate(&mut self, program: &Program) -> bool {
        let mut has_grown = false;
        let has_options = program.functions.iter().any(library::keeps_cells);
        for (id, predicate) in program.predicates.iter().enumerate() {
            let mut regions = self.mentioned(&predicate.body);
            regions.retain(|it| matches!(it, Region::Element(_)));
            has_grown |= std::mem::replace(&mut self.predicates[id], regions) != self.predicates[id];
        }
        for (id, function) in program.functions.iter().enumerate() {
            if !self.functions[id].is_used {
                continue;
            }
            let (mut reads, writes) = (self.reads(program, id), self.writes(program, id));
            let mut changes = if self.functions[id].is_valued { Regions::new() } else { writes.clone() };
            // C0 has no global variables, so memory is shared through arguments and results only.
            if !function.takes_references() {
                reads.retain(|it| *it == Region::World);
                // The cells of options are the exception: the library keeps them.
                let may_set_options = has_options && reads.contains(&Region::World);
                let is_closed = !function.result().ty.is_reference() && !may_set_options;
                changes.retain(|it| *it == Region::World || !is_closed);
            }
            let effect = &mut self.functions[id];
            has_grown |= (&reads, &writes, &changes) != (&effect.reads, &effect.writes, &effect.changes);
            (effect.reads, effect.writes, effect.changes) = (reads, writes, changes);
        }
        has_grown
    }

    fn reads(&self, program: &Program, id: FunctionId) -> Regions {
        let function = &program.functions[id];
        let mut reads = self.mentioned(function.exprs());
        match function.origin {
            _ if program.is_foreign(function) => reads.extend(self.everything()),
            // Whether its contract holds depends on the fields that its predicates read.
            _ if self.functions[id].has_permissions => {
                reads.extend(self.cells.keys().filter(|it| matches!(it, Region::Field(_))).cloned());
            }
            Origin::Library => reads.extend(match library::conduct(function) {
                Conduct::ReadsCharacters => Some(Cell::characters().region()),
                Conduct::ReadsWorld => Some(Region::World),
                _ => None,
            }),
            _ => {}
        }
        if self.divides_ownership && reads.iter().any(|it| matches!(it, Region::Field(_))) {
            reads.insert(Region::Ownership);
        }
        reads
    }

    fn writes(&self, program: &Program, id: FunctionId) -> Regions {
        let (function, mut writes) = (&program.functions[id], Regions::new());
        match function.origin {
            _ if program.is_foreign(function) && !self.functions[id].is_valued => writes.extend(self.everything()),
            Origin::Library if library::conduct(function) == Conduct::ChangesWorld => _ = writes.insert(Region::World),
            _ => {}
        }
        let mut moves_ownership = has_permissions(function);
        for stmt in function.stmts() {
            match &stmt.kind {
                StmtKind::Assign { target, .. } => writes.extend(self.region(target)),
                StmtKind::Loop { invariants, .. } => moves_ownership |= !is_imprecise(invariants),
                _ => {}
            }
            let called = stmt.code().into_iter().flat_map(callees);
            writes.extend(called.flat_map(|callee| &self.functions[callee].changes).cloned());
        }
        writes.extend((moves_ownership && self.follows_ownership()).then_some(Region::Ownership));
        writes
    }

    pub(super) fn follows_ownership(&self) -> bool {
        self.divides_ownership && self.follows_fields()
    }

    fn everything(&self) -> impl Iterator<Item = Region> {
        self.cells.keys().cloned().chain([Region::World]).chain(self.follows_ownership().then_some(Region::Ownership))
    }
}

fn is_own(function: &Function) -> bool {
    function.origin == Origin::Definition && !function.in_library
}

fn callees(expr: &Expr) -> impl Iterator<Item = FunctionId> {
    expr.parts().into_iter().filter_map(|it| if let ExprKind::Call(id, _) = *it.kind { Some(id) } else { None })
}

/// The roots, and all that they may call through these expressions of each function.
fn reachable<'p, I: Iterator<Item = &'p Expr>>(
    program: &'p Program,
    roots: impl IntoIterator<Item = FunctionId>,
    exprs: impl Fn(&'p Function) -> I,
) -> BTreeSet<FunctionId> {
    let (mut pending, mut reached) = (Vec::from_iter(roots), BTreeSet::new());
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(exprs(&program.functions[id]).flat_map(callees));
        }
    }
    reached
}
