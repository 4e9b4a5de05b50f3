//! One seed, one generated case; proptest shrinks the case if it violates a property.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;

use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

use crate::dice::Dice;

/// What a generator makes, and shrinking makes smaller.
pub(crate) trait Case: Clone + fmt::Debug {
    /// The cases that are one step smaller, the boldest steps first.
    fn reductions(&self) -> Vec<Self>;
}

/// A property that does not hold.
#[derive(Clone, Debug)]
pub struct Violation {
    pub property: Property,
    /// What happened, and the program that it happened to.
    pub evidence: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    /// Every generated program gets a verdict, and every verified one runs to an end.
    Answers,
    /// A program that is correct by construction verifies.
    Completeness,
    /// The residual checks end a run as all checks do.
    Soundness,
    /// A verified program without `?` leaves no check, and fails none when all are made.
    StaticSoundness,
    /// Weakening brings no static error.
    StaticGuarantee,
    /// Weakening does not change a successful run.
    DynamicGuarantee,
    /// The native program does what the interpreter does.
    Native,
    /// A claim that a concrete execution refutes does not verify.
    Refutation,
    /// The verdict survives permuting declarations.
    Permuting,
    /// The verdict survives renaming locals, to the names that the translation generates too.
    Renaming,
    /// The verdict survives naming subexpressions with `let`.
    Naming,
    /// A quantifier with one element has the verdict of its instance.
    Instantiating,
    /// After an edit, a warm cache gives the answers of a cold one.
    Caching,
    /// Joined paths have the verdict of separate ones.
    Joining,
    /// The axioms of the collections hold of finite collections.
    Axioms,
}

/// How often each thing of note has happened.
#[derive(Clone, Debug, Default)]
pub struct Tally(BTreeMap<&'static str, usize>);

/// Tests the case of a seed. A violation comes back with as small a case as violates the same property.
pub(crate) fn examine<C: Case>(
    seed: u64,
    generate: impl Fn(&mut Dice) -> C,
    shrink: bool,
    tally: &mut Tally,
    test: impl Fn(&C, &mut Tally) -> Result<(), Violation>,
) -> Result<(), Violation> {
    let max_shrink_iters = if shrink { 5_000 } else { 0 };
    let config = Config { cases: 1, failure_persistence: None, max_shrink_iters, ..Config::default() };
    let (tally, smallest) = (RefCell::new(tally), RefCell::new(None::<Violation>));
    let result = TestRunner::new_with_rng(config, rng(seed)).run(&Cases(&generate), |case: C| {
        let sought = smallest.borrow().as_ref().map(|violation| violation.property);
        let result = match sought {
            None => test(&case, &mut tally.borrow_mut()),
            Some(_) => test(&case, &mut Tally::default()),
        };
        match result {
            Err(violation) if sought.is_none_or(|property| property == violation.property) => {
                smallest.replace(Some(violation));
                Err(TestCaseError::fail("violated"))
            }
            _ => Ok(()),
        }
    });
    result.map_err(|error| match (smallest.take(), error) {
        (Some(violation), _) => violation,
        (None, TestError::Fail(why, case)) => Property::Answers.violated(format!("{why}\n{case:?}")),
        (None, TestError::Abort(why)) => Property::Answers.violated(why.to_string()),
    })
}

/// The case that [`examine`] starts from.
pub(crate) fn case_of<C: Case>(seed: u64, generate: impl Fn(&mut Dice) -> C) -> C {
    let mut drawn = RefCell::new(None);
    let keep = |case: &C, _: &mut Tally| {
        drawn.replace(Some(case.clone()));
        Ok(())
    };
    examine(seed, generate, false, &mut Tally::default(), keep).expect("keeping a case violates nothing");
    drawn.get_mut().take().expect("one case has been drawn")
}

pub(crate) fn rng(seed: u64) -> TestRng {
    let mut bytes = [0; 32];
    bytes[..8].copy_from_slice(&seed.to_le_bytes());
    TestRng::from_seed(RngAlgorithm::ChaCha, &bytes)
}

struct Cases<'g, C>(&'g dyn Fn(&mut Dice) -> C);

impl<C> fmt::Debug for Cases<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cases")
    }
}

impl<C: Case> Strategy for Cases<'_, C> {
    type Tree = Descent<C>;
    type Value = C;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let current = self.0(&mut Dice::new(runner.new_rng()));
        Ok(Descent { failing: current.clone(), current, reductions: Vec::new(), position: 0, tried: 0 })
    }
}

/// Goes round the reductions of the smallest failing case until none of them fails.
struct Descent<C> {
    current: C,
    failing: C,
    reductions: Vec<C>,
    /// It survives a success, since the reductions before it are likely to be useless still.
    position: usize,
    tried: usize,
}

impl<C: Case> Descent<C> {
    fn advance(&mut self) -> bool {
        let is_left = self.tried < self.reductions.len();
        self.current = if is_left {
            self.position %= self.reductions.len();
            self.reductions[self.position].clone()
        } else {
            self.failing.clone()
        };
        self.tried += 1;
        is_left
    }
}

impl<C: Case> ValueTree for Descent<C> {
    type Value = C;

    fn current(&self) -> C {
        self.current.clone()
    }

    fn simplify(&mut self) -> bool {
        self.failing = self.current.clone();
        (self.reductions, self.tried) = (self.failing.reductions(), 0);
        self.advance()
    }

    fn complicate(&mut self) -> bool {
        self.position += 1;
        self.advance()
    }
}

impl Property {
    pub(crate) fn violated(self, evidence: String) -> Violation {
        Violation { property: self, evidence }
    }
}

impl Tally {
    pub fn get(&self, what: &str) -> usize {
        self.0.get(what).copied().unwrap_or(0)
    }

    pub(crate) fn count(&mut self, what: &'static str) {
        self.count_if(what, true);
    }

    pub(crate) fn count_if(&mut self, what: &'static str, happened: bool) {
        *self.0.entry(what).or_default() += usize::from(happened);
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(what, count)| writeln!(f, "{count:>8} {what}"))
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} is violated: {}", self.property, self.evidence)
    }
}
