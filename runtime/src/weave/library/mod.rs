//! The intrinsic methods: arrays, `error`, and C0's libraries.

mod input;

use germanium_ir::{Intrinsic, Span};

use super::builder::Builder;
use super::collection::{length, pick};
use super::expr::below;
use super::wording::Fault;
use crate::code::{Operator, Part, Primitive, Stmt, Term};

const ZERO: Term = Term::Const(0);

impl Builder<'_, '_> {
    /// The result, which is 0 for a method that has none; or `None` if there is no such intrinsic.
    pub(super) fn intrinsic(&mut self, intrinsic: &Intrinsic, args: &[Term]) -> Option<Term> {
        Some(match (intrinsic, args) {
            (Intrinsic::Library(name), _) => {
                let libraries = [
                    Self::conio,
                    Self::util,
                    Self::strings,
                    Self::stress,
                    Self::parse,
                    Self::file,
                    Self::args,
                    Self::rand,
                ];
                return libraries.into_iter().find_map(|library| library(self, name, args));
            }
            (Intrinsic::AllocArray, [count, _]) => {
                self.takes(Term::binary(Operator::Ge, count.clone(), ZERO), "The length of the array is negative.");
                self.allocate(Primitive::NewRow, args)
            }
            (Intrinsic::ArrayRead, [array, index]) => self.element(array, index),
            (Intrinsic::ArrayWrite, [array, index, _]) => {
                self.guard(below(index.clone(), length(array)), Fault::OutOfBounds, Span::NONE);
                self.act(Primitive::SetElement, args)
            }
            (Intrinsic::Record, _) => {
                let record = self.allocate(Primitive::NewRow, [Term::Const(args.len() as i64), ZERO]);
                for (value, index) in args.iter().zip(0..) {
                    self.perform(Primitive::SetElement, [record.clone(), Term::Const(index), value.clone()]);
                }
                record
            }
            (&Intrinsic::Component(index), [record]) => self.element(record, &Term::Const(index.into())),
            (Intrinsic::Error, [message]) => {
                self.raise(message.clone());
                ZERO
            }
            _ => return None,
        })
    }

    /// An access to an array whose index is proved to be in bounds.
    pub(super) fn unguarded(&mut self, intrinsic: &Intrinsic, args: &[Term]) -> Option<Term> {
        match (intrinsic, args) {
            (Intrinsic::ArrayRead, [array, index]) => Some(Term::Element(array.clone().into(), index.clone().into())),
            (Intrinsic::ArrayWrite, [_, _, _]) => Some(self.act(Primitive::SetElement, args)),
            _ => None,
        }
    }

    fn conio(&mut self, name: &str, args: &[Term]) -> Option<Term> {
        Some(match (name, args) {
            ("print", [_]) => self.act(Primitive::Print, args),
            ("println", [_]) => {
                self.perform(Primitive::Print, args);
                self.act(Primitive::PrintChar, &[Term::Const(b'\n'.into())])
            }
            ("printint", [_]) => self.act(Primitive::PrintInt, args),
            ("printchar", [_]) => self.act(Primitive::PrintChar, args),
            ("printbool", [value]) => {
                let text = self.truth(value);
                self.act(Primitive::Print, &[text])
            }
            ("flush", []) => self.act(Primitive::Flush, args),
            ("eof", []) => self.compute(Primitive::AtEnd, args),
            ("readline", []) => {
                let at_end = self.compute(Primitive::AtEnd, args);
                self.takes(at_end.negated(), "There is no line left to read.");
                self.allocate(Primitive::ReadLine, args)
            }
            _ => return None,
        })
    }

    fn util(&mut self, name: &str, args: &[Term]) -> Option<Term> {
        Some(match (name, args) {
            ("int_size", []) => Term::Const(4),
            ("int_max", []) => Term::Const(i32::MAX.into()),
            ("int_min", []) => Term::Const(i32::MIN.into()),
            ("abs", [value]) => {
                let fits = Term::binary(Operator::Gt, value.clone(), Term::Const(i32::MIN.into()));
                self.guard(fits, Fault::Overflow(32), Span::NONE);
                self.absolute(value.clone())
            }
            ("max", [a, b]) => pick(Operator::Gt, a.clone(), b.clone()),
            ("min", [a, b]) => pick(Operator::Lt, a.clone(), b.clone()),
            ("int2hex", [_]) => self.allocate(Primitive::Hexadecimal, args),
            _ => return None,
        })
    }

    fn strings(&mut self, name: &str, args: &[Term]) -> Option<Term> {
        Some(match (name, args) {
            ("string_length", [text]) => length(text),
            ("string_charat", [text, index]) => self.element(text, index),
            ("string_join", [_, _]) => self.allocate(Primitive::Concat, args),
            ("string_sub", [text, start, end]) => {
                self.guard(
                    ascending(&[ZERO, start.clone(), end.clone(), length(text)]),
                    Fault::OutOfBounds,
                    Span::NONE,
                );
                self.allocate(Primitive::Slice, args)
            }
            ("string_equal", [_, _]) => Term::binary(Operator::Eq, self.compute(Primitive::Compare, args), ZERO),
            ("string_compare", [_, _]) => self.compute(Primitive::Compare, args),
            ("string_fromint", [_]) => self.allocate(Primitive::Decimal, args),
            ("string_frombool", [value]) => self.truth(value),
            ("string_fromchar", [code]) => {
                self.takes(Term::binary(Operator::Ne, code.clone(), ZERO), "A string cannot contain '\\0'.");
                self.allocate(Primitive::NewRow, [Term::Const(1), code.clone()])
            }
            ("string_tolower", [_]) => self.allocate(Primitive::Lowercase, args),
            ("string_terminated", [array, count]) => {
                self.guard(ascending(&[ZERO, count.clone(), length(array)]), Fault::OutOfBounds, Span::NONE);
                Term::binary(Operator::Lt, self.compute(Primitive::Find, [array.clone(), ZERO]), count.clone())
            }
            ("string_to_chararray", [text]) => {
                let terminator = self.allocate(Primitive::NewRow, [Term::Const(1), ZERO]);
                self.allocate(Primitive::Concat, [text.clone(), terminator])
            }
            ("string_from_chararray", [array]) => {
                let end = self.compute(Primitive::Find, [array.clone(), ZERO]);
                self.takes(Term::binary(Operator::Lt, end.clone(), length(array)), "The array has no '\\0' in it.");
                self.allocate(Primitive::Slice, [array.clone(), ZERO, end])
            }
            ("char_ord" | "char_chr", [code]) => {
                self.takes(below(code.clone(), Term::Const(128)), "The code of a character is not between 0 and 127.");
                code.clone()
            }
            _ => return None,
        })
    }

    fn stress(&mut self, name: &str, args: &[Term]) -> Option<Term> {
        Some(match (name, args) {
            ("mod", [dividend, divisor]) => {
                self.guard(Term::binary(Operator::Ne, divisor.clone(), ZERO), Fault::ZeroDivisor, Span::NONE);
                self.absolute(Term::binary(Operator::Rem, dividend.clone(), divisor.clone()))
            }
            ("rand", [previous]) => {
                let product = Term::binary(Operator::Mul, Term::Const(1_103_515_245), previous.clone());
                let next = Term::binary(Operator::Add, product, Term::Const(12_345)).wrapped();
                self.absolute(Term::binary(Operator::Rem, next, Term::Const(i32::MIN.into())))
            }
            ("readStress", []) => self.compute(Primitive::Stress, args),
            _ => return None,
        })
    }

    fn rand(&mut self, name: &str, args: &[Term]) -> Option<Term> {
        const STATE: &str = "$rand$state";
        Some(match (name, args) {
            ("init_rand", [seed]) => {
                self.takes(Term::binary(Operator::Ne, seed.clone(), ZERO), "The seed is 0.");
                let generator = self.allocate(Primitive::NewObject, []);
                self.set_hidden(&generator, STATE, seed.clone());
                generator
            }
            ("_library_rand", [generator]) => {
                self.not_null(generator);
                let product = Term::binary(Operator::Mul, Term::Const(1_664_525), self.hidden(generator, STATE));
                let next = Term::binary(Operator::Add, product, Term::Const(1_013_904_223)).wrapped();
                self.set_hidden(generator, STATE, next);
                self.hidden(generator, STATE)
            }
            _ => return None,
        })
    }

    /// A field of a library's object, which the program cannot name and nobody owns.
    fn hidden(&mut self, object: &Term, field: &str) -> Term {
        Term::Load(object.clone().into(), self.tables.word(&field.into(), Part::Value))
    }

    fn set_hidden(&mut self, object: &Term, field: &str, value: Term) {
        let word = self.tables.word(&field.into(), Part::Value);
        self.emit(Stmt::Store { object: object.clone(), word, value });
    }

    fn not_null(&mut self, pointer: &Term) {
        self.guard(Term::binary(Operator::Ne, pointer.clone(), Term::NULL), Fault::Null, Span::NONE);
    }

    fn act(&mut self, primitive: Primitive, args: &[Term]) -> Term {
        self.perform(primitive, args);
        ZERO
    }

    fn takes(&mut self, holds: Term, otherwise: &str) {
        self.guard(holds, Fault::Argument(otherwise), Span::NONE);
    }

    pub(super) fn element(&mut self, row: &Term, index: &Term) -> Term {
        self.guard(below(index.clone(), length(row)), Fault::OutOfBounds, Span::NONE);
        Term::Element(row.clone().into(), index.clone().into())
    }

    fn truth(&mut self, value: &Term) -> Term {
        Term::Cond(value.clone().into(), self.string("true").into(), self.string("false").into())
    }

    fn absolute(&mut self, value: Term) -> Term {
        let value = self.pin(value);
        pick(Operator::Gt, value.clone(), Term::binary(Operator::Sub, ZERO, value))
    }
}

fn ascending(terms: &[Term]) -> Term {
    let pairs = terms.windows(2).map(|pair| Term::binary(Operator::Le, pair[0].clone(), pair[1].clone()));
    pairs.fold(Term::TRUE, |all, next| Term::binary(Operator::And, all, next))
}
