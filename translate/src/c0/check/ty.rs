//! Written types, and where each type may stand.

use germanium_ir::Span;
use germanium_parser::c0::ast::{self, BaseType, TypeSuffix};

use super::{Checker, Global};
use crate::c0::Type;
use crate::c0::typed::Struct;

/// The most `*` and `[]` in one type.
const MAX_TYPE_DEPTH: usize = 64;

impl Checker {
    /// The type of a variable or a parameter.
    pub(super) fn small_type(&mut self, written: &ast::Type) -> Type {
        let ty = self.non_void_type(written);
        self.small(ty, written.span)
    }

    pub(super) fn return_type(&mut self, written: &ast::Type) -> Type {
        let ty = self.resolve(written);
        self.small(ty, written.span)
    }

    /// The type of a field, or of what is allocated: one whose size is known.
    pub(super) fn sized_type(&mut self, written: &ast::Type) -> Type {
        match self.non_void_type(written) {
            Type::Struct(name) if self.definition(&name, written.span).is_none() => Type::Error,
            ty @ Type::Function(_) => self.small(ty, written.span),
            ty => ty,
        }
    }

    pub(super) fn non_void_type(&mut self, written: &ast::Type) -> Type {
        match self.resolve(written) {
            Type::Void => self.bad_type(written.span, "Only the result of a function can be `void`."),
            ty => ty,
        }
    }

    /// The definition of a struct, which has to be known here.
    pub(super) fn definition(&mut self, name: &str, span: Span) -> Option<&Struct> {
        if !self.struct_definitions.get(name).is_some_and(|&index| self.is_visible(index)) {
            self.error(span, format!("`struct {name}` is not defined here."));
            return None;
        }
        self.program.structs.get(name)
    }

    /// Refuses a struct or a function where a value is needed.
    pub(super) fn small(&mut self, ty: Type, span: Span) -> Type {
        match ty {
            Type::Struct(name) => {
                self.bad_type(span, format!("A `struct {name}` cannot be used as a value; use a pointer to it."))
            }
            Type::Function(_) => self.bad_type(span, "A function cannot be used as a value; use a pointer to it."),
            ty => ty,
        }
    }

    pub(super) fn resolve(&mut self, written: &ast::Type) -> Type {
        let base = self.base_type(written);
        match base {
            Type::Error => return base,
            Type::Void if !written.suffixes.is_empty() => {
                return self.bad_type(written.span, "C0 has no arrays of `void`, and only C1 has pointers to it.");
            }
            _ if base.depth() + written.suffixes.len() > MAX_TYPE_DEPTH => {
                return self.bad_type(written.span, format!("This type is nested more than {MAX_TYPE_DEPTH} deep."));
            }
            _ => {}
        }
        written.suffixes.iter().fold(base, |inner, suffix| match suffix {
            TypeSuffix::Pointer => Type::Pointer(inner.into()),
            TypeSuffix::Array => Type::Array(inner.into()),
        })
    }

    fn base_type(&mut self, written: &ast::Type) -> Type {
        match &written.base {
            BaseType::Int => Type::Int,
            BaseType::Bool => Type::Bool,
            BaseType::Char => Type::Char,
            BaseType::String => Type::String,
            BaseType::Void => Type::Void,
            BaseType::Generic => Type::Generic,
            BaseType::Struct(name) => Type::Struct(name.as_str().into()),
            BaseType::Named(name) if self.is_gvl() && self.struct_definitions.contains_key(name.as_str()) => {
                Type::Pointer(Type::Struct(name.as_str().into()).into())
            }
            BaseType::Named(name) => match self.global(name) {
                Some(Global::Typedef(ty)) => ty.clone(),
                _ => self.bad_type(written.span, format!("There is no type `{name}`.")),
            },
        }
    }

    pub(super) fn bad_type(&mut self, span: Span, message: impl Into<String>) -> Type {
        self.error(span, message);
        Type::Error
    }
}
