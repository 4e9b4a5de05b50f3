//! The top-level declarations of C0, and types.

use nom::Parser;
use nom::sequence::{delimited, terminated};

use super::annotation::{annotations, misplaced};
use super::ast::{BaseType, Binding, Declaration, Function, Predicate, Type, TypeSuffix};
use super::expr::formula;
use super::input::{Input, Parsed, after, identifier, list, token};
use super::lexer::Kind;
use super::stmt::body;

/// One declaration, or those of a row of annotations.
pub(super) fn declarations(input: Input) -> Parsed<Vec<Declaration>> {
    let after_name = input.advance().advance();
    let (rest, declaration) = match input.peek().text {
        _ if input.peek().kind == Kind::AnnotationStart => return annotations(input, predicate),
        "typedef" => typedef(input)?,
        "struct" if after_name.at(";") || after_name.at("{") => structure(input)?,
        _ => function(input)?,
    };
    Ok((rest, vec![declaration]))
}

/// `typedef struct node* list;` or `typedef int hash_fn(string s);`
fn typedef(input: Input) -> Parsed<Declaration> {
    let (rest, alias) = binding(input.advance())?;
    input.context.typedefs.borrow_mut().insert(alias.name.text.clone());
    if !rest.at("(") {
        return Ok((token(";")(rest)?.0, Declaration::Typedef(alias)));
    }
    rest.only_in_c1("function types")?;
    let (rest, mut function) = header(input.advance())?;
    let (rest, _) = terminated(|it| annotations(it, |it| clause(it, &mut function)), token(";")).parse(rest)?;
    Ok((rest, Declaration::FunctionType(Box::new(Function { span: input.until(rest), ..function }))))
}

/// `struct s;` or `struct s { int x; };`
fn structure(input: Input) -> Parsed<Declaration> {
    delimited(token("struct"), (identifier, after("{", fields)), token(";"))
        .map(|(name, fields)| Declaration::Struct { name, fields })
        .parse(input)
}

/// After `{`: `int x; int y; }`. GVL_C0 may leave out the last `;`.
pub(crate) fn fields(mut input: Input) -> Parsed<Vec<Binding>> {
    let mut fields = Vec::new();
    while !input.at("}") {
        let (rest, field) = binding(input)?;
        fields.push(field);
        input = if rest.is_gvl() && rest.at("}") { rest } else { token(";")(rest)?.0 };
    }
    Ok((input.advance(), fields))
}

/// `predicate p(int x) = A`, or only its header.
pub(crate) fn predicate(input: Input) -> Parsed<Declaration> {
    if !input.at("predicate") {
        return Err(misplaced(input, "`predicate`"));
    }
    let (rest, (name, params, body)) = (identifier, list(binding), after("=", formula)).parse(input.advance())?;
    Ok((rest, Declaration::Predicate(Predicate { name, params, body, span: input.until(rest) })))
}

/// `int f(int x) //@requires A;`, then a body or `;`.
fn function(input: Input) -> Parsed<Declaration> {
    let (rest, mut function) = header(input)?;
    let (rest, _) = annotations(rest, |input| clause(input, &mut function))?;
    let (rest, body) = match rest.peek().text {
        ";" => (rest.advance(), None),
        "{" => body.map(Some).parse(rest)?,
        _ => return Err(rest.expected("`{` or `;`")),
    };
    Ok((rest, Declaration::Function(Box::new(Function { body, span: input.until(rest), ..function }))))
}

/// `int f(int x)`
pub(crate) fn header(input: Input) -> Parsed<Function> {
    let (rest, returns) = ty(input).map_err(|_| input.expected("a declaration"))?;
    let (rest, (name, params)) = (identifier, list(binding)).parse(rest)?;
    let (requires, ensures) = (Vec::new(), Vec::new());
    Ok((rest, Function { returns, name, params, requires, ensures, body: None, span: input.until(rest) }))
}

/// `requires A` or `ensures A`, which is added to the function.
pub(crate) fn clause<'t>(input: Input<'t>, function: &mut Function) -> Parsed<'t, ()> {
    let clauses = match input.peek().text {
        "requires" => &mut function.requires,
        "ensures" => &mut function.ensures,
        _ => return Err(misplaced(input, "`requires` or `ensures`")),
    };
    formula.map(|it| clauses.push(it)).parse(input.advance())
}

/// `int* p`
pub(super) fn binding(input: Input) -> Parsed<Binding> {
    (ty, identifier).map(|(ty, name)| Binding { ty, name }).parse(input)
}

/// `int`, `struct s*`, `elem[]`
pub(super) fn ty(input: Input) -> Parsed<Type> {
    let (mut rest, base) = base_type(input)?;
    let mut suffixes = Vec::new();
    while !input.is_gvl() && (rest.at("*") || rest.at("[")) {
        let (next, suffix) = match rest.at("*") {
            true => (rest.advance(), TypeSuffix::Pointer),
            false => terminated(token("["), token("]")).map(|()| TypeSuffix::Array).parse(rest)?,
        };
        suffixes.push(suffix);
        rest = next;
    }
    Ok((rest, Type { base, suffixes, span: input.until(rest) }))
}

fn base_type(input: Input) -> Parsed<BaseType> {
    let base = match input.peek().text {
        name if input.peek().kind == Kind::Identifier => BaseType::Named(name.to_owned()),
        "struct" if !input.is_gvl() => return identifier.map(|it| BaseType::Struct(it.text)).parse(input.advance()),
        "int" => BaseType::Int,
        "bool" => BaseType::Bool,
        "char" => BaseType::Char,
        "string" => BaseType::String,
        "void" if input.is_c1() && input.advance().at("*") => {
            return Ok((input.advance().advance(), BaseType::Generic));
        }
        "void" => BaseType::Void,
        _ => return Err(input.expected("a type")),
    };
    Ok((input.advance(), base))
}
