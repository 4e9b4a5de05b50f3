#!/usr/bin/env python3
"""A front end for a sliver of Python, which writes Germanium's JSON IR.

    python3 examples/front_end.py [FILE.py] | germanium verify -

Every variable is an integer. Germanium proves each `assert`.
"""

import ast
import json
import sys
from pathlib import Path
from typing import Any

Json = dict[str, Any]

# The last assertion is wrong.
SAMPLE = """\
def distance(a, b):
    if a < b:
        d = b - a
    else:
        d = a - b
    assert d >= 0
    assert d > 0
"""

OPERATORS: dict[type, str] = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.And: "and", ast.Or: "or",
    ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge",
}


def main() -> None:
    file = sys.argv[1] if len(sys.argv) > 1 else "sample.py"
    module = ast.parse(Path(file).read_text() if len(sys.argv) > 1 else SAMPLE)
    methods = [method(node, file) for node in module.body if isinstance(node, ast.FunctionDef)]
    print(json.dumps({"version": 1, "methods": methods}))


def method(node: ast.FunctionDef, file: str) -> Json:
    """Viper's parameters are constants, so each variable becomes a local. A local starts with an unknown value."""
    names = sorted({name.id for name in ast.walk(node) if isinstance(name, ast.Name)})
    locals_ = [{"name": f"v_{name}", "type": "int"} for name in names]
    return {"name": f"m_{node.name}", "body": {"locals": locals_, **block(node.body)}, "at": {"file": file, **at(node)}}


def block(nodes: list[ast.stmt]) -> Json:
    return {"statements": [{**statement(node), "at": at(node)} for node in nodes]}


def statement(node: ast.stmt) -> Json:
    match node:
        case ast.Assign(targets=[target], value=value):
            return {"assign": [expr(target), expr(value)]}
        case ast.Assert(test=test):
            return {"assert": expr(test)}
        case ast.If(test=test, body=body, orelse=orelse):
            return {"if": {"condition": expr(test), "then": block(body), "else": block(orelse)}}
    sys.exit(f"line {node.lineno}: this statement is not supported")


def expr(node: ast.expr) -> Json:
    """The tag brings the Python text back with each error."""
    return {**expr_kind(node), "at": {**at(node), "tag": ast.unparse(node)}}


def expr_kind(node: ast.expr) -> Json:
    match node:
        case ast.Constant(value=bool(value)):
            return {"bool": value}
        case ast.Constant(value=int(value)):
            return {"big_int": str(value)}
        case ast.Name(id=name):
            return {"var": f"v_{name}"}
        case (
            ast.BinOp(left=left, op=op, right=right)
            | ast.BoolOp(op=op, values=[left, right])
            | ast.Compare(left=left, ops=[op], comparators=[right])
        ) if type(op) in OPERATORS:
            return {"binary": [OPERATORS[type(op)], expr(left), expr(right)]}
    sys.exit(f"line {node.lineno}: this expression is not supported")


def at(node: ast.stmt | ast.expr) -> Json:
    end = {"end_line": node.end_lineno, "end_column": (node.end_col_offset or 0) + 1}
    return {"line": node.lineno, "column": node.col_offset + 1, **end}


if __name__ == "__main__":
    main()
