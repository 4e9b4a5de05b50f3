#!/usr/bin/env python3
"""Shows how time and memory grow with the size of generated programs, and what a second thread gains."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

TURNS = 9


class Family(NamedTuple):
    name: str
    largest: int
    verdict: str
    program: Callable[[int], str]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def conditionals(n: int, requires: str = "acc(x.f)", claim: str = "x.f >= 0") -> str:
    flags = "".join(f", b{i}: Bool" for i in range(n))
    steps = "".join(f"  if (b{i}) {{ x.f := x.f + 1 }} else {{ x.f := x.f + 2 }}\n" for i in range(n))
    return f"field f: Int\nmethod m(x: Ref{flags}) requires {requires} {{\n  x.f := 0\n{steps}  assert {claim}\n}}\n"


def failing_conditionals(n: int) -> str:
    """Only the last path in depth-first order fails."""
    return conditionals(n, claim=" || ".join(f"b{i}" for i in range(n)))


def gradual_conditionals(n: int) -> str:
    parameters = ", ".join(f"x{i}: Ref, b{i}: Bool" for i in range(n))
    steps = "".join(f"  if (b{i}) {{ s := s + x{i}.f }} else {{ x{i}.f := s }}\n" for i in range(n))
    return f"field f: Int\nmethod m({parameters}) returns (s: Int) requires ? ensures s > 0 {{\n{steps}}}\n"


def methods(n: int) -> str:
    def method(i: int) -> str:
        call = f"m{i - 1}(x, k)" if i else ""
        return f"""method m{i}(x: Ref, k: Int) requires acc(x.f) && k > 0 ensures acc(x.f) && x.f >= old(x.f) {{
  var j: Int := 0
  while (j < k) invariant acc(x.f) && x.f >= old(x.f) + j && j >= 0 {{ x.f := x.f + {i + 1}; j := j + 1 }}
  {call}
}}\n"""

    return "field f: Int\n" + "".join(map(method, range(n)))


def objects(n: int) -> str:
    steps = "".join(f"  var x{i}: Ref\n  x{i} := new(f)\n  x{i}.f := k + {i}\n" for i in range(n))
    claims = "".join(f"  assert x{i}.f > x{i - 1}.f && x{i} != x{i - 1}\n" for i in range(1, n))
    return f"field f: Int\nmethod m(k: Int) {{\n{steps}{claims}}}\n"


def inhaled_objects(n: int) -> str:
    steps = "".join(f"  var x{i}: Ref\n  inhale acc(x{i}.f)\n  x{i}.f := {i}\n" for i in range(n))
    claims = "".join(f"  assert x{i}.f == {i} && x{i} != x{i - 1}\n" for i in range(1, n))
    return f"field f: Int\nmethod m() {{\n{steps}{claims}}}\n"


def conjuncts(n: int) -> str:
    claim = " && ".join(f"k + {i} > 0" for i in range(n))
    return f"method m(k: Int) returns (b: Bool) requires k > 0 ensures b && {claim} {{ b := {claim} }}\n"


def calls(n: int) -> str:
    callee = "method step(x: Ref) requires acc(x.f) && x.f >= 0 ensures acc(x.f) && x.f == old(x.f) + 1\n"
    steps = "  step(x)\n" * n
    return f"field f: Int\n{callee}method m(x: Ref) requires acc(x.f) && x.f == 0 {{\n{steps}  assert x.f == {n}\n}}\n"


def function_chain(n: int) -> str:
    def function(i: int) -> str:
        body = f"f{i - 1}(x) + 1" if i else "x"
        return f"function f{i}(x: Int): Int requires x >= 0 ensures result >= x {{ {body} }}\n"

    return "".join(map(function, range(n)))


def optional_parts(n: int) -> str:
    fields = "".join(f"field p{i}: Ref\n" for i in range(n))
    parts = " && ".join(f"acc(o.p{i}) && (o.p{i} != null ==> acc(o.p{i}.v))" for i in range(n))
    getter = "function first(o: Ref): Int requires Record(o) { unfolding Record(o) in o.p0 == null ? 0 : o.p0.v }\n"
    return f"field v: Int\n{fields}predicate Record(o: Ref) {{ {parts} }}\n{getter}"


FAMILIES = [
    Family("conditionals in a row", 60, "verified", conditionals),
    Family("the same, failing", 60, "failed", failing_conditionals),
    Family("the same, gradual", 60, "verified", gradual_conditionals),
    Family("calls in one method", 2000, "verified", calls),
    Family("a chain of functions", 500, "verified", function_chain),
    Family("unfolding optional parts", 40, "verified", optional_parts),
    Family("methods", 3000, "verified", methods),
    Family("allocated objects", 1000, "verified", objects),
    Family("inhaled objects", 1000, "verified", inhaled_objects),
    Family("conjuncts", 5000, "verified", conjuncts),
]


def measure(binary: str, text: str, verdict: str, threads: int, repeats: int) -> Cost:
    """The quickest of some runs of the whole process."""
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scaling.vpr"
        path.write_text(text)
        for _ in range(repeats):
            start = time.perf_counter()
            command = [binary, "verify", "--json", "--timeout=60", f"--threads={threads}", str(path)]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
                assert process.stdout
                answer = json.loads(process.stdout.read())
                usage = os.wait4(process.pid, 0)[2]
            if answer["verdict"] != verdict:
                raise SystemExit(f"expected {verdict}, got {answer['verdict']}: {answer['errors'][:1]}")
            costs.append(Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(costs)


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("binary", nargs="?", default="target/release/germanium")
    cli.add_argument("--only", default="", help="only the families whose name contains this")
    cli.add_argument("--repeats", type=int, default=3)
    cli.add_argument("--cpu", action="store_true", help="show processor time, for a machine that is busy")
    args = cli.parse_args()

    print("| Program | n | n / 10 | n / 2 | n |\n|---|---|---|---|---|")
    for family in (it for it in FAMILIES if args.only in it.name):
        sizes = [family.largest // share for share in (10, 2, 1)]
        costs = [measure(args.binary, family.program(n), family.verdict, 1, args.repeats) for n in sizes]
        cells = [f"{1000 * (it.cpu_seconds if args.cpu else it.seconds):.0f} ms, {it.megabytes:.0f} MB" for it in costs]
        print(f"| {family.name} | {family.largest} | {' | '.join(cells)} |", flush=True)
    if args.only in "methods":
        # In turns, so that a slow spell of the machine meets both.
        turns = [[measure(args.binary, methods(3000), "verified", n, 1).seconds for n in (1, 2)] for _ in range(TURNS)]
        one, two = map(statistics.median, zip(*turns))
        print(f"\n3000 methods: {one:.2f} s on one thread, {two:.2f} s on two ({one / two:.2f}x)")


if __name__ == "__main__":
    main()
