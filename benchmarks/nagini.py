#!/usr/bin/env python3
"""Times Nagini from the command to its answer, on Silicon and on the jar that `germanium jar` writes.

Cold, each program gets a process of its own. In server mode, `nagini_client` sends each program once to one
`nagini --server`, which two small programs have warmed up. That server listens on 127.0.0.1:5555.
"""

import argparse
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

WARM_UP = sorted((Path(__file__).resolve().parent.parent / "java/test/nagini").glob("*.py"))
TRANSLATED = "Translation successful."
VERDICTS = ("Verification successful", "Verification failed")


@dataclass(frozen=True)
class Run:
    """`verifying` is the part of the `total` seconds that follows Nagini's translation to Viper."""

    verdict: str
    total: float
    verifying: float


@dataclass(frozen=True)
class Nagini:
    venv: Path
    jars: list[Path]

    def start(self, *arguments: str | Path) -> subprocess.Popen[str]:
        class_path = os.pathsep.join(map(str, self.jars))
        environment = {**os.environ, "VIPERJAVAPATH": class_path, "PYTHONUNBUFFERED": "1"}
        environment.pop("GERMANIUM", None)
        command = [self.venv / "bin/nagini", "--verbose", *arguments]
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)

    def cold(self, programs: list[Path]) -> list[Run]:
        runs = []
        for program in programs:
            start = time.perf_counter()
            with self.start(program) as nagini:
                runs.append(finish(start, nagini, nagini))
        return runs

    def served(self, programs: list[Path]) -> list[Run]:
        runs = []
        with self.start("--server", programs[0]) as server:
            try:
                await_line(server, "Server started")
                for program in [*WARM_UP, *programs]:
                    start = time.perf_counter()
                    command = [self.venv / "bin/nagini_client", program]
                    client = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
                    try:
                        runs.append(finish(start, server, client))
                    finally:
                        client.kill()
            finally:
                server.kill()
        return runs[len(WARM_UP) :]


def await_line(process: subprocess.Popen[str], start: str) -> None:
    assert process.stdout
    passed = []
    for line in process.stdout:
        if line.startswith(start):
            return
        passed.append(line)
    raise SystemExit(f"Nagini ended before it said `{start}`:\n{''.join(passed)}")


def finish(start: float, translator: subprocess.Popen[str], answerer: subprocess.Popen[str]) -> Run:
    await_line(translator, TRANSLATED)
    translated = time.perf_counter()
    assert answerer.stdout
    answer = answerer.stdout.read()
    answerer.wait()
    end = time.perf_counter()
    for verdict in VERDICTS:
        if verdict in answer:
            return Run(verdict, end - start, end - translated)
    raise SystemExit(f"Nagini gave no verdict:\n{answer}")


def report(mode: str, programs: list[Path], silicon: list[Run], germanium: list[Run]) -> None:
    def row(name: str, before: list[Run], after: list[Run]) -> None:
        totals = [sum(run.total for run in runs) for runs in (before, after)]
        parts = [sum(run.verifying for run in runs) for runs in (before, after)]
        cells = [f"{total:.1f} s ({part:.1f} s)" for total, part in zip(totals, parts)]
        print(f"| {mode} | {name} | {' | '.join(cells)} | {totals[0] / totals[1]:.1f}x |", flush=True)

    for program, before, after in zip(programs, silicon, germanium):
        if before.verdict != after.verdict:
            raise SystemExit(f"{program}: `{before.verdict}` on Silicon, but `{after.verdict}` on Germanium")
        row(program.name, [before], [after])
    row("In all", silicon, germanium)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the germanium program")
    parser.add_argument("venv", type=Path, help="a Python environment that has nagini[server]")
    parser.add_argument("programs", type=Path, nargs="+", help="Python programs that Nagini can translate")
    arguments = parser.parse_args()
    venv, programs = arguments.venv.resolve(), [it.resolve() for it in arguments.programs]
    original = next(venv.glob("lib/*/site-packages/nagini_translation/resources/backends/viperserver.jar"), None)
    if original is None:
        parser.error(f"{venv} has no Nagini")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "viper.jar"
        subprocess.run([arguments.binary, "jar", original, "-o", copy], check=True, stdout=subprocess.DEVNULL)
        # Nagini leaves the cache of its type checker where it runs.
        os.chdir(folder)
        extensions = sorted(original.parent.glob("*-extension.jar"))
        sides = [Nagini(venv, [jar, *extensions]) for jar in (original, copy)]
        print("| Mode | Program | Silicon (after translation) | Germanium (after translation) | Faster by |")
        print("|---|---|---|---|---|")
        report("Cold", programs, *(side.cold(programs) for side in sides))
        report("Server", programs, *(side.served(programs) for side in sides))


if __name__ == "__main__":
    main()
