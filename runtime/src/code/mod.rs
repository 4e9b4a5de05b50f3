//! Woven code: procedures over 64-bit words, in which a term cannot fail and only `Require` stops a run.
//!
//! A Boolean is 0 or 1. A reference is the address of an object's first word; null is 0, a real object that nobody
//! owns. A string, an array, a collection or a value of an ADT is a *row*, a handle to a length and its elements; 0 is the empty row.

pub(crate) mod amount;
mod layout;
pub(crate) mod limits;
mod operator;
mod site;

pub(crate) use layout::{Layout, Part, Word};
pub(crate) use operator::Operator;
pub(crate) use site::{Format, Shown, Site, Wording};

pub(crate) struct Code {
    /// A run starts in the first, whose results are the entry's.
    pub(crate) procedures: Vec<Procedure>,
    pub(crate) sites: Vec<Site>,
    pub(crate) layout: Layout,
    pub(crate) stack: limits::Stack,
    /// The string literals, which are the first rows, in this order.
    pub(crate) strings: Vec<String>,
    pub(crate) results: Vec<Format>,
    /// How the source writes null.
    pub(crate) null: String,
}

#[derive(Default)]
pub(crate) struct Procedure {
    pub(crate) name: String,
    /// The names of the slots, parameters first. The others start as 0.
    pub(crate) slots: Vec<String>,
    pub(crate) params: usize,
    pub(crate) results: Vec<Slot>,
    pub(crate) labels: Vec<String>,
    pub(crate) body: Vec<Stmt>,
    /// Set for a method's.
    pub(crate) method: Option<Method>,
}

pub(crate) struct Method {
    /// As the source has it.
    pub(crate) name: String,
    /// The parameter with its frame, if that is tracked.
    pub(crate) owner: Option<Slot>,
    /// That frame is its caller's.
    pub(crate) shares_frame: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(pub(crate) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label(pub(crate) usize);

pub(crate) enum Stmt {
    Assign(Slot, Term),
    Store {
        object: Term,
        word: Word,
        value: Term,
    },
    /// Stops the run at the site, which shows the values, unless the term holds.
    Require {
        holds: Term,
        site: usize,
        values: Vec<Term>,
    },
    If(Term, Vec<Stmt>, Vec<Stmt>),
    Loop(Vec<Stmt>),
    Break,
    Label(Label),
    Goto(Label),
    Call {
        targets: Vec<Slot>,
        procedure: usize,
        args: Vec<Term>,
        site: usize,
    },
    Primitive {
        target: Option<Slot>,
        primitive: Primitive,
        args: Vec<Term>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Const(i64),
    Slot(Slot),
    /// The row of one of [`Code::strings`].
    String(usize),
    Not(Box<Term>),
    Wrap32(Box<Term>),
    Binary(Operator, Box<Term>, Box<Term>),
    Cond(Box<Term>, Box<Term>, Box<Term>),
    Load(Box<Term>, Word),
    Address(Box<Term>, Word),
    /// CheckAcc: whether the owner, the second term, is in the object's tag or has inherited from who is.
    Owns(Box<Term>, Word, Box<Term>),
    Length(Box<Term>),
    /// Of a row, at an index that is in bounds.
    Element(Box<Term>, Box<Term>),
    /// The last result of [`Primitive::Tick`].
    Clock,
    /// Whether another method may be called.
    RoomForMethod,
    /// Whether another function or predicate may be entered.
    RoomForCheck,
}

/// What interpreter and C each supply. One that makes an object or a row gives -1 when memory is exhausted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Primitive {
    /// `()`: an object whose words are all 0.
    NewObject,
    /// `()`: a number above all before it, to be an owner, an epoch or a stamp.
    Tick,
    /// `(owner, heir)`: all that the first owns now belongs to the second.
    Bequeath,
    /// `()`: the height of the trail, a stack of overwritten words.
    TrailHeight,
    /// `(address)`: puts the word on the trail.
    Save,
    /// `(height, stamp)`: undoes the trail. Unless the stamp is 0, each word is noted as a read with it.
    Restore,
    /// `()`: how many reads are noted.
    ReadCount,
    /// `(address of a mark, stamp)`: an imprecise predicate instance, which began at the stamp, read the field.
    NoteRead,
    /// `(count, epoch, settling, owner)`: marks the reads noted beyond the count. False if something in this epoch but
    /// before the reading instance had claimed all of one.
    SettleReads,
    /// `(numerator, denominator)`. Like all that make or add up amounts, it may give [`amount::TOO_FINE`].
    Ratio,
    /// `(amount, amount)`
    AmountSum,
    /// `(amount, amount)`
    AmountProduct,
    /// `(amount, amount)`: -1, 0 or 1.
    AmountOrder,
    /// `(address of shares, amount, owner)`: whether the owner has that much.
    Holds,
    /// `(address of shares, amount, owner, epoch)`: the same, on top of what this epoch has claimed.
    ClaimShare,
    /// `(address of shares, amount, owner, heir)`: hands it over, if the owner has it.
    MoveShare,
    /// `(address of shares, amount, owner)`: withholds it until the trail is undone.
    LendShare,
    /// `(past)`: copies the heap into it, or into a new one for 0. Gives its number.
    RememberHeap,
    /// `(past)`: makes it the heap; 0 is the present. Gives the one that was.
    VisitHeap,
    /// `(past)`: drops it, and all later ones.
    ForgetHeap,
    /// `()`: allows [`limits::FUEL`] spends.
    Refuel,
    /// `()`: whether there was fuel left.
    Spend,
    /// `(length, element)`
    NewRow,
    /// `(row, index, element)`
    SetElement,
    /// `(row, row)`
    Concat,
    /// `(row, start, end)`, within bounds.
    Slice,
    /// `(low, high)`: the integers from the first up to the second.
    Range,
    /// `(row, element)`: the first index, else the length.
    Find,
    /// `(row, row)`: -1, 0 or 1, as in a dictionary.
    Compare,
    /// `(row)`: its elements in order, each once.
    Distinct,
    /// `(row)`
    Sorted,
    /// `(sorted, sorted, wanted)`: the elements of the first whose having a partner in the second is as wanted.
    Filter,
    /// `(row, element)`: how often it is there.
    Occurrences,
    /// `(map, key, value)`
    WithEntry,
    /// `(row, is_spare)`: the first row with these elements that was interned. A spare row is the newest, and is given up.
    Intern,
    /// `(interned row, epoch)`: whether it is seen for the first time in this epoch.
    FirstSight,
    /// `(number)`
    Decimal,
    /// `(number)`: the eight hexadecimal digits of its low 32 bits.
    Hexadecimal,
    /// `(row)`
    Lowercase,
    /// `(row)`
    Print,
    /// `(number)`
    PrintInt,
    /// `(code)`
    PrintChar,
    Flush,
    /// `()`: whether the input is used up.
    AtEnd,
    /// `()`: the next line, without its ending.
    ReadLine,
    /// `()`: the environment variable `STRESS` if it is a 32-bit number, else 0.
    Stress,
    /// `(row)`: the row of its words, which white space separates.
    Words,
    /// `(row, base)`: the 32-bit number that it spells, else [`NO_NUMBER`].
    Number,
    /// `(row of rows, base)`: the row of their numbers.
    Numbers,
    /// `(path)`: a new row of the file's lines, or 0 if it cannot be read.
    Lines,
    /// `()`: how many arguments the program has.
    ArgumentCount,
    /// `(index)`, within bounds.
    Argument,
    /// `(name, kind, pointer)`
    DeclareOption,
    /// `(row, kind)`: the pointer of the last option of this kind that the row names, else null.
    FindOption,
}

/// What becomes of the fields that an imprecise instance has only read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Settling {
    Claim,
    /// Overwritten marks go on the trail.
    ClaimAside,
    /// This and the next are for shared fields only.
    Withhold,
    Leak,
}

/// The heir of a frame whose shares are leaked.
pub(crate) const GONE: i64 = -1;

/// What [`Primitive::Number`] gives for other text.
pub(crate) const NO_NUMBER: i64 = 1 << 32;

impl Term {
    pub(crate) const WHOLE: Term = Term::Const(amount::WHOLE);
    pub(crate) const WILDCARD: Term = Term::Const(amount::WILDCARD);
    pub(crate) const FALSE: Term = Term::Const(0);
    pub(crate) const TRUE: Term = Term::Const(1);
    pub(crate) const NULL: Term = Term::Const(0);
    /// The owner of what has been leaked or withheld, or is not tracked.
    pub(crate) const NOBODY: Term = Term::Const(0);

    pub(crate) fn binary(operator: Operator, left: Term, right: Term) -> Term {
        match (operator, left, right) {
            (_, Term::Const(left), Term::Const(right)) => Term::Const(operator.apply(left, right)),
            (Operator::And, Term::Const(1), other) | (Operator::Or, Term::Const(0), other) => other,
            (Operator::And, Term::Const(0), _) | (Operator::And, _, Term::Const(0)) => Term::FALSE,
            (Operator::Or, Term::Const(1), _) | (Operator::Or, _, Term::Const(1)) => Term::TRUE,
            (_, left, right) => Term::Binary(operator, left.into(), right.into()),
        }
    }

    pub(crate) fn negated(self) -> Term {
        match self {
            Term::Const(value) => Term::Const((value == 0).into()),
            Term::Not(inner) => *inner,
            Term::Binary(operator, left, right) => match operator.opposite() {
                Some(opposite) => Term::Binary(opposite, left, right),
                None => Term::Not(Term::Binary(operator, left, right).into()),
            },
            other => Term::Not(other.into()),
        }
    }

    pub(crate) fn wrapped(self) -> Term {
        match self {
            Term::Const(value) => Term::Const((value as i32).into()),
            other => Term::Wrap32(other.into()),
        }
    }

    pub(crate) fn children(&self) -> Vec<&Term> {
        match self {
            Term::Not(a) | Term::Wrap32(a) | Term::Load(a, _) | Term::Address(a, _) | Term::Length(a) => vec![a],
            Term::Binary(_, a, b) | Term::Owns(a, _, b) | Term::Element(a, b) => vec![a, b],
            Term::Cond(a, b, c) => vec![a, b, c],
            _ => Vec::new(),
        }
    }
}

impl Stmt {
    /// Calls `f` on each of the statements, and on those inside them.
    pub(crate) fn walk<'s>(stmts: &'s [Stmt], f: &mut impl FnMut(&'s Stmt)) {
        for stmt in stmts {
            f(stmt);
            match stmt {
                Stmt::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|arm| Stmt::walk(arm, f)),
                Stmt::Loop(body) => Stmt::walk(body, f),
                _ => {}
            }
        }
    }
}

/// Statements may nest too deeply for the stack of whoever drops them.
impl Drop for Code {
    fn drop(&mut self) {
        let mut pending: Vec<Stmt> = self.procedures.drain(..).flat_map(|procedure| procedure.body).collect();
        while let Some(stmt) = pending.pop() {
            match stmt {
                Stmt::If(_, then, otherwise) => pending.extend(then.into_iter().chain(otherwise)),
                Stmt::Loop(body) => pending.extend(body),
                _ => {}
            }
        }
    }
}

impl Code {
    pub(crate) fn uses(&self, wanted: Primitive) -> bool {
        let mut found = false;
        let mut look = |stmt: &Stmt| found |= matches!(stmt, Stmt::Primitive { primitive, .. } if *primitive == wanted);
        self.procedures.iter().for_each(|procedure| Stmt::walk(&procedure.body, &mut look));
        found
    }

    /// The row of each string literal.
    pub(crate) fn string_rows(&self) -> Vec<i64> {
        let place = |next: &mut i64, text: &String| Some(std::mem::replace(next, *next + 1 + text.len() as i64));
        self.strings.iter().scan(1, place).collect()
    }
}
