//! A front end for a tiny language, on Germanium's builder: `cargo run --example front_end [FILE]`.
//!
//! A program has one statement a line, with spaces between all words. Every variable is an integer, unknown at first.

use std::collections::BTreeSet;
use std::process::ExitCode;

use germanium::builder::{BinaryOp, Block, Expr, Method, Origin, Program, Stmt, Type, Var};
use germanium::{Input, Location, Options, Position};

/// The last claim is wrong.
const SAMPLE: &str = "\
assume n >= 0
i = 0
total = 0
while i < n keeping i <= n and total == 2 * i
  i = i + 1
  total = total + 2
end
claim total == n + n
claim total > n
";

/// From the loosest to the tightest.
const OPERATORS: [&[(&str, BinaryOp)]; 4] = [
    &[("and", BinaryOp::And)],
    &[("==", BinaryOp::Eq), ("<", BinaryOp::Lt), ("<=", BinaryOp::Le), (">", BinaryOp::Gt), (">=", BinaryOp::Ge)],
    &[("+", BinaryOp::Add), ("-", BinaryOp::Sub)],
    &[("*", BinaryOp::Mul), ("/", BinaryOp::Div)],
];

fn main() -> ExitCode {
    let file = std::env::args().nth(1);
    let text = file.as_ref().map_or(Ok(SAMPLE.to_owned()), std::fs::read_to_string);
    let complaints =
        text.map_or_else(|why| vec![why.to_string()], |it| check(file.as_deref().unwrap_or("sample"), &it));
    complaints.iter().for_each(|complaint| println!("{complaint}"));
    if complaints.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// What is wrong with the program, in its own words.
fn check(file: &str, text: &str) -> Vec<String> {
    let mut parser =
        Parser { file, lines: text.lines().zip(1..).collect::<Vec<_>>().into_iter(), names: BTreeSet::new() };
    let body = match parser.block() {
        Ok(body) => body,
        Err(complaint) => return vec![complaint],
    };
    let locals = parser.names.iter().map(|name| Var::new(name, Type::int()));
    let method = Method::new("main", [], []).body(Block::new(locals, [Stmt::block(body)]));
    let report = germanium::verify(&Input::from(Program::new().method(method)), &Options::default());
    let complaint = |error: &germanium::Diagnostic| {
        let line = error.location.as_ref().map_or(0, |at| at.start.line);
        format!("{file}:{line}: `{}`: {}", error.tag.as_deref().unwrap_or_default(), error.id)
    };
    report.errors.iter().map(complaint).collect()
}

struct Parser<'t> {
    file: &'t str,
    lines: std::vec::IntoIter<(&'t str, u32)>,
    names: BTreeSet<String>,
}

impl Parser<'_> {
    /// The statements up to `end`, or to the end of the text.
    fn block(&mut self) -> Result<Block, String> {
        let mut statements = Vec::new();
        while let Some((text, line)) = self.lines.next().filter(|(text, _)| text.trim() != "end") {
            let words = Vec::from_iter(text.split_whitespace());
            if !words.is_empty() {
                let statement = self.statement(&words)?.ok_or(format!("{}:{line}: syntax error", self.file))?;
                let position = |column: usize| Position { line, column: column as u32 + 1 };
                let location = Location::new(self.file, position(0), position(text.chars().count()));
                statements.push(statement.at(location).tagged(text.trim()));
            }
        }
        Ok(Block::new([], statements))
    }

    fn statement(&mut self, words: &[&str]) -> Result<Option<Stmt>, String> {
        Ok(match words {
            ["assume", rest @ ..] => self.expr(rest).map(Stmt::assume),
            ["claim", rest @ ..] => self.expr(rest).map(Stmt::assert),
            [name, "=", rest @ ..] => {
                self.expr(&[name]).zip(self.expr(rest)).map(|(to, value)| Stmt::assign(to, value))
            }
            ["while", rest @ ..] => {
                let parts = rest.split(|&word| word == "keeping").map(|part| self.expr(part));
                let (parts, body) = (parts.collect::<Option<Vec<_>>>(), self.block()?);
                parts.map(|mut invariants| Stmt::while_loop(invariants.remove(0), invariants, [], body))
            }
            _ => None,
        })
    }

    /// Splits the words at the last of the loosest operators.
    fn expr(&mut self, words: &[&str]) -> Option<Expr> {
        for level in OPERATORS {
            let operator = |(at, word): (usize, &&str)| Some((at, level.iter().find(|it| it.0 == *word)?.1));
            if let Some((at, op)) = words.iter().enumerate().rev().find_map(operator) {
                return Some(Expr::binary(op, self.expr(&words[..at])?, self.expr(&words[at + 1..])?));
            }
        }
        let [word] = words else { return None };
        Some(word.parse().map_or_else(|_| self.variable(word), Expr::int))
    }

    fn variable(&mut self, word: &str) -> Expr {
        // The prefix keeps clear of Viper's keywords.
        let name = format!("v_{word}");
        self.names.insert(name.clone());
        Expr::var(&name)
    }
}

#[test]
fn only_the_wrong_claim_is_reported() {
    assert_eq!(check("sample", SAMPLE), ["sample:9: `claim total > n`: assert.failed:assertion.false"]);
    assert!(check("sample", &SAMPLE.replace("total > n", "total >= n")).is_empty());
}
