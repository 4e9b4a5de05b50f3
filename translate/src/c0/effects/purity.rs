//! Whether a function writes only what it has allocated itself.
//!
//! A reference is *old* if it may have existed before the call. The analysis finds all that may be, without regard to the
//! order of statements or to who calls a function: the arguments, what is read through an old reference, and what is read
//! from a region into which one has been stored.

use germanium_ir::Span;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::{Cell, Region};
use crate::c0::library::{self, Conduct};
use crate::c0::typed::{Expr, ExprKind, Function, FunctionId, Origin, Program, StmtKind, VariableId};

/// Where a call of the function may change what existed before it, if anywhere.
pub(super) fn violation(program: &Program, root: FunctionId) -> Option<Span> {
    let (reached, old, regions) = Default::default();
    let mut analysis = Analysis { program, reached, old, regions, violation: None };
    let function = &program.functions[root];
    analysis.call(root, function.params().iter().map(|it| it.ty.is_reference()).collect(), function.span);
    loop {
        let before = (analysis.old.len(), analysis.regions.len());
        let mut next = 0;
        while let Some(&id) = analysis.reached.get_index(next) {
            analysis.function(id);
            next += 1;
        }
        if analysis.violation.is_some() || before == (analysis.old.len(), analysis.regions.len()) {
            return analysis.violation;
        }
    }
}

struct Analysis<'p> {
    program: &'p Program,
    reached: IndexSet<FunctionId>,
    /// The variables that may be old. A function's result is one of its variables.
    old: FxHashSet<(FunctionId, VariableId)>,
    /// Where a new object may hold an old reference.
    regions: FxHashSet<Region>,
    violation: Option<Span>,
}

impl Analysis<'_> {
    /// Its specifications are left out, as what they call is analysed on its own.
    fn function(&mut self, id: FunctionId) {
        let function: &Function = &self.program.functions[id];
        for stmt in function.stmts() {
            let is_old = stmt.code().into_iter().map(|expr| self.is_old(id, expr)).last().unwrap_or(false);
            match &stmt.kind {
                StmtKind::Return(Some(_)) => self.old.extend(is_old.then_some((id, function.arity))),
                StmtKind::Assign { target, .. } => match (&*target.kind, Cell::of(target)) {
                    (&ExprKind::Variable(variable), _) => self.old.extend(is_old.then_some((id, variable))),
                    _ if self.is_in_old(id, target) => self.violation = self.violation.or(Some(target.span)),
                    (_, cell) => self.regions.extend(cell.filter(|_| is_old).map(|it| it.region())),
                },
                _ => {}
            }
        }
    }

    /// Also follows the calls in the expression.
    fn is_old(&mut self, id: FunctionId, expr: &Expr) -> bool {
        let may_be = match (&*expr.kind, Cell::of(expr)) {
            (_, Some(cell)) => self.is_in_old(id, expr) || self.regions.contains(&cell.region()),
            (&ExprKind::Variable(variable), _) => self.old.contains(&(id, variable)),
            (ExprKind::Call(callee, args), _) => {
                let args = args.iter().map(|arg| self.is_old(id, arg)).collect();
                self.call(*callee, args, expr.span)
            }
            (kind, _) => kind.operands().into_iter().filter(|operand| self.is_old(id, operand)).count() > 0,
        };
        may_be && expr.ty.is_reference()
    }

    /// Whether the cell may lie in an old object or array.
    fn is_in_old(&mut self, id: FunctionId, cell: &Expr) -> bool {
        cell.root().0.kind.operands().into_iter().filter(|operand| self.is_old(id, operand)).count() > 0
    }

    /// Whether the result may be old. A function that is only declared is trusted to be pure.
    fn call(&mut self, id: FunctionId, args: Vec<bool>, span: Span) -> bool {
        let (function, has_old) = (&self.program.functions[id], args.contains(&true));
        if function.origin == Origin::Library {
            let conduct = library::conduct(function);
            let changes = conduct == Conduct::ChangesWorld || (conduct == Conduct::Advances && has_old);
            self.violation = self.violation.or(changes.then_some(span));
            return conduct == Conduct::ReadsWorld || (conduct != Conduct::Allocates && has_old);
        }
        self.reached.insert(id);
        self.old.extend((0..args.len()).filter(|&index| args[index]).map(|index| (id, index)));
        self.old.contains(&(id, function.arity)) || (self.program.is_foreign(function) && has_old)
    }
}
