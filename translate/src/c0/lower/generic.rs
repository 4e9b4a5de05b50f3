//! C1's `void*`: a pointer together with the tag of its type.

use germanium_ir::{self as ir, BinOp, Intrinsic, Name, Span, StmtKind};
use germanium_parser::c0::ast::Dialect;

use super::Lowerer;
use super::formula::Partial;
use super::intrinsics::{apply, equal, for_all, params};
use crate::c0::Type;
use crate::c0::effects::mangled;
use crate::c0::notation::Form;
use crate::c0::typed::Expr;

/// The domain functions for one type of pointer.
struct Tag {
    tagged: Name,
    untagged: Name,
    has_tag: Name,
}

impl<'p> Lowerer<'p> {
    pub(super) fn generic_null(&mut self, span: Span) -> ir::Expr {
        let generic = self.ty(&Type::Generic);
        let meaning = Some(Intrinsic::Tagged(0));
        let (name, _) = self.intrinsics.declare(&generic, "$untyped", &[ir::Type::Ref], &generic, meaning);
        self.notation.forms.insert(name.clone(), Form::First);
        apply(&name, vec![ir::Expr::null(span)], &generic, span)
    }

    /// A wrong tag stops the run, so proofs go on where it is right.
    pub(super) fn cast(&mut self, operand: &'p Expr, ty: &Type, span: Span) -> ir::Expr {
        if *ty == Type::Generic {
            let (pointer, tag) = (self.expr(operand), self.tag(&operand.ty));
            return apply(&tag.tagged, vec![pointer], &self.ty(ty), span);
        }
        let (generic, tag) = (self.operand(operand, true), self.tag(ty));
        if self.mode.emits_statements() {
            let unless = apply(&tag.has_tag, vec![generic.clone()], &ir::Type::Bool, span);
            let message = format!("{} is no {}.", self.notation.text(operand.span), ty.spelling(Dialect::C0));
            self.emit(StmtKind::Trap { unless, message }, span);
        }
        apply(&tag.untagged, vec![generic], &ir::Type::Ref, span)
    }

    pub(super) fn has_tag(&mut self, ty: &Type, operand: &'p Expr, span: Span) -> ir::Expr {
        apply(&self.tag(ty).has_tag, vec![self.expr(operand)], &ir::Type::Bool, span)
    }

    fn tag(&mut self, ty: &Type) -> Tag {
        let (generic, (index, is_new)) = (self.ty(&Type::Generic), self.tags.insert_full(ty.clone()));
        let number = index as u32 + 1;
        let mut declare = |stem: &str, from: &ir::Type, to: &ir::Type, meaning| {
            let name = format!("${stem}${}", mangled(ty));
            self.intrinsics.declare(&generic, &name, std::slice::from_ref(from), to, Some(meaning)).0
        };
        let tag = Tag {
            tagged: declare("tagged", &ir::Type::Ref, &generic, Intrinsic::Tagged(number)),
            untagged: declare("untagged", &generic, &ir::Type::Ref, Intrinsic::Untagged(number)),
            has_tag: declare("hastag", &generic, &ir::Type::Bool, Intrinsic::HasTag(number)),
        };
        if is_new {
            let spelling = ty.spelling(Dialect::C0);
            self.notation.forms.insert(tag.tagged.clone(), Form::Cast("void*".to_owned()));
            self.notation.forms.insert(tag.untagged.clone(), Form::Cast(spelling.clone()));
            self.notation.forms.insert(tag.has_tag.clone(), Form::HasTag(spelling));
            self.partial.insert(tag.untagged.clone(), Partial::Where(tag.has_tag.clone()));
            self.tag_axioms(&tag, number);
        }
        tag
    }

    fn tag_axioms(&mut self, tag: &Tag, number: u32) {
        const NONE: Span = Span::NONE;
        let (generic, null) = (self.ty(&Type::Generic), self.generic_null(NONE));
        let (tag_of, _) =
            self.intrinsics.declare(&generic, "$tag", std::slice::from_ref(&generic), &ir::Type::Int, None);
        let on = |function: &Name, operand: &ir::Expr, ty: &ir::Type| apply(function, vec![operand.clone()], ty, NONE);
        let (tagged, untagged) =
            (|it: &_| on(&tag.tagged, it, &generic), |it: &_| on(&tag.untagged, it, &ir::Type::Ref));
        let has_tag = |it: &_| on(&tag.has_tag, it, &ir::Type::Bool);
        let (pointers, generics) = (params(&[ir::Type::Ref]), params(std::slice::from_ref(&generic)));
        let (p, v) = (ir::Expr::var(&pointers[0], NONE), ir::Expr::var(&generics[0], NONE));

        let keeps_null = equal(equal(tagged(&p), null.clone()), equal(p.clone(), ir::Expr::null(NONE)));
        let of_tagged =
            ir::Expr::all([has_tag(&tagged(&p)), equal(untagged(&tagged(&p)), p.clone()), keeps_null], NONE);
        let of_untagged = ir::Expr::boolean(BinOp::Implies, has_tag(&v), equal(tagged(&untagged(&v)), v.clone()), NONE);
        let is_own = equal(on(&tag_of, &v, &ir::Type::Int), ir::Expr::int(number, NONE));
        let of_has_tag = equal(has_tag(&v), ir::Expr::any([equal(v.clone(), null), is_own], NONE));
        for (variables, trigger, body) in [
            (pointers, tagged(&p), of_tagged),
            (generics.clone(), untagged(&v), of_untagged),
            (generics, has_tag(&v), of_has_tag),
        ] {
            self.intrinsics.add_axiom(&generic, for_all(variables, vec![vec![trigger]], body));
        }
    }
}
