//! Checks the axioms of the collections against finite collections, for all small values of their variables.
//!
//! It reads the verifier's `.axioms` files by itself, and takes the kind of collection from a file's name.

mod model;

use std::iter::Peekable;

use self::model::{Kind, Value};
use crate::search::{Property, Tally, Violation};

/// A word, or an operator with its operands.
#[derive(Debug)]
struct Term<'t> {
    head: &'t str,
    operands: Vec<Term<'t>>,
}

type Bindings<'t> = Vec<(&'t str, Value)>;

/// Checks each axiom in the text of the file `name.axioms`. One that cannot be read or evaluated is a violation too.
pub fn check(name: &str, text: &str, tally: &mut Tally) -> Result<(), Violation> {
    let violated = |why: String| Property::Axioms.violated(format!("{name}.axioms: {why}"));
    let kind = Kind::named(name).ok_or_else(|| violated("no model is known for this file".to_owned()))?;
    let code: String = text.lines().flat_map(|line| [line.split(';').next().unwrap_or_default(), " "]).collect();
    let spaced = ["(", ")", "{", "}"].iter().fold(code, |text, bracket| text.replace(bracket, &format!(" {bracket} ")));
    let mut tokens = spaced.split_whitespace().peekable();
    while let Some(axiom) = next_axiom(&mut tokens).map_err(violated)? {
        let mut free = Vec::new();
        axiom.free_variables(&mut Vec::new(), &mut free);
        let found = search(kind, &free, false, &axiom, &mut Vec::new());
        match found.map_err(|why| violated(format!("{why}, in {axiom}")))? {
            Some(values) => return Err(violated(format!("{axiom} is false where {values:?}"))),
            None => tally.count("axioms"),
        }
    }
    Ok(())
}

/// Triggers, and options such as `:once name`, say only when an axiom is used.
fn next_axiom<'t>(tokens: &mut Peekable<impl Iterator<Item = &'t str>>) -> Result<Option<Term<'t>>, String> {
    while let Some(token) = tokens.next_if(|token| *token == "{" || token.starts_with(':')) {
        _ = if token == "{" { tokens.find(|token| *token == "}") } else { tokens.next() };
    }
    tokens.peek().is_some().then(|| term(tokens)).transpose()
}

fn term<'t>(tokens: &mut Peekable<impl Iterator<Item = &'t str>>) -> Result<Term<'t>, String> {
    let cut_short = || "an axiom is cut short".to_owned();
    let (mut head, mut operands) = (tokens.next().ok_or_else(cut_short)?, Vec::new());
    if head == "(" {
        head = tokens.next().ok_or_else(cut_short)?;
        while tokens.next_if_eq(&")").is_none() {
            operands.push(term(tokens)?);
        }
    }
    Ok(Term { head, operands })
}

/// Values of the variables for which the formula has the truth value that is sought.
fn search<'t>(
    kind: Kind,
    variables: &[&'t str],
    sought: bool,
    formula: &Term<'t>,
    bindings: &mut Bindings<'t>,
) -> Result<Option<Bindings<'t>>, String> {
    let Some((first, rest)) = variables.split_first() else {
        return Ok((formula.eval(kind, bindings)? == Value::Bool(sought)).then(|| bindings.clone()));
    };
    for value in kind.values_of(first)? {
        bindings.push((first, value));
        let found = search(kind, rest, sought, formula, bindings)?;
        bindings.pop();
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

impl<'t> Term<'t> {
    /// The variables and the body of a quantifier.
    fn binder(&self) -> Option<(Vec<&'t str>, &Term<'t>)> {
        let ("exists" | "forall", [variables, body]) = (self.head, &self.operands[..]) else { return None };
        Some(([variables.head].into_iter().chain(variables.operands.iter().map(|it| it.head)).collect(), body))
    }

    fn is_variable(&self) -> bool {
        self.operands.is_empty() && self.head.len() == 1 && self.head.starts_with(char::is_alphabetic)
    }

    fn free_variables(&self, bound: &mut Vec<&'t str>, free: &mut Vec<&'t str>) {
        if let Some((variables, body)) = self.binder() {
            return body.free_variables(&mut [&bound[..], &variables].concat(), free);
        }
        if self.is_variable() && !bound.contains(&self.head) && !free.contains(&self.head) {
            free.push(self.head);
        }
        self.operands.iter().for_each(|it| it.free_variables(bound, free));
    }

    fn eval(&self, kind: Kind, bindings: &mut Bindings<'t>) -> Result<Value, String> {
        if let Some((variables, body)) = self.binder() {
            let sought = self.head == "exists";
            return Ok(Value::Bool(search(kind, &variables, sought, body, bindings)?.is_some() == sought));
        }
        if let Some((_, value)) = bindings.iter().rfind(|it| it.0 == self.head) {
            return Ok(value.clone());
        }
        let operands: Vec<Value> = self.operands.iter().map(|it| it.eval(kind, bindings)).collect::<Result<_, _>>()?;
        kind.apply(self.head, &operands).ok_or_else(|| format!("the model has no `{}` of {operands:?}", self.head))
    }
}

impl std::fmt::Display for Term<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let operands: String = self.operands.iter().map(|it| format!(" {it}")).collect();
        if operands.is_empty() { f.write_str(self.head) } else { write!(f, "({}{operands})", self.head) }
    }
}
