#!/usr/bin/env python3
"""How much real Viper survives a `?`.

Takes each file in a folder that verifies and has no wand, `perm` or `forperm`, and replaces the precondition of one
method by `?`. That is the first method with a body and a precondition, or else the first with a body. Prints each file
that no longer verifies, then how many do, and the causes.
"""

import argparse
import json
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
LEFT_OUT = re.compile(r"--\*|\b(perm|forperm)\b")
MEMBER = r"method|function|predicate|field|domain|adt|define|import"
TOKEN = re.compile(rf"(?<![\w$'])(?:{MEMBER}|requires|ensures|decreases)(?![\w$'])|::\s*(?:\{{[^}}]*\}}\s*)*|[][(){{}}]")
OBSTACLES = ("domain function", "has no body", "does not bound its variables")


def signatures(text: str) -> list[tuple[list[tuple[int, int]], int]]:
    """For each method with a body, where its `requires` clauses are, and where its contract starts."""
    found: list[tuple[list[tuple[int, int]], int]] = []
    clauses: list[tuple[int, int]] | None = None
    start: int | None = None
    contract: int | None = None
    depth = 0
    for token in TOKEN.finditer(text):
        word = token.group()
        if depth == 0 and (word.isalpha() or word == "{"):
            if clauses is not None and start is not None:
                clauses.append((start, token.start()))
            start = token.start() if word == "requires" else None
            contract = contract or token.start()
            if word == "{" and clauses is not None:
                found.append((clauses, contract))
            if word not in ("requires", "ensures", "decreases"):
                clauses, contract = [] if word == "method" else None, None
        depth += (word in "([{") - (word in ")]}")
    return found


def weakened(text: str) -> str | None:
    methods = signatures(text)
    if not methods:
        return None
    clauses, contract = next((method for method in methods if method[0]), methods[0])
    for start, end in reversed(clauses):
        text = text[:start] + "\n" * text.count("\n", start, end) + text[end:]
    return f"{text[:contract]} requires ? {text[contract:]}"


def verify(germanium: str, file: Path, timeout: int) -> dict[str, Any]:
    command = [germanium, "verify", "--json", "--threads=1", f"--timeout={timeout}", str(file)]
    answer: dict[str, Any] = json.loads(subprocess.run(command, capture_output=True, text=True, check=False).stdout)
    return answer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="searched for .vpr and .sil files")
    parser.add_argument("--germanium", default="target/release/germanium")
    parser.add_argument("--timeout", type=int, default=30, help="seconds for one file")
    parser.add_argument("--keep", type=Path, help="a folder for the weakened files that do not verify")
    options = parser.parse_args()

    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        # The copy keeps imports working.
        copy = shutil.copytree(options.folder, Path(scratch) / "files", copy_function=shutil.copyfile)
        for path in [copy, *copy.rglob("*")]:
            path.chmod(0o700)
        for file in sorted(path for path in copy.rglob("*") if path.suffix in (".vpr", ".sil")):
            text = COMMENT.sub(lambda it: "\n" * it.group().count("\n"), file.read_text(errors="replace"))
            weaker = None if LEFT_OUT.search(text) else weakened(text)
            if weaker is None or verify(options.germanium, file, options.timeout)["verdict"] != "verified":
                continue
            twin = file.with_name(f"weakened-{file.name}")
            twin.write_text(weaker)
            answer = verify(options.germanium, twin, options.timeout)
            outcome = answer["verdict"]
            if outcome != "verified":
                error = answer["errors"][0] if answer["errors"] else {}
                cause = error.get("message" if outcome == "unsupported" else "id", "").rsplit(" (", 1)[0]
                print(f"{file.relative_to(copy)}:{error.get('line', '')} {outcome}: {cause}", flush=True)
                outcome += ": " + next((kind for kind in OBSTACLES if kind in cause), cause)
                if options.keep:
                    options.keep.mkdir(parents=True, exist_ok=True)
                    (options.keep / "-".join(file.relative_to(copy).parts)).write_text(weaker)
            outcomes[outcome] += 1
    for outcome, count in outcomes.most_common():
        print(f"{count:5} {100 * count / outcomes.total():5.1f}% {outcome}")


if __name__ == "__main__":
    main()
