#!/usr/bin/env python3
"""Plants bugs in a copy of the sources, and reports the first seed that finds each. Exits with 1 if the quick run, the
one in `cargo test`, would miss one.

All bugs are compiled in at once, and an environment variable switches one on.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SCRATCH = ROOT / "target/planted"
SEEDS = re.compile(r"const (\w+)_SEEDS: u64 = (\d+)")


class Bug(NamedTuple):
    """`sound` becomes `broken`, in which `@` stands for `sound`, and `BUG` is true while this bug is switched on.

    Each of the searches must find it: that of gradual programs, or that for a property of Viper programs.
    """

    name: str
    file: str
    sound: str
    broken: str
    searches: tuple[str, ...] = ("gradual",)


UNLESS = "if !BUG { @ }"
GRADUAL_VIPER = ("gradual-viper",)
REFUTATION = ("refutation",)
COURSE = ("course",)
BUGS = [
    Bug("No exclusion frame at a call", "verifier/src/rules/call.rs",
        "this.optimism().exclude_frame(&mut state, &callee.pres, env.site.span)?;", UNLESS),
    Bug("No exclusion frame at a loop", "verifier/src/rules/control.rs",
        "this.optimism().exclude_frame(&mut state, it.invariants, it.stmt.span)?;", UNLESS),
    Bug("No separation checks", "verifier/src/gradual/permissions.rs",
        "self.recorder().record_separation(state, &env.at(site.clone()), subject.clone(), occurrence)?;", UNLESS),
    Bug("An optimistic chunk is kept across a write", "verifier/src/rules/exec.rs",
        "self.optimism().forget_overlaps(&mut state, resource, Some(&access.args));", UNLESS),
    Bug("A precise chunk is kept when a possible alias is given up", "verifier/src/gradual/permissions.rs",
        "*state.source(0).get_mut(resource.id) = Holding { chunks, quantified, optimistic };", UNLESS),
    Bug("Consuming `?` keeps the heap", "verifier/src/rules/consume.rs",
        "state.heap = state.heap.forgotten();", UNLESS),
    Bug("An optimistic read leaves no check", "verifier/src/gradual/permissions.rs",
        "self.assume_permission(state, env, resource, (location, &subject), fits)?;", UNLESS),
    Bug("A path guard reads variables that may have been overwritten", "verifier/src/gradual/capture.rs",
        "matches!(value.kind(), ExprKind::Int(_) | ExprKind::Null)", "BUG || @"),
    Bug("A loop keeps the variables that it writes", "verifier/src/rules/control.rs",
        "self.havoc(&mut state, it.written.iter().copied());", UNLESS),
    Bug("A join takes the first path's values", "verifier/src/rules/join/mod.rs",
        "if a == b {", "if BUG || a == b {", ("refutation", "joining")),
    Bug("A callee's checks do not make its caller track ownership", "runtime/src/weave/plan.rs",
        "while plan.note_calls() {}", UNLESS),
    Bug("An optimistic read under `old` has the present value", "verifier/src/rules/eval.rs",
        "let heap = self.old_heap(state, env, label, old)?;",
        "@ let heap = { let mut it = heap; if BUG { it.versions = state.heap.versions.clone(); } it };", GRADUAL_VIPER),
    Bug("An imprecise function is relied on without being run", "verifier/src/rules/application.rs",
        "self.optimism().run_application(state, env, expr)?;", UNLESS, GRADUAL_VIPER),
    Bug("An imprecise function keeps its value across a call", "verifier/src/rules/call.rs",
        "this.optimism().outdate(&mut state, stmt);", UNLESS, GRADUAL_VIPER),
    Bug("An optimistic read assumes all of a shared field", "verifier/src/gradual/permissions.rs",
        "self.prover.fresh_wildcard(&env.bound)", "if BUG { Term::full_perm() } else { @ }", GRADUAL_VIPER),
    Bug("A quantified permission is assumed without a check", "verifier/src/gradual/permissions.rs",
        "self.assume_permission(state, env, resource, (expr, subject.as_ref().unwrap_or(expr)), Term::bool(true))?;",
        UNLESS, GRADUAL_VIPER),
    Bug("A quantified permission stays when it is exhaled", "verifier/src/rules/quantified/remove.rs",
        "chunks[candidate.index].perm = left;", UNLESS, ("refutation", "instantiating")),
    Bug("A package keeps its footprint", "verifier/src/rules/wands/mod.rs",
        "self.give_up_footprint(state, env, &before, remainder);", UNLESS, REFUTATION),
    Bug("A loop's exit reads `perm` without the frame", "verifier/src/rules/control.rs",
        "condition.inspects_permissions()", "!BUG && @", REFUTATION),
    Bug("A label's invariant assumes `perm` of the loop's own heap", "verifier/src/rules/control.rs",
        "handed_over: true", "handed_over: !BUG", REFUTATION),
    Bug("A fraction of a predicate reads what it does not own", "verifier/src/rules/predicates.rs",
        "this.require_framed(state, &inner, body, &snapshot)?;", UNLESS, REFUTATION),
    Bug("Splitting a quantified permission copies `perm`", "translate/src/passes/quantified.rs",
        "parts.windows(2).any(shares_unstable)", "!BUG && @", REFUTATION),
    Bug("Splitting a quantified permission inlines `old[lhs]` into a wand", "translate/src/passes/quantified.rs",
        "part.leaf.clone()",
        """part.steps.iter().rev().fold(@, |leaf, step| match *step {
            Step::Let(var, value) if BUG && matches!(value.kind(), ExprKind::Old(..)) =>
                leaf.substitute(&[(var.name.clone(), value.clone())]),
            _ => leaf,
        })""", REFUTATION),
    Bug("A wand's operand recurses outside its guard, with no obligation", "verifier/src/rules/wands/operands.rs",
        "} else if self.is_inductive(operand) {",
        """} else if BUG && self.is_inductive(operand) {
            let recursion = crate::state::Recursion::Always;
            self.eval(state, &Env { recursion, ..env.clone() }, operand)? @""", REFUTATION),
    Bug("A temporary captures a local", "ir/src/syntax/names.rs",
        "names.name(&it[1..])", "if BUG { it[1..].into() } else { @ }", ("renaming",)),
    Bug("The cache's key leaves out the order of functions", "ir/src/analysis/dependencies.rs",
        "reached.sort_by_key(|&it| self.ranks.get(it).copied().unwrap_or(it));", UNLESS, ("caching",)),
    Bug("Functions are verified in the order of their declarations", "ir/src/analysis/order.rs",
        "order.sort_by_key(|it| (among_axioms(it.index), cluster[it.index].0, it.cycle, it.index));", UNLESS,
        ("permuting",)),
    Bug("`let` forgets its value", "verifier/src/rules/eval.rs", "Ok(env.bind(var, term, value))",
        'let term = if BUG { self.fresh("let", &env.bound, self.context.sort(value.ty())) } else { term }; @',
        ("naming",)),
    Bug("A call keeps the elements that it may write", "translate/src/c0/lower/call.rs",
        "effect.changes.difference(&outputs).for_each(|region| self.forget(region, span));",
        """effect.changes.difference(&outputs).filter(|it| !(BUG && it.suffix().starts_with("element")))
            .for_each(|region| self.forget(region, span));""", COURSE),
    Bug("An index in a specification is taken to be in bounds", "translate/src/c0/lower/formula.rs",
        "Some(self.intrinsics.in_bounds(&args[0], &args[1]))", "@.filter(|_| !BUG)", COURSE),
    Bug("A call in a specification is taken to return", "translate/src/c0/lower/valued.rs",
        "None => {}", "None => unrolled.extend(BUG.then(|| returns.clone())),", COURSE),
    Bug("A call that allocates has one value", "translate/src/c0/effects/valued.rs",
        "if !result.is_reference() {", "if BUG || !result.is_reference() {", COURSE),
    Bug("A call in a specification outlives its permissions", "translate/src/c0/effects/mod.rs",
        "self.divides_ownership && self.follows_fields()", "!BUG && @", COURSE),
]


def main() -> None:
    binary = build()
    quick = (ROOT / "soundness/tests/quick.rs").read_text()
    seeds = {name.lower().replace("_", "-"): int(count) for name, count in SEEDS.findall(quick)}
    missed = 0
    print("| Planted bug | Search | First seed | Violates |\n|---|---|---|---|")
    for number, bug in enumerate(BUGS):
        for search in bug.searches:
            # A seed has at most four programs, so this covers the quick run.
            command = [str(binary), *arguments(search), "--no-shrink", f"--programs={4 * seeds[search]}"]
            done = subprocess.run(command, env={**os.environ, "PLANTED": str(number)}, capture_output=True, text=True)
            found = re.search(r"^Seed (\d+): (\w+)", done.stdout, re.MULTILINE)
            missed += not found or int(found[1]) >= seeds[search]
            print(f"| {bug.name} | {search} | {' | '.join(found.groups()) if found else 'none |'} |", flush=True)
    raise SystemExit(f"The quick run misses {missed}." if missed else 0)


def arguments(search: str) -> list[str]:
    return [search] if search in ("gradual", "gradual-viper", "course") else ["viper", f"--property={search}"]


def build() -> Path:
    shutil.rmtree(SCRATCH, ignore_errors=True)
    shutil.copytree(ROOT, SCRATCH, ignore=shutil.ignore_patterns("target", ".git", "fuzz"))
    for number, bug in enumerate(BUGS):
        text = (SCRATCH / bug.file).read_text()
        if text.count(bug.sound) != 1:
            raise SystemExit(f"{bug.file} does not have this exactly once: {bug.sound}")
        switch = f'std::env::var("PLANTED").is_ok_and(|it| it == "{number}")'
        broken = bug.broken.replace("BUG", switch).replace("@", bug.sound)
        (SCRATCH / bug.file).write_text(text.replace(bug.sound, broken))
    # A folder of its own, so that no broken binary is left where a sound one is expected.
    target = ROOT / "target/planted-build"
    command = ["cargo", "build", "-q", "--workspace", "--bin=soundness", f"--target-dir={target}"]
    subprocess.run(command, cwd=SCRATCH, check=True)
    return target / "debug/soundness"


if __name__ == "__main__":
    main()
