//! Calls in specifications whose result may be new each time.
//!
//! Such a call has no value for proofs to speak of, since `copy(A) == copy(A)` is false. What is computed from it does have
//! one, unless that is a reference again. So the least such expression around the call becomes a function of its variables.

use germanium_ir::Span;
use rustc_hash::FxHashMap;

use super::valued::may_return_new;
use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind, Function, FunctionId, Origin, Program, Stmt, StmtKind, Variable};

pub(in crate::c0) fn lift(program: &mut Program) {
    let own = program.functions.iter().flat_map(Function::specifications);
    let mut is_new = FxHashMap::default();
    for id in own.chain(program.predicates.iter().flat_map(|it| &it.body)).flat_map(super::callees) {
        is_new.entry(id).or_insert_with(|| may_return_new(program, id));
    }
    let mut lifter = Lifter {
        is_new,
        first: program.functions.len(),
        lifted: Vec::new(),
        owner: String::new(),
        variables: Vec::new(),
        count: 0,
    };
    for function in &mut program.functions {
        lifter.enter(&function.name, &function.variables);
        function.for_each_specification_mut(&mut |it| _ = lifter.visit(it));
    }
    for predicate in &mut program.predicates {
        lifter.enter(&predicate.name, &predicate.params);
        predicate.body.iter_mut().for_each(|it| _ = lifter.visit(it));
    }
    program.functions.extend(lifter.lifted);
}

struct Lifter {
    is_new: FxHashMap<FunctionId, bool>,
    /// The id of the first of `lifted`.
    first: FunctionId,
    lifted: Vec<Function>,
    /// The member at hand, its variables, and how many functions it has given.
    owner: String,
    variables: Vec<Variable>,
    count: usize,
}

impl Lifter {
    fn enter(&mut self, member: &str, variables: &[Variable]) {
        (self.owner, self.variables, self.count) = (member.to_owned(), variables.to_vec(), 0);
    }

    /// Returns whether such a call is left in the expression.
    fn visit(&mut self, expr: &mut Expr) -> bool {
        let mut is_left = match &*expr.kind {
            // Its operand has to stay a location.
            ExprKind::Acc(_) => return false,
            ExprKind::Call(id, _) => self.is_new[id],
            kind => matches!(kind, ExprKind::Format(_)),
        };
        expr.kind.operands_mut().into_iter().for_each(|operand| is_left |= self.visit(operand));
        let is_beyond_code = |kind: &ExprKind| {
            matches!(kind, ExprKind::Quantified { .. } | ExprKind::Implies(..) | ExprKind::Unfolding(..))
        };
        let has_value = !expr.ty.is_reference() && !matches!(expr.ty, Type::Struct(_) | Type::Formula);
        if is_left && has_value && expr.find(is_beyond_code).is_none() {
            *expr = self.call_of(expr.clone());
            return false;
        }
        is_left
    }

    fn call_of(&mut self, mut body: Expr) -> Expr {
        let (ty, span, mut args) = (body.ty.clone(), body.span, Vec::new());
        abstracted(&mut body, &mut args);
        let variable = |name: &str, ty: &Type, span: Span| Variable { name: name.to_owned(), ty: ty.clone(), span };
        let params = args.iter().map(|it| match &*it.kind {
            ExprKind::Bound(name) => variable(name, &it.ty, it.span),
            &ExprKind::Variable(id) => variable(&self.variables[id].name, &it.ty, it.span),
            _ => unreachable!("only variables are abstracted"),
        });
        self.count += 1;
        self.lifted.push(Function {
            name: format!("{}{}{}", self.owner, Function::LIFTED, self.count),
            variables: params.chain([variable("result", &ty, span)]).collect(),
            arity: args.len(),
            requires: Vec::new(),
            ensures: Vec::new(),
            body: Some(vec![Stmt { kind: StmtKind::Return(Some(body)), span }]),
            origin: Origin::Lifted,
            in_library: false,
            span,
        });
        Expr::new(ExprKind::Call(self.first + self.lifted.len() - 1, args), ty, span)
    }
}

/// Makes a parameter of each variable, and adds the variable to `args`.
fn abstracted(expr: &mut Expr, args: &mut Vec<Expr>) {
    if !matches!(*expr.kind, ExprKind::Variable(_) | ExprKind::Bound(_)) {
        return expr.kind.operands_mut().into_iter().for_each(|operand| abstracted(operand, args));
    }
    let is_same = |other: &Expr| match (&*expr.kind, &*other.kind) {
        (ExprKind::Variable(a), ExprKind::Variable(b)) => a == b,
        (ExprKind::Bound(a), ExprKind::Bound(b)) => a == b,
        _ => false,
    };
    let index = args.iter().position(is_same).unwrap_or(args.len());
    args.extend((index == args.len()).then(|| expr.clone()));
    *expr.kind = ExprKind::Variable(index);
}
