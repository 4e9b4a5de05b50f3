//! Precise Viper with fractions, wildcards, predicates, functions, quantified permissions and wands. Each method has
//! a concrete execution that fails, so none may verify.

mod execute;
mod generate;
mod print;
mod syntax;
mod world;

use std::ops::Range;

use germanium_translate::Language;

use self::syntax::{Assertion, Method, Stmt};
use self::world::{End, World};
use crate::dice::Dice;
use crate::search::{self, Case, Property, Tally, Violation};
use crate::subject::Subject;

const NAME: &str = "test";

/// Checks that the method of a seed does not verify.
pub fn examine(seed: u64, shrink: bool, tally: &mut Tally) -> Result<(), Violation> {
    search::examine(seed, shrink, tally, refutation)
}

/// One file with the methods of these seeds.
pub fn file(seeds: Range<u64>) -> String {
    print::file(&seeds.map(|seed| print::method(&search::case_of(seed), &format!("{NAME}{seed}"))).collect::<String>())
}

fn refutation(method: &Method, tally: &mut Tally) -> Result<(), Violation> {
    // Shrinking may have made the method correct.
    let Some(witness) = (0..generate::SEEDS).find(|&seed| World::run(seed, method) == Err(End::Fails)) else {
        return Ok(());
    };
    let own = print::method(method, NAME);
    let text = print::file(&own);
    let subject = Subject::verify(Language::Viper, &text);
    let subject = subject.map_err(|why| Property::Answers.violated(format!("{why}\n{text}")))?;
    let errors = subject.members.iter().filter(|member| &*member.name == NAME).flat_map(|it| subject.errors(it));
    let Some(line) = errors.map(|(_, line)| line as usize).min() else {
        return Err(Property::Refutation.violated(format!("it fails where {}\n{text}", World::new(witness))));
    };
    let lines_of_last = if matches!(method.body.last(), Some(Stmt::If(..))) { 3 } else { 1 };
    tally.count("programs");
    tally.count_if("programs: proved up to the false claim", line + lines_of_last >= text.lines().count());
    let has = |word: &str| own.contains(word);
    tally.count_if("programs: with `assert false`", has("assert false"));
    tally.count_if("programs: with `perm`", has("perm("));
    tally.count_if("programs: with a wildcard", has("wildcard"));
    tally.count_if("programs: with a fold or an unfold", has("fold "));
    tally.count_if("programs: with a function", text.contains("function "));
    tally.count_if("programs: with a quantified permission", has("forall r"));
    tally.count_if("programs: with a wand", has("--*"));
    tally.count_if("programs: with a wand applied", has("apply "));
    Ok(())
}

impl Case for Method {
    fn generate(dice: &mut Dice) -> Method {
        loop {
            if let Some(method) = generate::method(dice) {
                return method;
            }
        }
    }

    fn reductions(&self) -> Vec<Method> {
        let bodies = smaller_blocks(&self.body).into_iter().map(|body| Method { pre: self.pre.clone(), body });
        bodies.chain(without_one(&self.pre).map(|pre| Method { pre, body: self.body.clone() })).collect()
    }
}

fn smaller_blocks(block: &[Stmt]) -> Vec<Vec<Stmt>> {
    let mut blocks: Vec<Vec<Stmt>> = without_one(block).collect();
    for (index, stmt) in block.iter().enumerate() {
        blocks.extend(replacements(stmt).iter().map(|it| [&block[..index], it, &block[index + 1..]].concat()));
    }
    blocks
}

fn replacements(stmt: &Stmt) -> Vec<Vec<Stmt>> {
    let shorter = |assertions: &[Assertion], make: fn(Vec<Assertion>) -> Stmt| {
        without_one(assertions).map(|it| vec![make(it)]).collect()
    };
    match stmt {
        Stmt::Inhale(assertions) => shorter(assertions, Stmt::Inhale),
        Stmt::Exhale(assertions) => shorter(assertions, Stmt::Exhale),
        Stmt::Assert(assertions) => shorter(assertions, Stmt::Assert),
        Stmt::Call(pre, post) => vec![vec![Stmt::Exhale(pre.clone()), Stmt::Inhale(post.clone())]],
        Stmt::If(condition, then, otherwise) => {
            let thens = smaller_blocks(then).into_iter().map(|then| (then, otherwise.clone()));
            let arms = thens.chain(smaller_blocks(otherwise).into_iter().map(|otherwise| (then.clone(), otherwise)));
            let conditionals = arms.map(|(then, otherwise)| vec![Stmt::If(condition.clone(), then, otherwise)]);
            [then.clone(), otherwise.clone()].into_iter().chain(conditionals).collect()
        }
        Stmt::While(invariant, body) => {
            smaller_blocks(body).into_iter().map(|body| vec![Stmt::While(invariant.clone(), body)]).collect()
        }
        _ => Vec::new(),
    }
}

fn without_one<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..items.len()).map(|index| [&items[..index], &items[index + 1..]].concat())
}
