//! Identifiers, scopes and the types that can be named.

use super::{Checker, Meaning};
use crate::{Local, Name, Span, Type};

const RESERVED: &str = "Int Perm Bool Ref Rational Seq Set Multiset Map true false null result import method function \
    predicate domain axiom var returns field define interpretation unique requires ensures invariant fold unfold inhale \
    exhale new assert assume package apply quasihavoc quasihavocall while if elseif else goto label union intersection \
    setminus subset range unfolding applying asserting in old lhs let forall exists forperm acc wildcard write none \
    epsilon adt derives without decreases refute";

impl<'p> Checker<'p> {
    /// Says whether the name was free, and so has to be taken out of scope again.
    pub(super) fn declare(&mut self, name: &'p Name, meaning: Meaning<'p>, span: Span) -> bool {
        self.identifier(name, span);
        let is_free = !self.scope.contains_key(name);
        if is_free {
            self.scope.insert(name, meaning);
        } else {
            self.error(span, format!("duplicate identifier `{name}`"));
        }
        is_free
    }

    /// Runs `check` with `names` in scope.
    pub(super) fn scoped(
        &mut self,
        names: impl IntoIterator<Item = (&'p Name, Meaning<'p>, Span)>,
        check: impl FnOnce(&mut Self),
    ) {
        let mut declared = Vec::new();
        for (name, meaning, span) in names {
            if let Meaning::Constant(ty) | Meaning::Assignable(ty) = meaning {
                self.ty(ty, span);
            }
            declared.extend(self.declare(name, meaning, span).then_some(name));
        }
        check(self);
        for name in declared {
            self.scope.remove(name);
        }
    }

    pub(super) fn identifier(&mut self, name: &str, span: Span) {
        let is_start = |it: char| it.is_ascii_alphabetic() || it == '$' || it == '_';
        if !name.starts_with(is_start) || !name.chars().all(|it| is_start(it) || it.is_ascii_digit()) {
            self.error(span, format!("`{}` is not an identifier", name.escape_debug()));
        } else if RESERVED.split(' ').any(|it| it == name) {
            self.error(span, format!("`{name}` is a reserved word"));
        }
    }

    /// `perm` may be declared, but Viper reads each use of it as the keyword.
    pub(super) fn usable(&mut self, name: &str, span: Span) {
        if name == "perm" {
            self.error(span, "`perm` cannot be used as a name here");
        }
    }

    /// Viper's strings have no escapes.
    pub(super) fn string(&mut self, text: &str, span: Span) {
        if text.is_empty() || text.contains(|it: char| it == '"' || it.is_control()) {
            self.error(span, format!("{text:?} must not be empty, nor have quotes or control characters"));
        }
    }

    pub(super) fn ty(&mut self, ty: &Type, span: Span) {
        match ty {
            Type::Var(name) if !self.type_params.contains(name) => {
                self.error(span, format!("undeclared type parameter `{name}`"));
            }
            Type::Domain(name, args) => match self.members.domains.get(&**name) {
                None => self.error(span, format!("undeclared type `{name}`")),
                Some(domain) if domain.type_params.len() != args.len() => {
                    self.error(span, format!("wrong number of type arguments for `{name}`"));
                }
                Some(_) => {}
            },
            _ => {}
        }
        ty.components().into_iter().for_each(|it| self.ty(it, span));
    }
}

pub(super) fn constants(locals: &[Local]) -> impl Iterator<Item = (&Name, Meaning<'_>, Span)> {
    locals.iter().map(|it| (&it.name, Meaning::Constant(&it.ty), it.span))
}

pub(super) fn assignables(locals: &[Local]) -> impl Iterator<Item = (&Name, Meaning<'_>, Span)> {
    locals.iter().map(|it| (&it.name, Meaning::Assignable(&it.ty), it.span))
}
