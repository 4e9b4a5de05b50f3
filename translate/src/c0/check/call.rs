//! Calls and predicate instances.

use germanium_ir::Span;
use germanium_parser::c0::ast::{self, Identifier};

use super::expr::Typed;
use super::scope::Site;
use super::{Checker, Global};
use crate::c0::typed::{Expr, ExprKind, FunctionId, Origin, Variable};
use crate::c0::{Type, library};

impl Checker {
    /// The specifications of GVL_C0 have no calls.
    pub(super) fn is_instance(&self, call: &ast::Call) -> bool {
        let is_predicate = matches!(self.global(&call.callee.text), Some(Global::Predicate(_)));
        self.scope.site != Site::Code && (is_predicate || self.is_gvl())
    }

    pub(super) fn call(&mut self, call: &ast::Call) -> Typed {
        // These are no declarations, so that a program may have functions of the same names.
        let formatted = match call.callee.text.as_str() {
            name if self.global(name).is_some() || self.scope.lookup(name).is_some() => None,
            "printf" => self.libraries.contains("conio").then_some(Type::Void),
            "format" => self.libraries.contains("string").then_some(Type::String),
            _ => None,
        };
        if let Some(ty) = formatted {
            return self.formatted(call, ty);
        }
        let Some(id) = self.function_named(&call.callee) else { return super::expr::REPORTED };
        let function = &self.program.functions[id];
        let (params, ty) = (function.params().to_vec(), function.result().ty.clone());
        (ExprKind::Call(id, self.arguments(&call.callee.text, &call.args, &params, call.span)), ty)
    }

    pub(super) fn function_named(&mut self, Identifier { text: name, span }: &Identifier) -> Option<FunctionId> {
        let complaint = match self.global(name) {
            _ if !self.is_gvl() && self.scope.lookup(name).is_some() => format!("`{name}` is a variable here."),
            Some(&Global::Function(id))
                if library::is_private(&self.program.functions[id]) && !self.headers.contains(&span.file) =>
            {
                format!("`{name}` is for its library's own use.")
            }
            Some(&Global::Function(id)) if !self.is_missing(id) => return Some(id),
            Some(Global::Function(_)) => format!("The function `{name}` is declared but never defined."),
            Some(other) => format!("`{name}` is a {}, not a function.", other.noun()),
            None if name == "acc" => "`acc` can only be used in a specification.".to_owned(),
            None if self.globals.contains_key(name) => format!("`{name}` is used before its declaration."),
            None if self.scope.site != Site::Code => format!("There is no predicate or function `{name}`."),
            None => format!("There is no function `{name}`."),
        };
        self.error(*span, complaint);
        None
    }

    /// A function that is only declared is trusted, unless the program is whole and gives it no contract to trust.
    fn is_missing(&self, id: FunctionId) -> bool {
        let function = &self.program.functions[id];
        let is_whole = self.program.entry.is_some() && !self.plain;
        function.origin == Origin::Prototype && is_whole && function.contract().next().is_none()
    }

    pub(super) fn instance(&mut self, call: &ast::Call) -> Expr {
        let Identifier { text: name, span } = &call.callee;
        let (kind, ty) = match self.global(name) {
            Some(&Global::Predicate(id)) if self.program.predicates[id].origin != Origin::Prototype => {
                let params = self.program.predicates[id].params.clone();
                (ExprKind::Instance(id, self.arguments(name, &call.args, &params, call.span)), Type::Formula)
            }
            Some(Global::Predicate(_)) => {
                self.refuse(*span, format!("The predicate `{name}` is declared but never defined."))
            }
            Some(Global::Function(_)) => self.refuse(*span, format!("`{name}` is a function, not a predicate.")),
            _ => self.refuse(*span, format!("There is no predicate `{name}`.")),
        };
        Expr::new(kind, ty, call.span)
    }

    pub(super) fn arguments(&mut self, name: &str, args: &[ast::Expr], params: &[Variable], span: Span) -> Vec<Expr> {
        if args.len() != params.len() {
            let plural = if params.len() == 1 { "" } else { "s" };
            self.error(span, format!("`{name}` takes {} argument{plural}, not {}.", params.len(), args.len()));
        }
        let types = params.iter().map(|param| &param.ty).chain(std::iter::repeat(&Type::Error));
        args.iter().zip(types).map(|(arg, ty)| self.expect(arg, ty)).collect()
    }

    /// `printf("%d", n)` or `format("%d", n)`. Only the literal is searched for `%`.
    fn formatted(&mut self, call: &ast::Call, ty: Type) -> Typed {
        let name = &call.callee.text;
        let Some((ast::ExprKind::String(text), span)) = call.args.first().map(|it| (&*it.kind, it.span)) else {
            return self.refuse(call.span, format!("The first argument of `{name}` must be a string literal."));
        };
        let (mut args, mut pieces, mut plain) = (call.args[1..].iter(), Vec::new(), String::new());
        let literal = |text: String| (!text.is_empty()).then(|| Expr::new(ExprKind::String(text), Type::String, span));
        let mut characters = text.chars();
        while let Some(next) = characters.next() {
            let expected = match if next == '%' { characters.next() } else { Some('%') } {
                Some('%') => {
                    plain.push(next);
                    continue;
                }
                Some('d') => Type::Int,
                Some('s') => Type::String,
                Some('c') => Type::Char,
                _ => return self.refuse(span, "A `%` must be followed by `d`, `s`, `c` or `%`."),
            };
            let Some(arg) = args.next() else {
                return self.refuse(call.span, format!("`{name}` has fewer arguments than its format asks for."));
            };
            pieces.extend(literal(std::mem::take(&mut plain)));
            pieces.push(self.expect(arg, &expected));
        }
        if let Some(extra) = args.next() {
            return self.refuse(extra.span, format!("`{name}` has more arguments than its format asks for."));
        }
        pieces.extend(literal(plain));
        (ExprKind::Format(pieces), ty)
    }
}
