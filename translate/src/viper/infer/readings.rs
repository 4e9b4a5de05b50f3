//! The readings of a node, from its signatures and the readings of its operands.

use germanium_parser::viper::ast::Expr;

use super::signatures::Signature;
use super::{Meaning, Typed};
use crate::viper::check::Checker;
use crate::viper::ty::{Bindings, MAX_TYPE_SIZE, Ty, Var};

/// The most readings that one expression may have. Only independent ambiguities multiply, and programs have few.
const MAX_READINGS: usize = 1024;

/// One way to type an expression.
#[derive(Clone)]
pub(in crate::viper) struct Reading {
    pub(super) ty: Ty,
    /// The types that this reading needs the open `let` variables to have.
    needs: Vec<(Var, Ty)>,
    /// What was unified at this very node.
    pub(super) bindings: Bindings,
    /// The operands that do not take their first reading, in order, each with the one that it takes.
    picks: Vec<(usize, usize)>,
}

/// The operand that no signature accepts, with the types to report as found and expected.
pub(super) struct Mismatch(usize, Ty, Ty);

pub(super) enum Failure {
    Mismatch(Mismatch),
    /// A limit was reached, and reported.
    Reported,
}

impl Reading {
    pub(super) fn of(ty: Ty) -> Reading {
        Reading { ty, needs: Vec::new(), bindings: Bindings::default(), picks: Vec::new() }
    }

    /// The reading of a use of a `let` variable, whose type is `var`, if its value has this reading.
    pub(super) fn of_use(&self, var: Var) -> Reading {
        let needs = self.needs.iter().cloned().chain([(var, self.ty.clone())]).collect();
        Reading { needs, ..Reading::of(self.ty.clone()) }
    }

    /// The reading that the operand at `index` takes.
    pub(super) fn pick(&self, index: usize) -> usize {
        self.picks.binary_search_by_key(&index, |pick| pick.0).map_or(0, |found| self.picks[found].1)
    }

    /// Narrows this reading to the type `ascribed`, if it can have it.
    pub(super) fn ascribe(&mut self, ascribed: &Ty, open_lets: &[Var]) -> bool {
        let fits = self.bindings.unify(ascribed, &self.ty);
        self.settle(ascribed, open_lets);
        fits
    }

    fn settle(&mut self, ty: &Ty, open_lets: &[Var]) {
        self.ty = self.bindings.resolve(ty);
        self.needs = open_lets.iter().filter_map(|&var| Some((var, self.bindings.get(var)?))).collect();
    }

    fn take(&mut self, formal: &Ty, operand: &Reading, index: usize, pick: usize) -> bool {
        if pick > 0 {
            self.picks.push((index, pick));
        }
        operand.needs.iter().all(|(var, ty)| self.bindings.unify(&Ty::Var(*var), ty))
            && self.bindings.accept(formal, &operand.ty)
    }
}

impl Checker<'_> {
    /// The node that applies one of `signatures` to `operands`. A mismatch is reported at the operand.
    pub(super) fn apply<'e>(
        &mut self,
        expr: &'e Expr,
        meaning: Meaning,
        operands: Vec<Typed<'e>>,
        signatures: &[Signature],
    ) -> Option<Typed<'e>> {
        match self.readings(expr, &operands, signatures) {
            Ok(readings) => return Some(Typed { expr, meaning, operands, readings }),
            Err(Failure::Mismatch(Mismatch(index, found, expected))) => {
                self.incompatible(operands[index].expr.span, &found, &expected);
            }
            Err(Failure::Reported) => {}
        }
        None
    }

    /// In order of signature, then of the first operand's readings, and so on.
    pub(super) fn readings(
        &mut self,
        expr: &Expr,
        operands: &[Typed],
        signatures: &[Signature],
    ) -> Result<Vec<Reading>, Failure> {
        let mut readings: Vec<Reading> = Vec::with_capacity(1);
        for signature in signatures {
            for mut reading in complete(signature, operands).ok_or_else(|| self.too_ambiguous(expr))? {
                if reading.bindings.is_too_large(&signature.result) {
                    self.error(expr.span, format!("the type of this expression has more than {MAX_TYPE_SIZE} parts"));
                    return Err(Failure::Reported);
                }
                reading.settle(&signature.result, &self.open_lets);
                if !readings.iter().any(|earlier| earlier.ty == reading.ty && earlier.needs == reading.needs) {
                    readings.push(reading);
                }
            }
        }
        if readings.is_empty() { Err(Failure::Mismatch(explain(signatures, operands))) } else { Ok(readings) }
    }

    fn too_ambiguous(&mut self, expr: &Expr) -> Failure {
        self.error(expr.span, format!("this expression can be typed in more than {MAX_READINGS} ways"));
        Failure::Reported
    }
}

/// The ways in which `signature` accepts `operands`, unless they are too many.
fn complete(signature: &Signature, operands: &[Typed]) -> Option<Vec<Reading>> {
    let mut partial = vec![Reading::of(Ty::Error)];
    for (index, (formal, operand)) in signature.params.iter().zip(operands).enumerate() {
        if let [only] = &operand.readings[..] {
            partial.retain_mut(|reading| reading.take(formal, only, index, 0));
            continue;
        }
        for reading in std::mem::take(&mut partial) {
            for (pick, choice) in operand.readings.iter().enumerate() {
                let mut extended = reading.clone();
                if extended.take(formal, choice, index, pick) {
                    partial.push(extended);
                }
            }
            if partial.len() > MAX_READINGS {
                return None;
            }
        }
    }
    Some(partial)
}

/// Blames the operand where the last signature gives out, in terms of the first that gets so far.
fn explain(signatures: &[Signature], operands: &[Typed]) -> Mismatch {
    let attempts = signatures.iter().rev().map(|signature| {
        let accepts = |count: &usize| complete(signature, &operands[..*count]).is_none_or(|all| !all.is_empty());
        (signature, (1..=operands.len()).collect::<Vec<_>>().partition_point(accepts))
    });
    let (signature, index) = attempts.max_by_key(|&(_, index)| index).expect("every node has a signature");
    let (formal, actual) = (&signature.params[index], &operands[index].readings[0]);
    let earlier = complete(signature, &operands[..index]).and_then(|all| all.into_iter().next());
    let earlier = earlier.map(|reading| reading.bindings).unwrap_or_default();
    let (found, expected) = conflict(&earlier, formal, actual).unwrap_or_else(|| (actual.ty.clone(), formal.clone()));
    Mismatch(index, found, expected)
}

/// The two types of a variable that `earlier` operands and `actual` disagree on. Silver calls the earlier one found.
fn conflict(earlier: &Bindings, formal: &Ty, actual: &Reading) -> Option<(Ty, Ty)> {
    let mut alone = Reading::of(Ty::Error);
    if !alone.take(formal, actual, 0, 0) {
        return None;
    }
    let mut vars: Vec<Var> = actual.needs.iter().map(|(var, _)| *var).collect();
    formal.map_vars(&mut |var| {
        vars.push(var);
        Ty::Var(var)
    });
    let mut pairs = vars.into_iter().filter_map(|var| earlier.get(var).zip(alone.bindings.get(var)));
    pairs.find(|(before, now)| !Bindings::default().unify(before, now))
}
