//! A domain whose functions have the intrinsics `Record` and `Component` is an algebraic data type.

use crate::{Domain, DomainFunction, Intrinsic, Type};

/// A value has a place for its tag, at 0, and one for each field of each constructor.
pub struct Adt<'p> {
    /// In the order of their tags, which is alphabetical, each with the place of its first field.
    pub constructors: Vec<(&'p DomainFunction, usize)>,
    pub places: usize,
}

impl<'p> Adt<'p> {
    /// `None` unless each constructor is followed by its destructors, and the last of these by the tag.
    pub fn of(domain: &'p Domain) -> Option<Adt<'p>> {
        let own = Type::Domain(domain.name.clone(), domain.type_params.iter().cloned().map(Type::Var).collect());
        let selects = |function: &DomainFunction, place: usize, ty: &Type| {
            function.intrinsic == u32::try_from(place).ok().map(Intrinsic::Component)
                && matches!(&function.params[..], [value] if value.ty == own)
                && function.ty == *ty
        };
        let is_plain = domain.interpretation.is_none() && domain.functions.iter().all(|it| it.interpretation.is_none());
        let (tag, functions) = domain.functions.split_last().filter(|_| is_plain)?;
        let (mut adt, mut functions) = (Adt { constructors: Vec::new(), places: 1 }, functions.iter());
        while let Some(constructor) = functions.next() {
            (constructor.intrinsic == Some(Intrinsic::Record) && constructor.ty == own).then_some(())?;
            adt.constructors.push((constructor, adt.places));
            for field in &constructor.params {
                selects(functions.next()?, adt.places, &field.ty).then_some(())?;
                adt.places += 1;
            }
        }
        adt.constructors.sort_by_key(|(constructor, _)| &constructor.name);
        selects(tag, 0, &Type::Int).then_some(adt)
    }
}
