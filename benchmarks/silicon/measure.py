#!/usr/bin/env python3
"""Times Germanium beside a warmed-up Silicon on the well-formed Viper files of a folder.

Silicon is timed inside one running JVM, and Germanium as a whole process. Needs a JDK (17 or later), and Z3 on the
path or in Z3_EXE.
"""

import argparse
import json
import random
import statistics
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

WARM_UP_FILES = 10


class Answer(NamedTuple):
    seconds: float
    errors: frozenset[str]
    solver_seconds: float = 0


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("jar", type=Path, help="silicon.jar or viperserver.jar")
    cli.add_argument("folder", type=Path)
    cli.add_argument("--bin", default="target/release/germanium")
    cli.add_argument("--sample", type=int, metavar="N", help="a random N of the files, the same in each run")
    cli.add_argument("--timeout", type=int, default=120, metavar="SECONDS", help="for each file")
    args = cli.parse_args()

    files = sorted(file for file in args.folder.rglob("*") if file.suffix in (".vpr", ".sil"))
    random.Random(0).shuffle(files)
    files = [file for file in files if is_well_formed(args.bin, file)][: args.sample]
    if not files:
        raise SystemExit(f"no well-formed Viper file in {args.folder}")
    theirs = silicon(args.jar, files, args.timeout)
    ours = [germanium(args.bin, file, args.timeout) for file in files]

    ratios = [them.seconds / us.seconds for them, us in zip(theirs, ours)]
    for file, them, us, ratio in zip(files, theirs, ours, ratios):
        note = "" if them.errors == us.errors else " (the errors differ)"
        print(f"{them.seconds:8.3f} s {us.seconds:8.3f} s {ratio:7.1f}x  {file.relative_to(args.folder)}{note}")
    alone = [germanium(args.bin, file, args.timeout, "--threads=1") for file in files]
    share = sum(it.solver_seconds for it in alone) / sum(it.seconds for it in alone)
    print(f"{len(files)} files: geometric mean {statistics.geometric_mean(ratios):.1f}x, least {min(ratios):.1f}x")
    their_total, our_total = (sum(it.seconds for it in answers) for answers in (theirs, ours))
    print(f"In all: Silicon {their_total:.1f} s, Germanium {our_total:.1f} s, {their_total / our_total:.1f}x")
    print(f"On one thread, {share:.0%} of Germanium's time is in Z3's queries")


def is_well_formed(binary: str, file: Path) -> bool:
    return subprocess.run([binary, "--parseOnly", file], capture_output=True, check=False).returncode == 0


def silicon(jar: Path, files: list[Path], timeout: int) -> list[Answer]:
    warm_up = sorted(files, key=lambda file: file.stat().st_size)[:WARM_UP_FILES]
    command = ["java", "-Xss128m", "-cp", str(jar), str(Path(__file__).with_name("Timer.java")), str(timeout)]
    output = subprocess.run([*command, *warm_up, *files], stdout=subprocess.PIPE, text=True, check=True).stdout
    rows = [line.split() for line in output.splitlines() if line.startswith("timed ")]
    return [Answer(float(seconds), frozenset(errors)) for _, seconds, *errors in rows[len(warm_up) :]]


def germanium(binary: str, file: Path, timeout: int, *flags: str) -> Answer:
    began = time.perf_counter()
    command = [binary, "verify", "--json", "--stats", "--brief", f"--timeout={timeout}", *flags, str(file)]
    output = subprocess.run(command, capture_output=True, check=False).stdout
    seconds, answer = time.perf_counter() - began, json.loads(output)
    errors = frozenset(f"{error['id']}@{error['line']}" for error in answer["errors"])
    return Answer(seconds, errors, sum(member["solver_ms"] for member in answer["members"]) / 1000)


if __name__ == "__main__":
    main()
