//! Hygienic macros.
//!
//! Expansion copies a member. An argument is expanded where its parameter is used, in the [`Frame`] of the caller,
//! so the two sets of names never meet.

mod definitions;
mod expr;
mod hygiene;
mod member;

use germanium_ir::{Diagnostic, DiagnosticKind, Name, SourceMap, Span};
use rustc_hash::FxHashMap;

use self::hygiene::{Rename, Scope};
use super::ast::{Expr, ExprKind, Ident, Macro, MacroBody, Program};
use super::input::too_deep;
use super::{MAX_EXPANSION, MAX_MACRO_DEPTH, max_nesting};

type Table<'m> = FxHashMap<&'m str, &'m Macro>;
type Expanded<T> = Result<T, Diagnostic>;

pub(super) fn expand(program: &mut Program, sources: &SourceMap, diagnostics: &mut Vec<Diagnostic>) {
    let global = definitions::global(&program.members, &program.macros, sources, diagnostics);
    let global_names = program.members.iter().flat_map(|member| member.global_names());
    let mut scope = Scope::new(global_names.map(|ident| ident.name.clone()));
    let mut steps = 0;
    for member in &mut program.members {
        let local = definitions::local(member, diagnostics);
        if global.is_empty() && local.is_empty() && !definitions::assigns_to_call(member) {
            continue;
        }
        let outer = scope.enter();
        scope.declare_member(member);
        let mut expander = Expander { global: &global, local, sources, scope: &mut scope, steps: &mut steps, depth: 0 };
        match expander.member(&member.kind) {
            Ok(kind) => member.kind = kind,
            Err(error) => diagnostics.push(error),
        }
        scope.leave(outer);
        if steps > MAX_EXPANSION {
            return;
        }
    }
}

struct Expander<'m> {
    global: &'m Table<'m>,
    local: Table<'m>,
    sources: &'m SourceMap,
    scope: &'m mut Scope,
    /// The work done inside macros so far, in all members.
    steps: &'m mut usize,
    depth: usize,
}

/// One use of a macro.
struct Frame<'f> {
    definition: &'f Macro,
    args: &'f [Expr],
    renames: Vec<Rename>,
    call: Span,
    caller: Env<'f>,
}

/// The macro whose text is being copied, if any.
type Env<'f> = Option<&'f Frame<'f>>;

impl<'f> Frame<'f> {
    fn argument(&self, name: &str) -> Option<&'f Expr> {
        let index = self.definition.params.as_ref()?.iter().rposition(|param| *param.name == *name)?;
        self.args.get(index)
    }

    fn rename(&self, name: &Name) -> Option<&Rename> {
        self.renames.iter().find(|rename| rename.from == *name)
    }

    /// This frame and those of its callers, innermost first.
    fn chain(&'f self) -> impl Iterator<Item = &'f Frame<'f>> {
        std::iter::successors(Some(self), |frame| frame.caller)
    }
}

impl<'m> Expander<'m> {
    /// The macro that `call` uses, if it is a name or a call that does.
    fn callee(&self, call: &Expr, env: Env) -> Expanded<Option<&'m Macro>> {
        let name = match &call.kind {
            ExprKind::Name(ident) => &ident.name,
            ExprKind::Call(ident, _) => &self.resolve(ident, env)?.0.name,
            _ => return Ok(None),
        };
        Ok(self.named(name))
    }

    fn named(&self, name: &str) -> Option<&'m Macro> {
        self.local.get(name).or_else(|| self.global.get(name)).copied()
    }

    /// Starts the expansion of `call`.
    fn enter<'f>(&mut self, definition: &'f Macro, call: &'f Expr, caller: Env<'f>) -> Expanded<Frame<'f>> {
        definitions::check_call(definition, call)?;
        for (depth, frame) in caller.iter().flat_map(|frame| frame.chain()).enumerate() {
            if std::ptr::eq(frame.definition, definition) {
                let message = format!("Recursive macro declaration found: {}", definition.name.name);
                return Err(error(definition.span, message));
            } else if depth + 1 >= MAX_MACRO_DEPTH {
                return Err(error(call.span, format!("macros are nested more than {MAX_MACRO_DEPTH} deep")));
            }
        }
        let renames = self.scope.declare_expansion(definition);
        *self.steps += renames.len();
        Ok(Frame { definition, args: &call.operands, renames, call: call.span, caller })
    }

    /// The identifier that `ident` stands for where no expression can go, and the frame whose text it is from.
    fn resolve<'f>(&self, mut ident: &'f Ident, mut env: Env<'f>) -> Expanded<(&'f Ident, Env<'f>)> {
        while let Some(frame) = env
            && let Some(argument) = frame.argument(&ident.name)
        {
            let ExprKind::Name(name) = &argument.kind else {
                let is_moved = matches!(frame.definition.body, MacroBody::Expr(_));
                let message = format!(
                    "macro expansion cannot substitute expression `{}` at {} in non-expression position at {}.",
                    self.sources.text(argument.span).unwrap_or_default(),
                    super::describe_start(self.sources, argument.span),
                    super::describe_start(self.sources, if is_moved { frame.call } else { ident.span }),
                );
                return Err(error(argument.span, message));
            };
            (ident, env) = (name, frame.caller);
        }
        Ok((ident, env))
    }

    /// Copies one node with `copy`, within the limits on size and depth.
    fn nested<T>(&mut self, span: Span, env: Env, copy: impl FnOnce(&mut Self) -> Expanded<T>) -> Expanded<T> {
        if self.depth > max_nesting() {
            return Err(error(span, too_deep()));
        }
        *self.steps += usize::from(env.is_some());
        if *self.steps > MAX_EXPANSION {
            let span = env.and_then(|frame| frame.chain().last()).map_or(span, |outermost| outermost.call);
            return Err(error(span, format!("macros expand to more than {MAX_EXPANSION} nodes")));
        }
        self.depth += 1;
        let copied = copy(self);
        self.depth -= 1;
        copied
    }

    /// Frees, after `copy`, the names that expansions inside it have taken.
    fn scoped<T>(&mut self, copy: impl FnOnce(&mut Self) -> Expanded<T>) -> Expanded<T> {
        let outer = self.scope.enter();
        let copied = copy(self);
        self.scope.leave(outer);
        copied
    }
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::ParseError, span, message)
}
