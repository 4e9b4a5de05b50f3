//! Expanding expressions.
//!
//! `at` is the position of the macro call that an expression is moved to. As in Silver, the move reaches operands,
//! receivers and the bodies of binders, and stops at lists and optional parts.

use germanium_ir::Span;

use super::definitions::misplaced;
use super::{Env, Expanded, Expander, error};
use crate::viper::ast::{Binding, Expr, ExprKind, Ident, MacroBody, Op, Type, TypeKind};

impl Expander<'_> {
    pub(super) fn expr(&mut self, expr: &Expr, env: Env) -> Expanded<Expr> {
        self.moved(expr, env, None)
    }

    pub(super) fn exprs(&mut self, exprs: &[Expr], env: Env) -> Expanded<Vec<Expr>> {
        exprs.iter().map(|expr| self.expr(expr, env)).collect()
    }

    pub(super) fn optional(&mut self, expr: &Option<Expr>, env: Env) -> Expanded<Option<Expr>> {
        expr.as_ref().map(|expr| self.expr(expr, env)).transpose()
    }

    fn moved(&mut self, expr: &Expr, env: Env, at: Option<Span>) -> Expanded<Expr> {
        let span = at.unwrap_or(expr.span);
        self.nested(span, env, |this| {
            if let (ExprKind::Name(ident), Some(frame)) = (&expr.kind, env) {
                if let Some(rename) = frame.rename(&ident.name).filter(|it| it.declarations.get() > 0) {
                    return Ok(Expr::new(ExprKind::Name(Ident { name: rename.to.clone(), span }), Vec::new(), span));
                } else if let Some(argument) = frame.argument(&ident.name) {
                    return this.argument(argument, frame.caller, at);
                }
            }
            let Some(definition) = this.callee(expr, env)? else { return this.copy(expr, env, at) };
            let MacroBody::Expr(body) = &definition.body else { return Err(misplaced(definition, span, "expression")) };
            let frame = this.enter(definition, expr, env)?;
            this.moved(body, Some(&frame), Some(span))
        })
    }

    /// An argument from outside any macro counts towards the size too, each time that it is used.
    fn argument(&mut self, argument: &Expr, caller: Env, at: Option<Span>) -> Expanded<Expr> {
        if caller.is_none() {
            argument.walk(&mut |_| *self.steps += 1);
        }
        self.moved(argument, caller, at)
    }

    fn copy(&mut self, expr: &Expr, env: Env, at: Option<Span>) -> Expanded<Expr> {
        let mut operands = Vec::with_capacity(expr.operands.len());
        for (index, operand) in expr.operands.iter().enumerate() {
            let at = at.filter(|_| moves_operand(expr, index));
            operands.push(match &expr.kind {
                ExprKind::Let(_) if index == 0 => self.moved(operand, env, at)?,
                ExprKind::Let(_) | ExprKind::Quantified(..) | ExprKind::ForPerm(_) => {
                    self.binding(expr.bound_names().collect(), env, |this| this.moved(operand, env, at))?
                }
                _ => self.moved(operand, env, at)?,
            });
        }
        let copy = Expr::new(self.kind(&expr.kind, env, at)?, operands, at.unwrap_or(expr.span));
        check_subject(&copy)?;
        Ok(copy)
    }

    /// Runs `copy` in the scope of `names`.
    pub(super) fn binding<T>(
        &mut self,
        names: Vec<&Ident>,
        env: Env,
        copy: impl FnOnce(&mut Self) -> Expanded<T>,
    ) -> Expanded<T> {
        let renames = || names.iter().filter_map(|ident| env?.rename(&ident.name));
        renames().for_each(|rename| rename.declarations.update(|count| count + 1));
        let copied = self.scoped(copy);
        renames().for_each(|rename| rename.declarations.update(|count| count - 1));
        copied
    }

    fn kind(&self, kind: &ExprKind, env: Env, at: Option<Span>) -> Expanded<ExprKind> {
        let place = |ident: Ident| Ident { span: at.unwrap_or(ident.span), ..ident };
        let global = |ident| self.identifier(ident, env).map(|(ident, _)| place(ident.clone()));
        let ty = |ty: &Type| self.ty(ty, env);
        Ok(match kind {
            ExprKind::Name(name) => ExprKind::Name(place(name.clone())),
            ExprKind::Call(callee, ascription) => {
                ExprKind::Call(global(callee)?, ascription.as_deref().map(|it| ty(it).into()))
            }
            ExprKind::Literal(collection, types) => ExprKind::Literal(*collection, types.iter().map(ty).collect()),
            ExprKind::Instance(predicate) => ExprKind::Instance(global(predicate)?),
            ExprKind::Field(field) => ExprKind::Field(global(field)?),
            ExprKind::New(Some(fields)) => ExprKind::New(Some(fields.iter().map(global).collect::<Expanded<_>>()?)),
            ExprKind::Old(Some(label)) => ExprKind::Old(Some(self.label(label, env)?)),
            ExprKind::Quantified(quantifier, vars) => ExprKind::Quantified(*quantifier, self.declared_vars(vars, env)),
            ExprKind::ForPerm(vars) => ExprKind::ForPerm(self.declared_vars(vars, env)),
            ExprKind::Let(name) => ExprKind::Let(place(declared(name, env))),
            other => other.clone(),
        })
    }

    pub(super) fn label(&self, label: &Ident, env: Env) -> Expanded<Ident> {
        self.identifier(label, env).map(|(label, env)| declared(label, env))
    }

    /// Resolves the name of a field, a callee or a label. A macro cannot stand for one.
    fn identifier<'f>(&self, ident: &'f Ident, env: Env<'f>) -> Expanded<(&'f Ident, Env<'f>)> {
        let (ident, env) = self.resolve(ident, env)?;
        self.named(&ident.name).map_or(Ok((ident, env)), |it| Err(misplaced(it, ident.span, "identifier")))
    }

    /// A parameter can stand for the name of a domain.
    fn ty(&self, ty: &Type, env: Env) -> Type {
        let kind = match &ty.kind {
            TypeKind::Named(name) => TypeKind::Named(self.resolve(name, env).map_or(name, |it| it.0).clone()),
            other => other.clone(),
        };
        Type { kind, args: ty.args.iter().map(|arg| self.ty(arg, env)).collect(), span: ty.span }
    }

    pub(super) fn declared_vars(&self, vars: &[Binding], env: Env) -> Vec<Binding> {
        vars.iter().map(|var| Binding { name: declared(&var.name, env), ty: self.ty(&var.ty, env) }).collect()
    }
}

fn moves_operand(expr: &Expr, index: usize) -> bool {
    match expr.kind {
        ExprKind::Call(..) | ExprKind::Instance(_) | ExprKind::Literal(..) | ExprKind::Trigger => false,
        ExprKind::Quantified(..) => index + 1 == expr.operands.len(),
        ExprKind::Op(Op::Acc | Op::Take | Op::Drop) => index == 0,
        _ => true,
    }
}

/// The parser has checked what stands under `acc` and its kin, but a macro may have replaced it.
fn check_subject(expr: &Expr) -> Expanded<()> {
    let Some(subject) = expr.operands.first() else { return Ok(()) };
    let (fits, needed) = match expr.kind {
        ExprKind::Op(Op::Acc) => (false, "a field access or a predicate instance"),
        ExprKind::Op(Op::Perm) | ExprKind::ForPerm(_) => (subject.is(Op::Wand), "a resource"),
        ExprKind::Op(Op::Unfolding) => (subject.is(Op::Acc), "a predicate instance"),
        _ => return Ok(()),
    };
    if fits || subject.is_location() {
        return Ok(());
    }
    Err(error(expr.span, format!("Macro expansion would result in invalid code: expected {needed}")))
}

/// The name that this expansion gives to a declaration.
fn declared(ident: &Ident, env: Env) -> Ident {
    let name = env.and_then(|frame| frame.rename(&ident.name)).map_or(&ident.name, |rename| &rename.to);
    Ident { name: name.clone(), span: ident.span }
}
