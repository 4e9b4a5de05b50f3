//! Reads the `.axioms` files at a collection sort. They are part of the program, so a mistake in them is a panic.

use std::iter::Peekable;

use germanium_ir::Quantifier;

use super::Axiom;
use crate::term::{Builtin, Sort, Symbol, Term};

pub(super) fn instantiate(text: &'static str, collection: &Sort) -> Vec<Axiom> {
    let mut reader =
        Reader { tokens: tokens(text).into_iter().peekable(), collection, free: Vec::new(), bound: Vec::new() };
    std::iter::from_fn(|| reader.tokens.peek().is_some().then(|| reader.axiom())).collect()
}

fn tokens(text: &'static str) -> Vec<&'static str> {
    let code = text.lines().map(|line| line.split(';').next().unwrap_or_default());
    let pieces = code.flat_map(str::split_whitespace).flat_map(|word| word.split_inclusive(['(', ')', '{', '}']));
    let split_bracket = |piece: &'static str| match piece.ends_with(['(', ')', '{', '}']) {
        true => <[_; 2]>::from(piece.split_at(piece.len() - 1)),
        false => [piece, ""],
    };
    pieces.flat_map(split_bracket).filter(|token| !token.is_empty()).collect()
}

struct Reader<'s> {
    tokens: Peekable<std::vec::IntoIter<&'static str>>,
    collection: &'s Sort,
    free: Vec<Term>,
    bound: Vec<Term>,
}

impl Reader<'_> {
    /// `{trigger}.. [:once symbol] formula`; with `:once`, the axiom waits until that symbol is used.
    fn axiom(&mut self) -> Axiom {
        self.free.clear();
        let mut triggers = Vec::new();
        while self.tokens.next_if_eq(&"{").is_some() {
            triggers.push(self.terms_until("}"));
        }
        let awaited = self.tokens.next_if_eq(&":once").map(|_| Symbol::Builtin(builtin(self.token())));
        let body = self.term();
        let mut axiom = Axiom::triggered(&self.free, &triggers, body.clone());
        body.walk(&mut |term| {
            if let Some(signature) = term.signature().filter(|it| Some(&it.symbol) == awaited.as_ref()) {
                axiom.await_also(signature);
            }
            true
        });
        axiom
    }

    fn token(&mut self) -> &'static str {
        self.tokens.next().expect("an axiom is cut short")
    }

    fn terms_until(&mut self, close: &str) -> Vec<Term> {
        std::iter::from_fn(|| self.tokens.next_if_eq(&close).is_none().then(|| self.term())).collect()
    }

    fn term(&mut self) -> Term {
        match self.token() {
            "(" => self.application(),
            "empty" => Term::empty(self.collection.clone()),
            word => word.parse::<u32>().map_or_else(|_| self.occurrence(word), Term::int),
        }
    }

    fn occurrence(&mut self, name: &str) -> Term {
        let variable = self.variable(name);
        if !self.bound.contains(&variable) && !self.free.contains(&variable) {
            self.free.push(variable.clone());
        }
        variable
    }

    fn variable(&self, name: &str) -> Term {
        let sort = match name {
            "s" | "t" => self.collection,
            "x" | "y" => self.collection.element(),
            "v" => self.collection.value(),
            "i" | "j" | "n" => &Sort::Int,
            _ => panic!("an axiom has the unknown variable {name}"),
        };
        Term::var(name, 0, sort.clone())
    }

    fn application(&mut self) -> Term {
        let operator = self.token();
        if operator == "exists" {
            let [_, name, _] = [self.token(), self.token(), self.token()];
            self.bound.push(self.variable(name));
            let body = Term::all(self.terms_until(")"));
            return Term::quantified(Quantifier::Exists, self.bound.pop().as_slice(), &[], body, 1);
        }
        let args = self.terms_until(")");
        match (operator, args.as_slice()) {
            ("and", _) => Term::all(args),
            ("or", _) => Term::any(args),
            ("not", [a]) => a.not(),
            ("=>", [a, b]) => a.implies(b),
            ("ite", [a, b, c]) => a.ite(b, c),
            ("=", [a, b]) => a.equals(b),
            ("!=", [a, b]) => a.equals(b).not(),
            ("<", [a, b]) => a.lt(b),
            ("<=", [a, b]) => a.le(b),
            ("+", [a, b]) => a.add(b),
            ("-", [a, b]) => a.sub(b),
            ("*", [a, b]) => a.mul(b),
            _ => Term::builtin(builtin(operator), args),
        }
    }
}

fn builtin(name: &str) -> Builtin {
    Builtin::named(name).unwrap_or_else(|| panic!("an axiom has the unknown function {name}"))
}
