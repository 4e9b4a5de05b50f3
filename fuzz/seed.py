#!/usr/bin/env python3
"""Fills fuzz/corpus from the project's examples and tests, and lists the parsers' tokens in fuzz/corpus/tokens."""

import argparse
import hashlib
import json
import re
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CORPUS = ROOT / "fuzz/corpus"


def texts(*patterns: str) -> list[str]:
    return [path.read_text() for pattern in patterns for path in sorted(ROOT.glob(pattern))]


def literals(*patterns: str) -> list[str]:
    """The string literals in Rust files."""
    found = [it for text in texts(*patterns) for it in re.findall(r'"((?:[^"\\]|\\.)*)"', text, re.DOTALL)]
    return [re.sub(r"\\(.)", lambda it: "\n" if it[1] == "n" else it[1], text, flags=re.DOTALL) for text in found]


def programs(ending: str, *tests: str) -> list[str]:
    files = texts(f"examples/**/*.{ending}", f"tests/**/*.{ending}")
    return files + [text for text in literals(*tests) if len(text) > 20]


def as_json(binary: Path, viper: str) -> str:
    """Without positions, which would take up most of the text. Empty if the program is ill-formed."""

    def unplaced(fields: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in fields.items() if key != "at"}

    done = subprocess.run([binary, "translate", "-", "--to", "json"], input=viper, capture_output=True, text=True)
    return "" if done.returncode else json.dumps(json.loads(done.stdout, object_hook=unplaced), separators=(",", ":"))


def write(target: str, seeds: list[str]) -> None:
    (CORPUS / target).mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        (CORPUS / target / hashlib.sha1(seed.encode()).hexdigest()).write_text(seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the germanium program")
    binary = parser.parse_args().binary.resolve()

    viper = programs("vpr", "translate/tests/viper/*.rs", "translate/tests/passes/*.rs", "tests/termination.rs")
    write("viper", viper)
    write("c0", programs("c0", "translate/tests/c0/*.rs", "tests/c0.rs"))
    write("gvl", programs("gvl", "translate/tests/c0/gvl.rs", "tests/c0.rs"))
    write("json", texts("tests/fixtures/*.json") + [as_json(binary, text) for text in viper])
    tokens = {it for it in literals("parser/src/**/*.rs", "docs/*.schema.json") if re.fullmatch(r"[!-~]{2,20}", it)}
    (CORPUS / "tokens").write_text("".join(json.dumps(token) + "\n" for token in sorted(tokens)))


if __name__ == "__main__":
    main()
