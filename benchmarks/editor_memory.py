#!/usr/bin/env python3
"""Reads the resident memory of `germanium lsp` around a costly text that the user then deletes. It needs Linux."""

import argparse
import re
import tempfile
import time
from pathlib import Path

from edit_latency import VIPER, Editor

SMALL = "method m(n: Int) requires n > 1 { assert n > 0 }\n"
MATCHING_LOOP = """domain Tree {
  function size(node: Int): Int
  function child(node: Int, side: Bool): Int
  axiom { forall n: Int :: {size(n)} size(n) == 1 + size(child(n, true)) + size(child(n, false)) }
}
method m() { assert size(0) == 3 }
"""
COSTLY = {
    "matching loop": MATCHING_LOOP,
    "1,000 methods": VIPER.prelude + "".join(VIPER.method.replace("#", str(n)) for n in range(1000)),
    "10,000 nested parentheses": f"method m(n: Int) {{ assert {'(' * 10_000}n{')' * 10_000} == n }}\n",
}


def mib(editor: Editor, field: str) -> int:
    status = Path(f"/proc/{editor.server.pid}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+) kB", status)[0]) // 1024


def show(editor: Editor, uri: str, version: int, text: str) -> None:
    document = {"uri": uri, "languageId": "viper", "version": version, "text": text}
    editor.send({"method": "textDocument/didOpen", "params": {"textDocument": document}})


def wait_for(editor: Editor, version: int) -> None:
    while f"version {version}:" not in editor.receive()["params"].get("message", ""):
        pass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the germanium program")
    parser.add_argument("--work", type=float, default=5, help="the seconds until the text is deleted")
    parser.add_argument("--rest", type=float, default=7, help="the seconds to wait before the last reading")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        uri = Path(folder, "a.vpr").as_uri()
        for name, text in COSTLY.items():
            editor = Editor(arguments.binary.resolve())
            show(editor, uri, 0, SMALL)
            wait_for(editor, 0)
            before = mib(editor, "VmRSS")
            show(editor, uri, 1, text)
            time.sleep(arguments.work)
            show(editor, uri, 2, SMALL)
            wait_for(editor, 2)
            time.sleep(arguments.rest)
            print(f"{name}: {before} MiB before, {mib(editor, 'VmHWM')} at most, {mib(editor, 'VmRSS')} at rest")
            editor.server.communicate()


if __name__ == "__main__":
    main()
