use germanium_ir::failure::Reason;
use germanium_ir::{Expr, ExprKind};

use super::Amount;
use crate::program::Resource;
use crate::term::Term;

/// An evaluated `acc(location, amount)`, or a wand.
pub(crate) struct Access<'a> {
    pub resource: &'a Resource,
    pub args: Vec<Term>,
    pub amount: Amount,
    pub location: &'a Expr,
    /// The amount as the program has it, before it is scaled. `None` is all.
    pub written: Option<&'a Expr>,
}

impl Access<'_> {
    pub(crate) fn lacking(&self) -> Reason {
        match self.location.kind() {
            ExprKind::Wand(..) => Reason::WandNotFound(self.location.clone()),
            _ => Reason::InsufficientPermission(self.location.clone()),
        }
    }
}
