//! The types of C0. A struct of GVL_C0 is a pointer to a struct.

use std::rc::Rc;

use germanium_parser::c0::ast::Dialect;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Int,
    Bool,
    Char,
    String,
    Void,
    Struct(Rc<str>),
    Pointer(Rc<Type>),
    Array(Rc<Type>),
    /// `void*`
    Generic,
    /// It stands only behind a pointer.
    Function(Rc<Signature>),
    /// Of `NULL`, which is a pointer of every type.
    Null,
    /// Of a formula that has no value, as it has `acc`, a predicate instance or `?` in it.
    Formula,
    /// Of what has been reported already. It fits everywhere.
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    /// Of the typedef, or of the function in `&f`.
    pub name: String,
    /// The function that stands for calls through pointers of a typedef. The type of `&f` has none.
    pub dispatcher: Option<usize>,
    /// The parameters, then the result.
    pub types: Vec<Type>,
}

impl Type {
    /// Whether a value of this type can lead to memory.
    pub(super) fn is_reference(&self) -> bool {
        matches!(self, Type::Pointer(_) | Type::Array(_) | Type::Generic) && self.signature().is_none()
    }

    /// That of a pointer to a function.
    pub(super) fn signature(&self) -> Option<&Signature> {
        let Type::Pointer(target) = self else { return None };
        if let Type::Function(signature) = &**target { Some(signature) } else { None }
    }

    /// Whether a value of this type may stand where one of `expected` is needed.
    pub(super) fn fits(&self, expected: &Type) -> bool {
        let is_address = |(own, other): (&Signature, &Signature)| own.dispatcher.is_none() && own.types == other.types;
        self == expected
            || self.signature().zip(expected.signature()).is_some_and(is_address)
            || matches!(
                (self, expected),
                (Type::Null, Type::Pointer(_) | Type::Generic)
                    | (Type::Bool, Type::Formula)
                    | (Type::Error, _)
                    | (_, Type::Error)
            )
    }

    /// The type that both fit.
    pub(super) fn join(&self, other: &Type) -> Option<Type> {
        match (self, other) {
            (Type::Error, _) | (_, Type::Error) => Some(Type::Error),
            _ if self.fits(other) => Some(other.clone()),
            _ => other.fits(self).then(|| self.clone()),
        }
    }

    /// The number of `*` and `[]` in it.
    pub(super) fn depth(&self) -> usize {
        match self {
            Type::Pointer(inner) | Type::Array(inner) => inner.depth() + 1,
            _ => 0,
        }
    }

    pub(super) fn spelling(&self, dialect: Dialect) -> String {
        match (self, dialect) {
            (Type::Int, _) => "int".to_owned(),
            (Type::Bool | Type::Formula, _) => "bool".to_owned(),
            (Type::Char, _) => "char".to_owned(),
            (Type::String, _) => "string".to_owned(),
            (Type::Void, _) => "void".to_owned(),
            (Type::Generic, _) => "void*".to_owned(),
            (Type::Function(signature), _) => signature.name.clone(),
            (Type::Null, _) => "NULL".to_owned(),
            (Type::Error, _) => "_".to_owned(),
            (Type::Struct(name), Dialect::C0) => format!("struct {name}"),
            (Type::Struct(name), Dialect::Gvl) => name.to_string(),
            (Type::Pointer(target), Dialect::C0) => format!("{}*", target.spelling(dialect)),
            (Type::Pointer(target), Dialect::Gvl) => target.spelling(dialect),
            (Type::Array(element), _) => format!("{}[]", element.spelling(dialect)),
        }
    }
}
