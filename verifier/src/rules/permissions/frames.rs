//! What a loop knows from the permission that stays outside it.

use super::add::{EAGER_RELATIONS, relate, relate_to_quantified};
use crate::program::ResourceKind;
use crate::rules::Executor;
use crate::state::State;
use crate::term::{Builtin, Term};

impl Executor<'_, '_> {
    /// A location that a frame has a part of cannot change while the loop runs, so the loop's part has the same value.
    ///
    /// Only for the head of an iteration: elsewhere the heap may be an old one, or a wand's left side.
    pub(crate) fn relate_to_frames(&self, state: &mut State) {
        let State { heap, frames, path, .. } = state;
        for (id, inside) in heap.iter() {
            let resource = self.context.resources.get(id);
            // All of a field leaves nothing outside, and whole instances of a predicate hardly ever alias.
            let is_part = |perm: &Term| !perm.as_conditional_amount().map_or(perm, |it| it.1).is_one();
            let stable = frames.iter().filter(|it| !it.is_havocked && resource.kind != ResourceKind::Wand);
            for outside in stable.map(|it| it.heap.get(id)) {
                let is_few = outside.chunks.len() <= EAGER_RELATIONS;
                for chunk in inside.chunks.iter().filter(|it| is_part(&it.perm)) {
                    for other in &outside.chunks {
                        if is_few || path.knows_equal(&chunk.args, &other.args) {
                            relate(path, chunk, other, false);
                        }
                    }
                    outside.quantified.iter().for_each(|it| relate_to_quantified(path, resource, chunk, it, false));
                }
                for chunk in inside.quantified.iter().filter(|it| is_part(&it.perm)) {
                    let single = outside.chunks.iter().filter(|_| is_few);
                    single.for_each(|it| relate_to_quantified(path, resource, it, chunk, false));
                    for other in &outside.quantified {
                        let [own, kept] = [chunk, other].map(|it| it.map.apply(Builtin::Index, &resource.formals));
                        let agree = chunk.perm.is_positive().and(&other.perm.is_positive()).implies(&own.equals(&kept));
                        path.assume(Term::forall(&resource.formals, &[vec![own]], agree));
                    }
                }
            }
        }
    }
}
