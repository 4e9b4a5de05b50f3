//! The signatures of the built-in forms, each list in Silver's order of preference.

use germanium_ir::Quantifier;
use germanium_parser::viper::ast::{self, Collection, Expr, ExprKind, Op};

use super::Typed;
use crate::viper::check::Checker;
use crate::viper::ty::Ty::{self, Bool, Impure, Int, Perm, Predicate, Wand};

pub(super) struct Signature {
    pub(super) params: Vec<Ty>,
    pub(super) result: Ty,
}

/// `signatures![Int, Int => Int; Perm, Perm => Perm]`
macro_rules! signatures {
    ($($($param:expr),* => $result:expr);+) => {
        vec![$(Signature { params: vec![$($param),*], result: $result }),+]
    };
}

impl Checker<'_> {
    pub(super) fn signatures(&mut self, expr: &Expr, operands: &[Typed]) -> Vec<Signature> {
        // A connective is an assertion exactly if one of its operands is.
        let truth = if operands.iter().any(|operand| operand.ty().is_impure()) { Impure } else { Bool };
        let (a, b) = (self.fresh(), self.fresh());
        match &expr.kind {
            ExprKind::Op(Op::Acc) => self.acc(operands, a),
            ExprKind::Op(op) => operator(*op, truth, a, b),
            ExprKind::Literal(collection, written) => vec![self.literal(*collection, written, operands.len(), [a, b])],
            ExprKind::Trigger => {
                vec![Signature { params: operands.iter().map(|_| self.fresh()).collect(), result: Bool }]
            }
            ExprKind::ForPerm(_) => signatures![a, Bool => Bool],
            ExprKind::Quantified(quantifier, _) => {
                let (body, result) = if *quantifier == Quantifier::Forall { (Impure, truth) } else { (Bool, Bool) };
                let params = operands[1..].iter().map(|_| Bool).chain([body]).collect();
                vec![Signature { params, result }]
            }
            _ => signatures![a.clone() => a],
        }
    }

    fn acc(&self, operands: &[Typed], location: Ty) -> Vec<Signature> {
        let result = if *operands[0].ty() == Predicate { Predicate } else { Impure };
        let mut all = signatures![location.clone(), Perm => result.clone()];
        if self.gradual && operands.len() == 2 {
            // Gradual Viper comes from a Viper that took an integer as an amount.
            all.extend(signatures![location, Int => result]);
        }
        all
    }

    fn literal(&mut self, collection: Collection, written: &[ast::Type], count: usize, fresh: [Ty; 2]) -> Signature {
        let args: Vec<Ty> = match written {
            [] => fresh.into_iter().take(if collection == Collection::Map { 2 } else { 1 }).collect(),
            _ => written.iter().map(|ty| self.ty(ty)).collect(),
        };
        Signature {
            params: args.iter().cycle().take(count).cloned().collect(),
            result: Ty::collection(collection, &args),
        }
    }
}

fn operator(op: Op, truth: Ty, a: Ty, b: Ty) -> Vec<Signature> {
    let (a, b, truth) = (|| a.clone(), || b.clone(), || truth.clone());
    let of = |collection| Ty::collection(collection, &[a()]);
    let (seq, set, multiset) = (|| of(Collection::Seq), || of(Collection::Set), || of(Collection::Multiset));
    let map = || Ty::collection(Collection::Map, &[a(), b()]);
    match op {
        Op::Cond if truth() == Impure => signatures![Bool, a(), a() => a(); Bool, Impure, Impure => Impure],
        Op::Cond => signatures![Bool, a(), a() => a()],
        Op::And | Op::InhaleExhale => signatures![truth(), truth() => truth()],
        Op::Implies => signatures![Bool, truth() => truth()],
        Op::Or | Op::Iff => signatures![Bool, Bool => Bool],
        Op::Not => signatures![Bool => Bool],
        Op::Wand => signatures![Impure, Impure => Wand],
        Op::Eq | Op::Ne => signatures![a(), a() => Bool],
        Op::Lt | Op::Le | Op::Gt | Op::Ge => signatures![Perm, Perm => Bool; Int, Int => Bool],
        Op::Add | Op::Sub => signatures![Perm, Perm => Perm; Int, Int => Int],
        Op::Neg => signatures![Perm => Perm; Int => Int],
        Op::Mul => signatures![Perm, Perm => Perm; Int, Perm => Perm; Perm, Int => Perm; Int, Int => Int],
        Op::Slash => signatures![Perm, Perm => Perm; Perm, Int => Perm; Int, Int => Perm; Int, Int => Int],
        Op::Div | Op::Mod => signatures![Int, Int => Int],
        Op::In => signatures![a(), set() => Bool; a(), seq() => Bool; a(), multiset() => Int; a(), map() => Bool],
        Op::Append => signatures![seq(), seq() => seq()],
        Op::Union | Op::Intersection | Op::SetMinus => {
            signatures![set(), set() => set(); multiset(), multiset() => multiset()]
        }
        Op::Subset => signatures![set(), set() => Bool; multiset(), multiset() => Bool],
        Op::Index => signatures![seq(), Int => a(); map(), a() => b()],
        Op::Update => signatures![seq(), Int, a() => seq(); map(), a(), b() => map()],
        Op::Take | Op::Drop => signatures![seq(), Int => seq()],
        Op::Range => signatures![Int, Int => Ty::collection(Collection::Seq, &[Int])],
        Op::Size => signatures![seq() => Int; set() => Int; multiset() => Int; map() => Int],
        Op::MapDomain => signatures![map() => set()],
        Op::MapRange => signatures![map() => Ty::collection(Collection::Set, &[b()])],
        Op::Acc => signatures![a(), Perm => Impure],
        Op::Perm => signatures![a() => Perm],
        Op::Unfolding => signatures![Predicate, a() => a()],
        Op::Applying => signatures![Wand, a() => a()],
        Op::Asserting => signatures![Impure, a() => a()],
    }
}
