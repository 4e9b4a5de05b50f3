//! Calls in code.

use germanium_ir::{self as ir, Intrinsic, Local, Span, StmtKind};

use super::Lowerer;
use super::intrinsics::equal;
use crate::c0::Type;
use crate::c0::typed::{Expr, FunctionId};

impl<'p> Lowerer<'p> {
    pub(super) fn call(&mut self, target: Option<&Local>, id: FunctionId, args: &'p [Expr], span: Span) {
        let (function, effect) = (&self.source.functions[id], &self.effects.functions[id]);
        let values = self.arguments(args, effect.is_valued);
        // What is said of a valued call afterwards needs its arguments, one of which the target may be.
        let result =
            target.map(|it| if effect.is_valued { self.fresh_local(&function.result().ty, span) } else { it.clone() });
        let (inputs, outputs) = self.interface(id);
        let mut targets = Vec::from_iter(result.clone());
        for region in &outputs {
            targets.push(if effect.changes.contains(region) {
                self.working_variable(region)
            } else {
                self.arbitrary_memory()
            });
        }
        let args = values.iter().cloned().chain(inputs.iter().map(|region| self.memory(region))).collect();
        self.emit(StmtKind::Call { targets, method: self.names.member(&function.name), args }, span);
        effect.changes.difference(&outputs).for_each(|region| self.forget(region, span));
        let (Some(target), Some(result)) = (target, result) else { return };
        if function.result().ty == Type::Int {
            self.note_range(&result);
        }
        if effect.is_valued {
            let ((value, returns), result) = (self.application(id, values, span), ir::Expr::var(&result, span));
            self.know(ir::Expr::all([returns, equal(result.clone(), value)], span), span);
            self.emit(StmtKind::Assign { target: target.clone(), value: result }, span);
        }
    }

    /// With `pinned`, each is a constant or a variable.
    pub(super) fn arguments(&mut self, args: &'p [Expr], pinned: bool) -> Vec<ir::Expr> {
        let last_with_statements = args.iter().rposition(|arg| arg.needs_statements).unwrap_or(0);
        args.iter().enumerate().map(|(index, arg)| self.operand(arg, pinned || index < last_with_statements)).collect()
    }

    /// `printf`, which prints nothing until it has all its arguments.
    pub(super) fn print(&mut self, pieces: &'p [Expr], span: Span) {
        for (piece, value) in pieces.iter().zip(self.arguments(pieces, true)) {
            let name = match piece.ty {
                Type::Int => "printint",
                Type::Char => "printchar",
                _ => "print",
            };
            self.primitive(name, vec![value], None, span);
        }
    }

    /// `target = format(..)`
    pub(super) fn format(&mut self, target: &Local, pieces: &'p [Expr], span: Span) {
        let mut text = self.default(&Type::String, span);
        for (piece, mut value) in pieces.iter().zip(self.arguments(pieces, true)) {
            let joined = self.fresh_local(&Type::String, span);
            if piece.ty != Type::String {
                let name = if piece.ty == Type::Int { "string_fromint" } else { "string_fromchar" };
                self.primitive(name, vec![value], Some(&joined), span);
                value = ir::Expr::var(&joined, span);
            }
            self.primitive("string_join", vec![text, value], Some(&joined), span);
            text = ir::Expr::var(&joined, span);
        }
        self.emit(StmtKind::Assign { target: target.clone(), value: text }, span);
    }

    /// Calls a function of a library, which the program need not use.
    fn primitive(&mut self, name: &str, args: Vec<ir::Expr>, target: Option<&Local>, span: Span) {
        let (types, meaning) =
            (Vec::from_iter(args.iter().map(|it| it.ty().clone())), Intrinsic::Library(name.to_owned()));
        let method = self.intrinsics.method(format!("${name}").into(), meaning, &types, target.map(|it| it.ty.clone()));
        let method = method.name.clone();
        self.emit(StmtKind::Call { targets: target.into_iter().cloned().collect(), method, args }, span);
    }
}
