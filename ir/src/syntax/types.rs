use std::fmt;
use std::sync::Arc;

use crate::Name;

/// A Viper type. Assertions, pure or not, are `Bool`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    Int,
    Bool,
    Perm,
    Ref,
    Seq(Arc<Type>),
    Set(Arc<Type>),
    Multiset(Arc<Type>),
    Map(Arc<Type>, Arc<Type>),
    /// A domain, with an argument for each of its type parameters.
    Domain(Name, Arc<[Type]>),
    /// A type parameter of the enclosing domain.
    Var(Name),
}

impl Type {
    /// The type's name, without its arguments.
    pub(crate) fn constructor(&self) -> &str {
        match self {
            Type::Int => "Int",
            Type::Bool => "Bool",
            Type::Perm => "Perm",
            Type::Ref => "Ref",
            Type::Seq(_) => "Seq",
            Type::Set(_) => "Set",
            Type::Multiset(_) => "Multiset",
            Type::Map(..) => "Map",
            Type::Domain(name, _) | Type::Var(name) => name,
        }
    }

    /// The types that this one is directly built from.
    pub fn components(&self) -> Vec<&Type> {
        match self {
            Type::Int | Type::Bool | Type::Perm | Type::Ref | Type::Var(_) => Vec::new(),
            Type::Seq(element) | Type::Set(element) | Type::Multiset(element) => vec![element],
            Type::Map(key, value) => vec![key, value],
            Type::Domain(_, arguments) => arguments.iter().collect(),
        }
    }

    pub fn is_ground(&self) -> bool {
        !matches!(self, Type::Var(_)) && self.components().into_iter().all(Type::is_ground)
    }

    /// Replaces each of `parameters` by the argument at the same index.
    pub fn instantiate(&self, parameters: &[Name], arguments: &[Type]) -> Type {
        let inner = |ty: &Type| ty.instantiate(parameters, arguments);
        match self {
            Type::Int | Type::Bool | Type::Perm | Type::Ref => self.clone(),
            Type::Seq(element) => Type::Seq(inner(element).into()),
            Type::Set(element) => Type::Set(inner(element).into()),
            Type::Multiset(element) => Type::Multiset(inner(element).into()),
            Type::Map(key, value) => Type::Map(inner(key).into(), inner(value).into()),
            Type::Domain(name, own) => Type::Domain(name.clone(), own.iter().map(inner).collect()),
            Type::Var(name) => parameters
                .iter()
                .zip(arguments)
                .find(|(parameter, _)| *parameter == name)
                .map_or(self, |it| it.1)
                .clone(),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.constructor())?;
        let components: Vec<String> = self.components().iter().map(ToString::to_string).collect();
        if components.is_empty() { Ok(()) } else { write!(f, "[{}]", components.join(", ")) }
    }
}
