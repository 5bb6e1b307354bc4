import ast
from pathlib import Path

import analysis

OUT_OF_BOUNDS = {"dr_portal", "django", "celery", "plotly"}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module or ""


def test_analysis_stands_without_the_portal():
    modules = list(Path(analysis.__file__).parent.rglob("*.py"))
    strays = [
        (path.name, name)
        for path in modules
        for name in imported_by(path)
        if name.split(".")[0] in OUT_OF_BOUNDS
    ]
    assert modules
    assert strays == []
