//! `<parse>`, `<file>` and `<args>`.

use super::{Builder, ZERO, ascending, below, length};
use crate::code::{NO_NUMBER, Operator, Primitive, Stmt, Term};

const LINES: &str = "$file$lines";
const NEXT: &str = "$file$next";
const CLOSED: &str = "$file$closed";
const ARGV: &str = "$args$argv";

/// For each kind of option, the function that declares one and the function that finds it.
const OPTIONS: [(&str, &str); 3] =
    [("args_flag", "_library_flag"), ("args_int", "_library_number"), ("args_string", "_library_text")];

impl Builder<'_, '_> {
    pub(super) fn parse(&mut self, name: &str, args: &[Term]) -> Option<Term> {
        Some(match (name, args) {
            ("num_tokens", [_]) => length(&self.allocate(Primitive::Words, args)),
            ("parse_tokens", [_]) => self.allocate(Primitive::Words, args),
            ("int_tokens", [text, base]) => self.numbers(text, base).1,
            ("parse_ints", [text, base]) => {
                let (numbers, are_all) = self.numbers(text, base);
                self.takes(are_all, "One of the words is no number.");
                numbers
            }
            ("_library_is_int", [_, base]) => {
                self.takes_base(base);
                Term::binary(Operator::Ne, self.compute(Primitive::Number, args), Term::Const(NO_NUMBER))
            }
            ("_library_int", [_, base]) => {
                self.takes_base(base);
                self.compute(Primitive::Number, args).wrapped()
            }
            ("_library_truth", [text]) => [(0, "false"), (1, "true")].into_iter().fold(Term::Const(-1), |rest, it| {
                let word = self.string(it.1);
                let matches = Term::binary(Operator::Eq, self.compute(Primitive::Compare, [text.clone(), word]), ZERO);
                Term::Cond(matches.into(), Term::Const(it.0).into(), rest.into())
            }),
            _ => return None,
        })
    }

    /// The words as numbers, and whether all of them are.
    fn numbers(&mut self, text: &Term, base: &Term) -> (Term, Term) {
        self.takes_base(base);
        let words = self.allocate(Primitive::Words, [text.clone()]);
        let numbers = self.allocate(Primitive::Numbers, [words, base.clone()]);
        let first_other = self.compute(Primitive::Find, [numbers.clone(), Term::Const(NO_NUMBER)]);
        (numbers.clone(), Term::binary(Operator::Eq, first_other, length(&numbers)))
    }

    fn takes_base(&mut self, base: &Term) {
        self.takes(ascending(&[Term::Const(2), base.clone(), Term::Const(36)]), "The base is not between 2 and 36.");
    }

    /// A file is read whole when it is opened.
    pub(super) fn file(&mut self, name: &str, args: &[Term]) -> Option<Term> {
        Some(match (name, args) {
            ("file_read", [_]) => {
                let (lines, file) = (self.allocate(Primitive::Lines, args), self.allocate(Primitive::NewObject, []));
                self.set_hidden(&file, LINES, lines.clone());
                Term::Cond(Term::binary(Operator::Ne, lines, ZERO).into(), file.into(), Term::NULL.into())
            }
            ("file_closed", [file]) => {
                self.not_null(file);
                self.hidden(file, CLOSED)
            }
            ("file_close", [file]) => {
                self.at_end(file);
                self.set_hidden(file, CLOSED, Term::TRUE);
                ZERO
            }
            ("file_eof", [file]) => self.at_end(file),
            ("file_readline", [file]) => {
                let (at_end, index) = (self.at_end(file), self.temporary());
                self.takes(at_end.negated(), "There is no line left to read.");
                let next = self.hidden(file, NEXT);
                self.emit(Stmt::Assign(index, next));
                self.set_hidden(file, NEXT, Term::binary(Operator::Add, Term::Slot(index), Term::Const(1)));
                Term::Element(self.hidden(file, LINES).into(), Term::Slot(index).into())
            }
            _ => return None,
        })
    }

    /// Whether the file, which must be open, has no more lines.
    fn at_end(&mut self, file: &Term) -> Term {
        self.not_null(file);
        let is_closed = self.hidden(file, CLOSED);
        self.takes(is_closed.negated(), "The file is closed.");
        Term::binary(Operator::Ge, self.hidden(file, NEXT), length(&self.hidden(file, LINES)))
    }

    pub(super) fn args(&mut self, name: &str, args: &[Term]) -> Option<Term> {
        let kind = OPTIONS.iter().position(|it| it.0 == name || it.1 == name).map(|it| Term::Const(it as i64));
        Some(match (name, kind, args) {
            ("_library_args", _, [argv]) => {
                let parsed = self.allocate(Primitive::NewObject, []);
                self.set_hidden(&parsed, ARGV, argv.clone());
                parsed
            }
            ("_library_field_args_argv" | "_library_field_args_argc", _, [parsed]) => {
                self.not_null(parsed);
                let argv = self.hidden(parsed, ARGV);
                if name.ends_with("argc") { length(&argv) } else { argv }
            }
            ("_library_count", _, []) => self.compute(Primitive::ArgumentCount, args),
            ("_library_argument", _, [index]) => {
                let count = self.compute(Primitive::ArgumentCount, []);
                self.takes(below(index.clone(), count), "There is no such argument.");
                self.allocate(Primitive::Argument, args)
            }
            (_, Some(kind), [option, cell]) => {
                self.not_null(cell);
                self.act(Primitive::DeclareOption, &[option.clone(), kind, cell.clone()])
            }
            (_, Some(kind), [argument]) => self.compute(Primitive::FindOption, [argument.clone(), kind]),
            _ => return None,
        })
    }
}
