"""Measures how well `germanium verify` explains a missing permission.

    python3 benchmarks/mistakes.py target/release/germanium FOLDER...

From each Viper program that verifies, one `fold`, `unfold` or permission clause is deleted at a time. A mistake counts if
the program then fails for a missing permission. Its first such error is judged:

- The cause is right if the first one that names a place or an instance names the instance of the deleted statement, in the
  same words, or else the member, the loop or a call of the member that had the clause. Later causes do not count.
- "Or alias" also accepts another name for that instance, if the first fix is one statement of the deleted kind, on the same
  predicate, and mends the program.
- The fix works if, once the first is applied here and the program verified again for all its errors, that error is gone,
  the inserted text has none, and no error is new that comes earlier in the text. It mends the program if that verifies.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

KINDS = ["unfold", "fold", "requires", "ensures", "invariant"]
CAUSES = {"unfold": "folded", "fold": "not-folded"}
CHECKED_LAST = ("postcondition.violated", "invariant.not.preserved")
COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
MEMBER = re.compile(r"\b(method|function|predicate|domain|define|adt|field)\s+([\w$']+)")
ANNOTATIONS = re.compile(r"(@[\w.]+\([^)]*\)\s*)*")
CLAUSE_END = re.compile(r"\b(requires|ensures|invariant|decreases|method|function|predicate|domain|define|field|adt|import)\b|;")


@dataclass
class Mistake:
    """The text from `start` to `end` is deleted. `subject` is the instance or the conjunct in it."""

    kind: str
    start: int
    end: int
    subject: str


def blank(text: str) -> str:
    """White space of the same shape, so that nothing moves."""
    return re.sub(r"[^\n]", " ", text)


def outermost(code: str, start: int, end: int) -> Iterator[int]:
    """The offsets that are in no brackets, up to a bracket that closes an outer one."""
    depth = 0
    for at in range(start, end):
        if depth == 0:
            yield at
        depth += (code[at] in "([") - (code[at] in ")]")
        if depth < 0:
            return


def clause_end(code: str, start: int) -> int:
    """A brace ends the clause, unless it opens a trigger."""
    trigger_end = 0
    for at in outermost(code, start, len(code)):
        if code[at] == "{" and (code[start:at].rstrip().endswith("::") or not code[trigger_end:at].strip()):
            trigger_end = code.index("}", at) + 1
        elif at >= trigger_end and (code[at] in "{})" or CLAUSE_END.match(code, at)):
            return at
    return len(code)


def mistakes(code: str) -> Iterator[Mistake]:
    """`code` has no comments. A clause that is a plain conjunction loses one conjunct at a time."""
    predicates = [it[2] for it in MEMBER.finditer(code) if it[1] == "predicate"]
    permission = re.compile(rf"(?<![\w$])({'|'.join(map(re.escape, ['acc', *predicates]))})\s*\(")
    for it in re.finditer(r"(?<![\w$])(fold|unfold)\s+[\w$']+\s*(?=\()", code):
        end = next(at for at in outermost(code, it.end(), len(code)) if at > it.end())
        yield Mistake(it[1], it.start(), end, code[it.end(1) : end])
    for it in re.finditer(r"(?<![\w$])(requires|ensures|invariant)\b", code):
        end = clause_end(code, it.end())
        flat = list(outermost(code, it.end(), end))
        loose = [at for at in flat if code.startswith(("==>", "?", "::", "--*", "||", "let ", "unfolding "), at)]
        cuts = [at for at in flat if code.startswith("&&", at) and not loose]
        starts, ends = [it.end(), *(at + 2 for at in cuts)], [*cuts, end]
        for index, (start, stop) in enumerate(zip(starts, ends, strict=True)):
            subject = code[start:stop]
            if permission.search(re.sub(r"unfolding\s+(acc\s*\(\s*)?[\w$']+", "", subject)):
                span = (it.start(), end) if not cuts else (start, stop + 2) if index == 0 else (start - 2, stop)
                yield Mistake(it[1], *span, subject)


def choose(code: str, kinds: list[str], most: int, seed: str) -> list[Mistake]:
    """As many of each kind, since preconditions are by far the commonest and the easiest."""
    possible = list(mistakes(code))
    random.Random(seed).shuffle(possible)
    return [it for kind in kinds for it in [own for own in possible if own.kind == kind][:most]]


def offset(text: str, place: Json) -> int:
    return sum(len(line) + 1 for line in text.split("\n")[: place["line"] - 1]) + int(place["column"]) - 1


def instance(text: str) -> str:
    """`P(x)`, also for `acc(P(x), 1/2)`."""
    text = re.sub(r"\s", "", text)
    text = text.removeprefix("acc(")
    opening = text.find("(")
    return text[: next((at for at in outermost(text, opening, len(text)) if at > opening), len(text))]


def is_right(cause: Json, mistake: Mistake, code: str) -> bool:
    if mistake.kind in CAUSES:
        return bool(cause["kind"] == CAUSES[mistake.kind] and instance(cause["instance"]) == instance(mistake.subject))
    if not cause["line"] or "file" in cause:
        return False
    at = offset(code, cause)
    if mistake.kind == "invariant":
        loops = list(re.finditer(r"\b(while|label)\b", code[: mistake.start]))
        return bool(loops) and at == loops[-1].start()
    member = list(MEMBER.finditer(code[: mistake.start]))[-1]
    if cause["kind"] in ("never-held", "unframed"):
        word = "precondition" if mistake.kind == "requires" else "postcondition"
        return at <= member.start() and ANNOTATIONS.fullmatch(code, at, member.start()) is not None and word in cause["text"]
    calls_member = re.search(rf"(?<![\w$]){re.escape(member[2])}\s*\(", code[at:].split("\n")[0]) is not None
    return mistake.kind == "ensures" and cause["kind"] in ("given-away", "not-returned") and calls_member


def is_alias(cause: Json, fix: Json, mistake: Mistake) -> bool:
    """For a fix that mends the program."""
    statements = re.findall(r"\b(fold|unfold|unfolding) (?:acc\()?([\w$']+)", " ".join(it["text"] for it in fix["insertions"]))
    predicate = instance(mistake.subject).split("(")[0]
    is_named = cause["kind"] == CAUSES.get(mistake.kind) and cause["instance"].startswith(f"{predicate}(")
    return bool(is_named) and statements == [(mistake.kind, predicate)]


class Verifier:
    """Verifies a text in place of a file, whose neighbours it may import."""

    def __init__(self, program: str, original: Path, scratch: Path) -> None:
        self.program = program
        folder = Path(tempfile.mkdtemp(dir=scratch))
        for neighbour in original.resolve().parent.iterdir():
            if neighbour.name != original.name:
                (folder / neighbour.name).symlink_to(neighbour)
        self.path = folder / original.name

    def __call__(self, text: str, seconds: float, *flags: str) -> Json:
        self.path.write_text(text)
        command = [self.program, "verify", "--json", "--threads=1", f"--timeout={seconds}", *flags, str(self.path)]
        answer: Json = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
        return answer


def try_fix(verify: Verifier, text: str, error: Json, seconds: float) -> tuple[bool, bool]:
    """Whether the error is gone with the first fix, and whether the program verifies."""
    if not error.get("fixes") or any("file" in it for it in error["fixes"][0]["insertions"]):
        return False, False
    insertions = [(offset(text, it), it["text"]) for it in error["fixes"][0]["insertions"]]
    before = [offset(text, it) for it in verify(text, seconds, "--errors=0")["errors"]]
    own, *known = (old + sum(len(new) for at, new in insertions if at <= old) for old in [offset(text, error), *before])
    forbidden = {own}
    shift = 0
    for at, new in insertions:
        text = text[: at + shift] + new + text[at + shift :]
        forbidden.update(range(at + shift, at + shift + len(new)))
        shift += len(new)
    answer = verify(text, seconds, "--errors=0")
    left = {offset(text, it): it["id"] for it in answer["errors"]}
    # A postcondition or an invariant stands above the statements that it is checked after.
    hides = any(at < own and at not in known and not left[at].startswith(CHECKED_LAST) for at in left)
    is_gone = answer["verdict"] in ("verified", "failed") and forbidden.isdisjoint(left) and not hides
    return is_gone, answer["verdict"] == "verified"


def judge(verify: Verifier, text: str, code: str, mistake: Mistake, seconds: float) -> tuple[Json, dict[str, bool]] | None:
    text = text[: mistake.start] + blank(text[mistake.start : mistake.end]) + text[mistake.end :]
    errors = verify(text, seconds, "--explain")["errors"]
    missing = [it for it in errors if it["id"].endswith((":insufficient.permission", ":wand.not.found")) and "file" not in it]
    if not missing:
        return None
    causes = [it for it in missing[0].get("causes", []) if it["line"] or "instance" in it][:1]
    right = any(is_right(it, mistake, code) for it in causes)
    is_gone, verifies = try_fix(verify, text, missing[0], seconds)
    alias = verifies and any(is_alias(it, missing[0]["fixes"][0], mistake) for it in causes)
    return missing[0], {"cause": right, "or alias": right or alias, "fix": is_gone, "mended": verifies}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("germanium")
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--per-file", type=int, default=2, help="the most deletions of each kind in a file, at random")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--every", type=int, default=1, help="take only every Nth file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=5, help="skip a file that takes longer to verify")
    parser.add_argument("--misses", type=Path, help="a folder for the mistakes that lack a right cause or a fix")
    arguments = parser.parse_args()

    files = sorted(path for folder in arguments.folders for path in folder.rglob("*.vpr"))
    tallies: dict[str, Counter[str]] = {kind: Counter() for kind in [*KINDS, "all"]}
    verdicts: Counter[str] = Counter()
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        for path in files[arguments.seed % arguments.every :: arguments.every]:
            text = path.read_text(errors="replace")
            code = COMMENT.sub(lambda it: blank(it[0]), text)
            if not (chosen := choose(code, arguments.kinds, arguments.per_file, f"{arguments.seed} {path.name}")):
                continue
            verify = Verifier(arguments.germanium, path, Path(scratch))
            verdict = verify(text, arguments.seconds)["verdict"]
            verdicts[verdict] += 1
            for mistake in chosen if verdict == "verified" else []:
                if judged := judge(verify, text, code, mistake, 10 * arguments.seconds):
                    error, marks = judged
                    for kind in (mistake.kind, "all"):
                        tallies[kind].update(["mistakes", *(mark for mark, holds in marks.items() if holds)])
                    if arguments.misses and not (marks["or alias"] and marks["fix"]):
                        keep(arguments.misses, path, text, mistake, error, marks)

    print(f"{verdicts['verified']} files; {verdicts['timeout']} more skipped as too slow; {time.monotonic() - start:.0f} s")
    columns = ["cause", "or alias", "fix", "mended"]
    print(f"{'deleted':10} {'mistakes':>8}", *(f"{it:>12}" for it in columns))
    for kind, tally in tallies.items():
        print(f"{kind:10} {tally['mistakes']:8}", *(f"{tally[it] / max(tally['mistakes'], 1):12.1%}" for it in columns))


def keep(folder: Path, path: Path, text: str, mistake: Mistake, error: Json, marks: dict[str, bool]) -> None:
    line = text.count("\n", 0, mistake.start) + 1
    folder.mkdir(parents=True, exist_ok=True)
    copy = folder / f"{path.stem}-{line}.vpr"
    copy.write_text(text[: mistake.start] + blank(text[mistake.start : mistake.end]) + text[mistake.end :])
    lacking = ", ".join(it for it in ("cause", "fix") if not marks[it])
    causes = [f"{it['kind']} {it.get('instance', '')}@{it['line']}" for it in error.get("causes", [])]
    subject = " ".join(mistake.subject.split())[:70]
    print(f"{copy.name}: no {lacking} at line {error['line']} for {mistake.kind} {subject}: {causes}", file=sys.stderr)


if __name__ == "__main__":
    main()
