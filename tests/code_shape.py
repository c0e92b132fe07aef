"""Count the branches of each function in the source. Run it with some folders to list their most branched functions."""

import ast
import sys
from pathlib import Path

FORKS = (ast.If, ast.IfExp, ast.For, ast.While, ast.ExceptHandler, ast.match_case, ast.Assert)


def branch_count(function):
    """Count what ruff does, and also each `and`, `or`, conditional expression and comprehension."""
    count = 1
    for node in ast.walk(function):
        if isinstance(node, FORKS):
            count += 1
        elif isinstance(node, ast.BoolOp):
            count += len(node.values) - 1
        elif isinstance(node, ast.comprehension):
            count += 1 + len(node.ifs)
    return count


def functions_in(*folders):
    """Yield the number of branches, the file and the name of every function."""
    for folder in folders:
        for path in sorted(Path(folder).rglob("*.py")):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                    yield branch_count(node), str(path), node.name


if __name__ == "__main__":
    for row in sorted(functions_in(*sys.argv[1:]), reverse=True)[:40]:
        print(*row)
