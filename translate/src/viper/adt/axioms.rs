//! The domain that stands for an ADT.

use germanium_ir::{Axiom, Domain, DomainFunction, Expr, Intrinsic, Local, Name, Span, Type};
use germanium_parser::viper::ast::{Binding, Constructor};

use super::Adt;
use super::terms::{axiom, equal, local, theory, var};

pub(super) fn domain(adt: &Adt) -> Domain {
    let constructors = &adt.syntax.constructors;
    let destructed = constructors.iter().flat_map(|constructor| destructor_values(adt, constructor));
    let tagged = adt.tagged().map(|(tag, constructor)| tag_value(adt, constructor, tag));
    let axioms = destructed.chain(tagged).chain([exhaustiveness(adt)]).collect();
    Domain { functions: functions(adt), span: adt.span, ..theory(adt.owner.name.clone(), adt.type_params(), axioms) }
}

/// The constructors, the destructors and the tag.
fn functions(adt: &Adt) -> Vec<DomainFunction> {
    let (type_args, mut functions) = (adt.type_vars(), Vec::new());
    let value = || vec![local("value", adt.ty(&type_args))];
    let param = |field: &Binding| Local::new(field.name.name.clone(), adt.field_ty(field, &type_args), field.name.span);
    let mut place = 0;
    for constructor in &adt.syntax.constructors {
        let params = constructor.fields.iter().map(param).collect();
        functions.push(function(
            &constructor.name.name,
            params,
            adt.ty(&type_args),
            constructor.span,
            Intrinsic::Record,
        ));
        for field in &constructor.fields {
            let (name, span) = (&adt.destructors[&*field.name.name].0, field.name.span.to(field.ty.span));
            place += 1;
            functions.push(function(name, value(), adt.field_ty(field, &type_args), span, Intrinsic::Component(place)));
        }
    }
    functions.push(function(&adt.tag, value(), Type::Int, adt.span, Intrinsic::Component(0)));
    functions
}

fn function(name: &Name, params: Vec<Local>, ty: Type, span: Span, intrinsic: Intrinsic) -> DomainFunction {
    DomainFunction {
        name: name.clone(),
        params,
        ty,
        unique: false,
        interpretation: None,
        intrinsic: Some(intrinsic),
        span,
    }
}

/// Variables for the fields, and the constructor applied to them.
pub(super) fn general_value(adt: &Adt, constructor: &Constructor) -> (Vec<Local>, Expr) {
    let type_args = adt.type_vars();
    let vars = adt.field_vars(constructor, &type_args, 0);
    let value = adt.construct(constructor, &type_args, vars.iter().map(var).collect());
    (vars, value)
}

/// `forall h, t :: {Cons(h, t)} h == get_List_head(Cons(h, t))`, for each field.
fn destructor_values(adt: &Adt, constructor: &Constructor) -> Vec<Axiom> {
    let (vars, value) = general_value(adt, constructor);
    let facts = constructor.fields.iter().zip(&vars).map(|(field, own)| equal(var(own), adt.destruct(field, &value)));
    facts.map(|fact| axiom(vars.clone(), vec![vec![value.clone()]], fact)).collect()
}

/// `forall h, t :: {Cons(h, t)} List_tag(Cons(h, t)) == 0`
fn tag_value(adt: &Adt, constructor: &Constructor, tag: usize) -> Axiom {
    let (vars, value) = general_value(adt, constructor);
    axiom(vars, vec![vec![value.clone()]], equal(adt.tag_of(&value), Expr::int(tag, Span::NONE)))
}

/// `forall x :: x == Nil() || x == Cons(get_List_head(x), get_List_tail(x))`
///
/// As in Silver, the triggers are the tag and the destructors of the last constructor.
fn exhaustiveness(adt: &Adt) -> Axiom {
    let type_args = adt.type_vars();
    let own = local("value", adt.ty(&type_args));
    let value = var(&own);
    let parts = |constructor: &Constructor| constructor.fields.iter().map(|it| adt.destruct(it, &value)).collect();
    let constructors = &adt.syntax.constructors;
    let cases = constructors.iter().map(|it| equal(value.clone(), adt.construct(it, &type_args, parts(it))));
    let terms = [adt.tag_of(&value)].into_iter().chain(constructors.last().into_iter().flat_map(parts));
    axiom(vec![own], terms.map(|term| vec![term]).collect(), Expr::any(cases, Span::NONE))
}
