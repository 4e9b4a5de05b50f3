//! Names for the IR. No name of the source has a `$`, and every other name has one:
//!
//! | Name | Of |
//! |---|---|
//! | `fold$` | a function or a predicate named like a keyword of Viper |
//! | `x$1` | a variable whose own name is taken |
//! | `List$next` | a field |
//! | `$t1$main`, `$result`, `$Array$Int` | what lowering adds |

use germanium_ir::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::c0::typed::Program;

pub(in crate::c0) const RESULT: &str = "$result";

const VIPER_KEYWORDS: &str = "Int Perm Bool Ref Rational Seq Set Multiset Map true false null result import method \
    function predicate domain axiom var returns field define interpretation unique requires ensures invariant fold \
    unfold inhale exhale new assert assume package apply quasihavoc quasihavocall while if elseif else goto label \
    union intersection setminus subset range unfolding applying asserting in old lhs let forall exists forperm acc \
    wildcard write none epsilon perm adt derives without decreases refute unreachable _";

pub(super) struct Names<'p> {
    keywords: FxHashSet<&'p str>,
    members: FxHashSet<&'p str>,
    current: &'p str,
    /// How often each name was given in the current member.
    uses: FxHashMap<&'p str, usize>,
    generated: usize,
}

impl<'p> Names<'p> {
    pub(super) fn new(program: &'p Program) -> Names<'p> {
        let functions = program.functions.iter().map(|it| it.name.as_str());
        let members = functions.chain(program.predicates.iter().map(|it| it.name.as_str())).collect();
        Names {
            keywords: VIPER_KEYWORDS.split(' ').collect(),
            members,
            current: "",
            uses: FxHashMap::default(),
            generated: 0,
        }
    }

    pub(super) fn member(&self, name: &str) -> Name {
        if self.keywords.contains(name) { format!("{name}$").into() } else { name.into() }
    }

    pub(super) fn start_member(&mut self, name: &'p str) {
        (self.current, self.generated) = (name, 0);
        self.uses.clear();
    }

    /// A name that nothing else in the current member has.
    pub(super) fn variable(&mut self, name: &'p str) -> Name {
        let is_global = self.keywords.contains(name) || self.members.contains(name);
        let uses = self.uses.entry(name).or_insert(is_global.into());
        *uses += 1;
        if *uses == 1 { name.into() } else { format!("{name}${}", *uses - 1).into() }
    }

    /// A name that nothing else in the program has. It depends on the current member alone, so that an edit
    /// leaves the other members as they were, and their cached results valid.
    pub(super) fn generate(&mut self, stem: &str) -> Name {
        self.generated += 1;
        format!("${stem}{}${}", self.generated, self.current).into()
    }
}

/// The name in the source, or for what lowering added, a word that tells what it is.
pub(in crate::c0) fn source_name(name: &str) -> &str {
    name.split('$').find(|part| !part.is_empty()).unwrap_or(name)
}
