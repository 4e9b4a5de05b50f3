#!/usr/bin/env python3
"""Measures what run-time checks cost in native programs, from no specification to a full proof.

Each program beside this script is fully specified. A path through its degrees of specification starts with every
formula as `?` and no fold or unfold. It adds conjuncts, folds and unfolds in a random order, then drops the `?`s in a
random order. A degree is the share of those steps that have been taken.
"""

import argparse
import math
import os
import random
import re
import resource
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

COUNTED_ROUNDS = 10
LEAST_SECONDS = 0.1
COLOURS = {"residual": "#0072b2", "all": "#d55e00"}
ELEMENT = re.compile(r"(?P<head>\b(?:requires|ensures|loop_invariant|predicate[^=]*=))(?P<formula>[^;]*);"
                     r"|\b(?:un)?fold\s[^;]*;")

Costs = dict[str, dict[int, float]]
"""For each mode and degree, the cost relative to that without checks."""


@dataclass(frozen=True)
class Bench:
    germanium: str
    folder: Path
    cost_of_round: Callable[[Path], float]

    def cost(self, source: str, mode: str) -> tuple[float, bytes]:
        """The cost of one round of the program, and its result."""
        program, native = self.folder / "program.c0", self.folder / "native"
        program.write_text(source)
        subprocess.run([self.germanium, "build", program, "--checks", mode, "-o", native], check=True)
        return self.cost_of_round(native), run([native], 1).stdout


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("--bin", default="target/release/germanium")
    cli.add_argument("--plot", type=Path, metavar="SVG", help="where to draw cost against degree")
    cli.add_argument("--paths", type=int, default=3, help="random paths for each program")
    cli.add_argument("--step", type=int, default=10, help="the distance between degrees, in percent")
    cli.add_argument("--time", action="store_true", help="measure CPU time, not instructions with Valgrind")
    args = cli.parse_args()

    degrees = [*range(0, 100, args.step), 100]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(args.bin, Path(folder), seconds if args.time else instructions)
        programs = sorted(Path(__file__).parent.glob("*.c0"))
        results = {path.stem: measure(bench, path, degrees, args.paths) for path in programs}
    ratios = [costs["all"][degree] / costs["residual"][degree] for costs in results.values() for degree in degrees]
    print(f"all / residual: geometric mean {geometric_mean(ratios):.1f}, least {min(ratios):.2f}")
    if args.plot:
        args.plot.write_text(plot(results, "CPU time" if args.time else "Instructions"))


def measure(bench: Bench, path: Path, degrees: list[int], paths: int) -> Costs:
    source = path.read_text()
    baseline, expected = bench.cost(source, "none")
    costs: Costs = {mode: {} for mode in COLOURS}
    for degree in degrees:
        variants = {variant(source, seed, degree) for seed in range(paths)}
        for mode in COLOURS:
            measured = [bench.cost(text, mode) for text in variants]
            if any(result != expected for _, result in measured):
                raise SystemExit(f"{path.name} at {degree}% with --checks={mode} has another result")
            costs[mode][degree] = geometric_mean(cost / baseline for cost, _ in measured)
        print(f"{path.stem:16} {degree:3}%", *(f"{mode} {costs[mode][degree]:7.2f}" for mode in COLOURS), flush=True)
    return costs


def variant(source: str, seed: int, degree: int) -> str:
    elements = list(ELEMENT.finditer(source))
    additions = [it.start() for it in elements for _ in (conjuncts(it["formula"]) if it["head"] else [it])]
    closings = [it.start() for it in elements if it["head"]]
    rng = random.Random(seed)
    rng.shuffle(additions)
    rng.shuffle(closings)
    steps = additions + closings
    taken = Counter(steps[:len(steps) * degree // 100])

    def rewrite(element: re.Match[str]) -> str:
        count = taken[element.start()]
        if not element["head"]:
            return element[0] if count else ""
        # A prefix, since a conjunct may be well-defined only after the earlier ones.
        parts = conjuncts(element["formula"])
        kept = ["?", *(f"({part})" for part in parts[:count])]
        return element[0] if count > len(parts) else f"{element['head']} {' && '.join(kept)};"

    return ELEMENT.sub(rewrite, source)


def conjuncts(formula: str) -> list[str]:
    """These programs have no `&&` in parentheses, and a conditional is always a whole formula."""
    return [formula] if "?" in formula else formula.split("&&")


def instructions(native: Path) -> float:
    def count(rounds: int) -> int:
        valgrind = ["valgrind", "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={native}.counts"]
        run([*valgrind, native], rounds)
        return int(Path(f"{native}.counts").read_text().split("summary:")[1])

    return (count(COUNTED_ROUNDS) - count(0)) / COUNTED_ROUNDS


def seconds(native: Path) -> float:
    """The least of three runs that are long enough to time."""
    def time(rounds: int) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run([native], rounds)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    rounds = 1
    while time(rounds) < LEAST_SECONDS:
        rounds *= 2
    return min(time(rounds) for _ in range(3)) / rounds


def run(command: list[str | Path], rounds: int) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, env={**os.environ, "STRESS": str(rounds)}, capture_output=True, check=True)


def geometric_mean(values: Iterable[float]) -> float:
    logarithms = [math.log(value) for value in values]
    return math.exp(sum(logarithms) / len(logarithms))


def plot(results: dict[str, Costs], quantity: str) -> str:
    """A panel for each program, with a logarithmic axis of cost."""
    width, height, left, top, gap = 240, 200, 60, 50, 30
    highest = max(cost for costs in results.values() for line in costs.values() for cost in line.values())
    decades = max(1, math.ceil(math.log10(highest)))
    total = left + len(results) * (width + gap)

    def y(cost: float) -> float:
        return top + (height - 10) * (1 - math.log10(cost) / decades)

    def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "black") -> str:
        return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {total} {top + height + 45}" '
             'font-family="sans-serif" font-size="12">', '<rect width="100%" height="100%" fill="white"/>',
             text(left, 16, f"{quantity} relative to --checks=none", "start"),
             text(total / 2, top + height + 38, "Degree of specification")]
    parts += [text(total - gap - 130 * index, 16, f"--checks={mode}", "end", colour)
              for index, (mode, colour) in enumerate(COLOURS.items())]
    parts += [text(left - 8, y(10**decade) + 4, f"{10**decade}×", "end") for decade in range(decades + 1)]
    for index, (name, costs) in enumerate(results.items()):
        x = left + index * (width + gap)
        parts.append(text(x + width / 2, top - 10, name))
        parts += [f'<path d="M{x} {y(10**decade):.1f}h{width}" stroke="#ccc"/>' for decade in range(decades + 1)]
        parts += [text(x + width * degree / 100, top + height + 16, f"{degree}%") for degree in (0, 50, 100)]
        for mode, line in costs.items():
            points = " ".join(f"{x + width * degree / 100:.1f},{y(cost):.1f}" for degree, cost in line.items())
            parts.append(f'<polyline points="{points}" fill="none" stroke="{COLOURS[mode]}" stroke-width="2"/>')
    return "\n".join([*parts, "</svg>", ""])


if __name__ == "__main__":
    main()
