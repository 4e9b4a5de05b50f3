#!/usr/bin/env python3
"""Times `germanium lsp` from an edit in one method of a generated file to that edit's diagnostics.

Edits take turns to break a method and to mend it. Each makes a text that the server has not seen, and the clock stops
when the whole file has been answered for.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]


@dataclass(frozen=True)
class Workload:
    """A file is `prelude`, then copies of `method`, in which `#` is the copy's number. `edited` is in one line."""

    file: str
    prelude: str
    method: str
    edited: str


VIPER = Workload(
    "viper.vpr",
    """field value: Int
field next: Ref
predicate list(x: Ref) { acc(x.value) && acc(x.next) && (x.next != null ==> list(x.next)) }
""",
    """method fill#(x: Ref, n: Int) returns (sum: Int)
  requires list(x) && n >= 0
  ensures list(x) && sum >= #
{
  unfold list(x)
  sum := #
  var i: Int := 0
  while (i < n)
    invariant 0 <= i && i <= n && sum >= # + i && acc(x.value)
  {
    if (x.value > i) {
      x.value := x.value - 1
    }
    sum := sum + 1
    i := i + 1
  }
  assert i + 1 > n
  fold list(x)
}

""",
    "i + 1 > n",
)

# Every function leaves checks to run time.
GRADUAL_C0 = Workload(
    "gradual.c0",
    """struct cell { int value; };
int main() { return 0; }
""",
    """int fill#(struct cell* c, int n)
//@requires ? && n >= 0;
//@ensures ? && \\result >= #;
{
  int sum = #;
  int i = 0;
  while (i < n)
  //@loop_invariant ? && 0 <= i && i <= n && sum >= # + i;
  {
    if (c->value > i) {
      c->value--;
    }
    sum++;
    i++;
  }
  //@assert i + 1 > n;
  //@assert c->value >= 0;
  return sum;
}

""",
    "i + 1 > n",
)


class Editor:
    def __init__(self, binary: Path) -> None:
        self.server = subprocess.Popen([binary, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.send({"id": 0, "method": "initialize", "params": {"capabilities": {}}})
        self.receive()

    def send(self, message: Json) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> Json:
        assert self.server.stdout
        length = int(self.server.stdout.readline().split(b":")[1])
        self.server.stdout.readline()
        message: Json = json.loads(self.server.stdout.read(length))
        return message

    def timed(self, method: str, params: Json, error_lines: list[int]) -> float:
        """The milliseconds until the verification that a notification starts has ended with these errors."""
        start = time.perf_counter()
        self.send({"method": f"textDocument/{method}", "params": params})
        found = None
        while (message := self.receive())["method"] != "window/logMessage":
            found = [it["range"]["start"]["line"] for it in message["params"]["diagnostics"] if it["severity"] == 1]
        if found != error_lines:
            raise SystemExit(f"expected errors on lines {error_lines}, found {found}")
        return (time.perf_counter() - start) * 1000


def measure(binary: Path, workload: Workload, length: int, edits: int, folder: Path) -> None:
    copies = -(-length // workload.method.count("\n"))
    text = workload.prelude + "".join(workload.method.replace("#", str(n)) for n in range(copies))
    lines, uri = text.splitlines(), (folder / workload.file).as_uri()
    places = [number for number, line in enumerate(lines) if workload.edited in line]

    editor = Editor(binary)
    opening = editor.timed("didOpen", {"textDocument": {"uri": uri, "version": 0, "text": text}}, [])
    times = []
    for edit in range(edits):
        line, breaks = places[edit // 2 * 37 % len(places)], edit % 2 == 0
        new = lines[line].replace(workload.edited, f"i {'-' if breaks else '+'} {edit + 2} > n")
        span = {"start": {"line": line, "character": 0}, "end": {"line": line + 1, "character": 0}}
        change = {"range": span, "text": new + "\n"}
        params = {"textDocument": {"uri": uri, "version": edit + 1}, "contentChanges": [change]}
        times.append(editor.timed("didChange", params, [line] if breaks else []))
    editor.server.communicate()
    print(
        f"{workload.file}: {len(lines)} lines, {copies} methods; opening {opening:.0f} ms; {edits} edits: "
        f"median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the germanium program")
    parser.add_argument("--lines", type=int, default=2000)
    parser.add_argument("--edits", type=int, default=50)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for workload in (VIPER, GRADUAL_C0):
            measure(arguments.binary.resolve(), workload, arguments.lines, arguments.edits, Path(folder))


if __name__ == "__main__":
    main()
