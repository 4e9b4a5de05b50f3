//! Applying functions, and termination.

use germanium_ir::Name;
use germanium_parser::viper::ast::{Decreases, Measure, MemberKind};

use super::assertion::Move;
use super::value::{Value, Vars};
use super::world::{Access, World};
use super::{End, Result, assume, require};

const MAX_CALLS: usize = 7;

impl World {
    /// A function without a body has another meaning in each world, and depends on all that it may read.
    pub(super) fn apply_function(&self, name: &Name, args: &[Value]) -> Result<Value> {
        let Some(member) = self.members.get(name) else { return Ok(Value::Unknown) };
        let MemberKind::Function(function) = &member.kind else { return Err(End::Vanishes) };
        let (contract, vars) = (&function.contract, Vars::of(function.params.iter().map(|it| &it.name.name), args));
        let access = if self.access == Access::Free { Access::Free } else { Access::Positive };
        let mut world = World { access, ..self.clone() };
        world.heap.held = world.exhale(&contract.pres, &vars, Move::Shape)?;
        world.descend(name, &contract.decreases, &vars)?;
        let result = match &function.body {
            Some(body) => world.eval(body, &vars)?,
            None => {
                let (fields, free) =
                    (world.survey(&contract.pres, &vars)?, World { access: Access::Free, ..world.clone() });
                let values: Vec<_> = fields.iter().map(|it| Ok((it.0, free.read(it.0)?))).collect::<Result<_>>()?;
                World::arbitrary(&function.ty, self.hash(&(name, args, values)))
            }
        };
        let (vars, check) =
            (vars.with(&"result".into(), result.clone()), if function.body.is_some() { require } else { assume });
        contract.posts.iter().try_for_each(|post| check(world.truth(post, &vars)?)).map(|()| result)
    }

    /// Enters a member. If it is running already, and has a measure, that must have decreased.
    pub(super) fn descend(&mut self, name: &Name, clauses: &[Decreases], vars: &Vars) -> Result {
        assume(self.calls.len() < MAX_CALLS)?;
        let measure = self.measure(clauses, vars)?;
        if let (Some(now), Some((_, before))) = (&measure, self.calls.iter().rfind(|it| it.0 == *name)) {
            decreased(before, now)?;
        }
        self.calls.push((name.clone(), measure.unwrap_or_default()));
        Ok(())
    }

    pub(super) fn measure(&self, clauses: &[Decreases], vars: &Vars) -> Result<Option<Vec<Value>>> {
        match clauses {
            [] => Ok(None),
            [Decreases { measure: Measure::Tuple(tuple), condition: None, .. }] => self.eval_all(tuple, vars).map(Some),
            _ => Err(End::Vanishes),
        }
    }
}

/// The lexicographic order of tuples of integers.
pub(super) fn decreased(before: &[Value], now: &[Value]) -> Result {
    let (before, now) = before.iter().zip(now).find(|(before, now)| before != now).ok_or(End::Fails)?;
    require(before.number()? >= 0 && now.number()? < before.number()?)
}
