//! The parts of the state that proofs follow separately. Values of different types never alias, so a write to one region
//! leaves all others as they are.

use std::rc::Rc;

use germanium_ir::Name;
use germanium_parser::c0::ast::Dialect;

use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::c0) enum Region {
    /// One field of all objects, by its name in the IR.
    Field(Name),
    /// The elements of all arrays of one type, or one field of them.
    Element(Name),
    /// The input, the files, and whatever a function without a body may keep.
    World,
    /// Which fields the running function owns.
    Ownership,
}

/// What a region of fields or elements holds.
#[derive(Clone)]
pub(in crate::c0) struct Cell {
    /// The type of the object, or of the element.
    pub owner: Type,
    /// The fields that lead from a struct to the value. It is empty where there is no struct.
    pub path: Vec<Rc<str>>,
    pub ty: Type,
    pub in_array: bool,
}

impl Cell {
    /// The cell that the expression reads itself, if any.
    pub(in crate::c0) fn of(expr: &Expr) -> Option<Cell> {
        let (root, path) = expr.root();
        let in_array = matches!(*root.kind, ExprKind::Index(..));
        let is_cell = (in_array || matches!(*root.kind, ExprKind::Deref(_))) && !matches!(expr.ty, Type::Struct(_));
        is_cell.then(|| Cell { owner: root.ty.clone(), path, ty: expr.ty.clone(), in_array })
    }

    pub(in crate::c0) fn characters() -> Cell {
        Cell { owner: Type::Char, path: Vec::new(), ty: Type::Char, in_array: true }
    }

    pub(in crate::c0) fn region(&self) -> Region {
        if self.in_array { Region::Element(self.name()) } else { Region::Field(self.name()) }
    }

    /// `List$next` or `$cell$int`
    pub(in crate::c0) fn name(&self) -> Name {
        match &self.owner {
            Type::Struct(tag) => format!("{tag}${}", self.path.join("$")).into(),
            owner => format!("$cell${}", mangled(owner)).into(),
        }
    }
}

impl Region {
    /// What the names of its variables and functions end in.
    pub(in crate::c0) fn suffix(&self) -> String {
        match self {
            Region::Field(name) => format!("field${name}"),
            Region::Element(name) => format!("element${name}"),
            Region::World => "world".to_owned(),
            Region::Ownership => "ownership".to_owned(),
        }
    }
}

pub(in crate::c0) fn mangled(ty: &Type) -> String {
    match ty {
        Type::Pointer(target) => format!("{}$pointer", mangled(target)),
        Type::Array(element) => format!("{}$array", mangled(element)),
        Type::Struct(tag) => format!("struct${tag}"),
        Type::Generic => "void$pointer".to_owned(),
        _ => ty.spelling(Dialect::C0),
    }
}
