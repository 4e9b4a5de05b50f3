//! Builds programs in memory, for front ends written in Rust.
//!
//! The constructs are Viper's, with `?`. Building never fails: the program is checked when it is verified, and a
//! malformed one is [`Rejected`](crate::Verdict::Rejected). Through [`Origin`], errors and checks come back with the
//! front end's own positions and tags.
//!
//! ```
//! use germanium::builder::{BinaryOp, Block, Expr, Method, Origin, Program, Stmt, Type, Var};
//! use germanium::{Input, Options};
//!
//! let (n, half) = (Var::new("n", Type::int()), Var::new("half", Type::int()));
//! let method = Method::new("halve", [n.clone()], [half.clone()])
//!     .ensures(Expr::binary(BinaryOp::Le, half.expr(), n.expr()).tagged("no larger"))
//!     .body(Block::new([], [Stmt::assign(half.expr(), Expr::binary(BinaryOp::Div, n.expr(), Expr::int(2)))]));
//!
//! let report = germanium::verify(&Input::from(Program::new().method(method)), &Options::default());
//!
//! // Half of a negative number is larger than it.
//! assert_eq!(report.errors[0].id, "postcondition.violated:assertion.false");
//! assert_eq!(report.errors[0].tag.as_deref(), Some("no larger"));
//! ```

mod expr;
mod members;
mod operators;
mod stmt;

use std::sync::Arc;

pub use self::expr::{Expr, Type, Var};
pub use self::members::{Decreases, Domain, DomainFunction, Function, Method, Predicate, Program};
pub use self::operators::{BinaryOp, UnaryOp};
pub use self::stmt::{Block, Stmt};
use crate::Location;
use crate::interchange::tree;

/// A part of a program that can say where it comes from. One that does not has the location and the tag of the part
/// around it.
pub trait Origin: sealed::Marked {
    /// Errors and checks in this part are reported at `location`.
    #[must_use]
    fn at(self, location: Location) -> Self {
        self.mark(sealed::Mark::At(location))
    }

    /// Errors and checks in this part carry `tag`.
    #[must_use]
    fn tagged(self, tag: impl Into<String>) -> Self {
        self.mark(sealed::Mark::Tag(tag.into()))
    }
}

#[allow(unreachable_pub)]
mod sealed {
    pub enum Mark {
        At(crate::Location),
        Tag(String),
    }

    pub trait Marked: Sized {
        fn mark(self, mark: Mark) -> Self;
    }
}

fn record(mark: sealed::Mark, at: &mut tree::At) {
    let origin = Arc::make_mut(at.get_or_insert_default());
    match mark {
        sealed::Mark::Tag(tag) => origin.tag = Some(tag),
        sealed::Mark::At(Location { file, start, end }) => {
            origin.file = Some(file.display().to_string());
            (origin.line, origin.column) = (Some(start.line), Some(start.column));
            (origin.end_line, origin.end_column) = (Some(end.line), Some(end.column));
        }
    }
}

macro_rules! with_origin {
    ($($part:ty),*) => {$(
        impl Origin for $part {}

        impl sealed::Marked for $part {
            fn mark(mut self, mark: sealed::Mark) -> Self {
                record(mark, &mut self.0.at);
                self
            }
        }
    )*};
}

with_origin!(Expr, Var, Stmt, Block, Decreases, Domain, DomainFunction, Function, Predicate, Method);

fn exprs(all: impl IntoIterator<Item = Expr>) -> Vec<tree::Expr> {
    all.into_iter().map(|it| it.0).collect()
}

fn vars(all: impl IntoIterator<Item = Var>) -> Vec<tree::Var> {
    all.into_iter().map(|it| it.0).collect()
}

fn strings<'s>(all: impl IntoIterator<Item = &'s str>) -> Vec<String> {
    all.into_iter().map(str::to_owned).collect()
}
