//! A function's body as an expression, as far as it only tests, asserts and returns.

use germanium_parser::c0::ast::BinOp;

use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind, FunctionId, Program, Stmt, StmtKind};

/// What follows an `if` is copied into both arms, so only this many tests are followed.
const MAX_TESTS: usize = 64;

/// `None` if the first statement is already of another kind.
pub(super) fn of(program: &Program, id: FunctionId, has_value: &mut dyn FnMut(FunctionId) -> bool) -> Option<Expr> {
    let function = &program.functions[id];
    let param =
        |index: usize| Expr::new(ExprKind::Variable(index), function.variables[index].ty.clone(), function.span);
    let own = ExprKind::Call(id, (0..function.arity).map(param).collect());
    let mut reader =
        Reader { unknown: Expr::new(own, function.result().ty.clone(), function.span), has_value, tests: 0 };
    reader.returned(&Vec::from_iter(function.body.as_deref()?))
}

struct Reader<'r> {
    /// The call itself. It stands for the rest of the body, of which it says nothing.
    unknown: Expr,
    has_value: &'r mut dyn FnMut(FunctionId) -> bool,
    tests: usize,
}

impl Reader<'_> {
    fn returned(&mut self, stmts: &[&Stmt]) -> Option<Expr> {
        let ((first, rest), ty) = (stmts.split_first()?, self.unknown.ty.clone());
        let expr = |kind| Expr::new(kind, ty.clone(), first.span);
        let kind = match &first.kind {
            StmtKind::Return(Some(value)) => return self.is_term(value).then(|| value.clone()),
            StmtKind::Error(_) => ExprKind::Stop,
            StmtKind::If { condition, then, otherwise } if self.follows(condition) => {
                ExprKind::Conditional(condition.clone(), self.continued(then, rest), self.continued(otherwise, rest))
            }
            StmtKind::Require(test) if self.follows(test) => {
                ExprKind::Conditional(test.clone(), self.continued(&[], rest), expr(ExprKind::Stop))
            }
            StmtKind::Assert(test) if test.ty == Type::Bool && !shifts(test) && self.follows(test) => {
                ExprKind::Asserting(test.clone(), self.continued(&[], rest))
            }
            _ => return None,
        };
        Some(expr(kind))
    }

    fn continued(&mut self, arm: &[Stmt], rest: &[&Stmt]) -> Expr {
        self.returned(&Vec::from_iter(arm.iter().chain(rest.iter().copied()))).unwrap_or_else(|| self.unknown.clone())
    }

    fn follows(&mut self, test: &Expr) -> bool {
        self.tests += 1;
        self.tests <= MAX_TESTS && self.is_term(test)
    }

    fn is_term(&mut self, expr: &Expr) -> bool {
        expr.parts().into_iter().all(|part| match *part.kind {
            ExprKind::Alloc(_) | ExprKind::AllocArray(..) | ExprKind::Format(_) | ExprKind::Unfolding(..) => false,
            ExprKind::Call(callee, _) => (self.has_value)(callee),
            _ => true,
        })
    }
}

/// A shift can stop code but not a specification, and a definition does not tell the two apart.
fn shifts(expr: &Expr) -> bool {
    expr.find(|kind| matches!(kind, ExprKind::Binary(BinOp::Shl | BinOp::Shr, ..))).is_some()
}
