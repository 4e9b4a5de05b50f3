//! From a family of locations to its permission at an arbitrary location, by inverting its arguments.

use germanium_ir::failure::Reason;

use super::family::Family;
use crate::rules::{Executor, Result};
use crate::state::{Env, State, Trust};
use crate::term::{Op, Sort, Term};

/// A family, over the formals of its resource.
pub(crate) struct Image {
    pub covers: Term,
    pub perm: Term,
}

impl Executor<'_, '_> {
    /// Proves the arguments injective, unless that is trusted, and defines their inverses.
    pub(crate) fn invert(
        &mut self,
        state: &mut State,
        env: &Env,
        family: &Family,
        triggers: &[Vec<Term>],
        trust: &Trust,
        reason: &dyn Fn() -> Reason,
    ) -> Result<Image> {
        let Family { resource, variables, active, args, .. } = family;
        let formals = &resource.formals;
        let image = |inverses: &[Term], within: Term| {
            let covers = within.and(&active.substitute(variables, inverses));
            Image { perm: family.amount.term.substitute(variables, inverses).only_if(&covers), covers }
        };
        let reaches = |inverses: &[Term]| {
            Term::all_same(&args.iter().map(|arg| arg.substitute(variables, inverses)).collect::<Vec<_>>(), formals)
        };
        // A variable that is itself an argument is its own inverse.
        let direct = |variable: &Term| args.iter().position(|arg| arg == variable).map(|index| formals[index].clone());
        if let Some(inverses) = variables.iter().map(direct).collect::<Option<Vec<Term>>>() {
            return Ok(image(&inverses, reaches(&inverses)));
        }

        let key = |index: usize| [&[Term::int(index), active.clone()], variables.as_slice(), args].concat();
        let inverse = |(index, variable): (usize, &Term)| {
            self.determined(env, "inverse", key(index), formals, variable.sort().clone())
        };
        let inverses: Vec<Term> = variables.iter().enumerate().map(inverse).collect();
        let within = self.determined(env, "image", key(0), formals, Sort::Bool);
        let image = image(&inverses, within.clone());

        let at_args = |term: &Term| term.substitute(formals, args);
        let returns =
            Term::all(inverses.iter().zip(variables).map(|(inverse, variable)| at_args(inverse).equals(variable)));
        let left = Term::forall(variables, triggers, active.implies(&returns.and(&at_args(&within))));
        let by_inverse: Vec<Vec<Term>> = inverses.iter().map(|inverse| vec![inverse.clone()]).collect();
        let right = Term::forall(formals, &by_inverse, image.covers.implies(&reaches(&inverses)));

        let twins: Vec<Term> = variables.iter().map(twin).collect();
        let other = |term: &Term| term.substitute(variables, &twins);
        let collide = Term::all([
            active.clone(),
            other(active),
            Term::all_same(args, &args.iter().map(other).collect::<Vec<_>>()),
        ]);
        let injective = collide.implies(&Term::all_same(variables, &twins));
        // Inverses that are defined on this path have been shown to exist.
        if formals.is_empty() || !state.path.has(&right) {
            let goal = family.learnt.and(&other(&family.learnt)).implies(&injective);
            if state.imprecise {
                self.discharge(state, &Env { definedness: trust.clone(), ..env.clone() }, goal, reason())?;
            } else {
                self.insist(state, env, trust, &goal, reason())?;
            }
        }
        if !state.reserve.is_empty() {
            // The footprint outlives the package, but the proof of injectivity may rest on the wand's left side.
            let injective = Term::forall(&[variables.as_slice(), &twins].concat(), &[], injective);
            self.define(state, env, injective.implies(&left.and(&right)), 0);
        }
        self.define(state, env, left.and(&right), state.path.depth);
        Ok(image)
    }
}

fn twin(variable: &Term) -> Term {
    let Op::Var(name, level) = variable.op() else { unreachable!("only variables are bound") };
    Term::var(format!("{name}%twin"), *level as usize, variable.sort().clone())
}
