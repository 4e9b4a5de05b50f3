#!/usr/bin/env python3
"""Counts the instructions of the native programs of examples/sorted with Valgrind, in each mode of checking.

Those of a program that only returns are subtracted.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples/sorted"
PROGRAMS = ("search", "search-proved", "sort", "sort-proved")


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("--bin", default="target/release/germanium")
    germanium: str = cli.parse_args().bin

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "empty.c0").write_text("int main() { return 0; }")
        start_up, _ = measure(germanium, folder / "empty.c0", "none", folder)
        print("| Program | `none` | `residual` | `all` | `all` / `residual` |\n|---|--:|--:|--:|--:|")
        for program in PROGRAMS:
            source = EXAMPLES / f"{program}.c0"
            runs = [measure(germanium, source, mode, folder) for mode in ("none", "residual", "all")]
            if len({output for _, output in runs}) > 1:
                raise SystemExit(f"The result of {source.name} depends on the mode.")
            none, residual, every = (count - start_up for count, _ in runs)
            print(f"| `{source.name}` | {none:,} | {residual:,} | {every:,} | {every / residual:,.1f} |", flush=True)


def measure(germanium: str, source: Path, mode: str, folder: Path) -> tuple[int, bytes]:
    """The instructions of one run, and its output."""
    native, counts = folder / "native", folder / "counts"
    subprocess.run([germanium, "build", source, "--checks", mode, "-o", native], check=True)
    valgrind = ["valgrind", "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={counts}"]
    output = subprocess.run([*valgrind, native], capture_output=True, check=True).stdout
    return int(counts.read_text().split("summary:")[1]), output


if __name__ == "__main__":
    main()
