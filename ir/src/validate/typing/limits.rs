//! The bounds on nesting and size, under which every later pass may recurse and traverse freely.

use super::error;
use crate::{Block, Diagnostic, Expr, ExprKind, Local, Program, Span, Stmt, Type, max_depth};

/// Nodes of expressions and types, each counted wherever it is used: sharing makes a huge tree cheap to build.
const MAX_NODES: usize = 50_000_000;

pub(super) fn check(program: &Program) -> Result<(), Diagnostic> {
    program.methods.iter().flat_map(|it| &it.body).try_for_each(|body| block(body, 0))?;
    let mut meter = Meter { nodes: 0 };
    let domain_functions = || program.domains.iter().flat_map(|it| &it.functions);
    let results = (program.fields.iter().map(|it| (&it.ty, it.span)))
        .chain(program.functions.iter().map(|it| (&it.ty, it.span)))
        .chain(domain_functions().map(|it| (&it.ty, it.span)));
    for (ty, span) in results {
        meter.ty(ty, 0, span)?;
    }
    let mut locals = program.variables();
    locals.extend(domain_functions().flat_map(|it| &it.params));
    program.methods.iter().flat_map(|it| &it.body).for_each(|body| body.walk(&mut |it| locals.extend(it.targets())));
    locals.into_iter().try_for_each(|it| meter.local(it))?;
    program.exprs().into_iter().try_for_each(|it| meter.expr(it, 0))
}

fn block(outer: &Block, depth: usize) -> Result<(), Diagnostic> {
    within_depth(depth, outer.span)?;
    outer.stmts.iter().flat_map(Stmt::blocks).try_for_each(|inner| block(inner, depth + 1))
}

fn within_depth(depth: usize, span: Span) -> Result<(), Diagnostic> {
    if depth > max_depth() {
        Err(error(span, format!("this is nested more than {} deep", max_depth())))
    } else {
        Ok(())
    }
}

struct Meter {
    nodes: usize,
}

impl Meter {
    fn expr(&mut self, expr: &Expr, depth: usize) -> Result<(), Diagnostic> {
        within_depth(depth, expr.span())?;
        self.ty(expr.ty(), 0, expr.span())?;
        expr.bound_vars().iter().try_for_each(|it| self.local(it))?;
        if let ExprKind::DomainApp { type_args, .. } = expr.kind() {
            type_args.iter().try_for_each(|it| self.ty(it, 0, expr.span()))?;
        }
        let mut result = Ok(());
        expr.for_each_child(|child| {
            if result.is_ok() {
                result = self.expr(child, depth + 1);
            }
        });
        result
    }

    fn local(&mut self, local: &Local) -> Result<(), Diagnostic> {
        self.ty(&local.ty, 0, local.span)
    }

    fn ty(&mut self, ty: &Type, depth: usize, span: Span) -> Result<(), Diagnostic> {
        within_depth(depth, span)?;
        self.nodes += 1;
        if self.nodes > MAX_NODES {
            return Err(error(span, format!("the program has more than {MAX_NODES} nodes")));
        }
        ty.components().into_iter().try_for_each(|it| self.ty(it, depth + 1, span))
    }
}
