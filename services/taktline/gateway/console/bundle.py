"""Joins the console's modules into one script. A page opened from a file may not import any.

The modules keep to two forms: `import { a, b } from "./x.js";`, and `export` before a function or constant.
"""

import posixpath
import re
from pathlib import Path

STATIC = Path(__file__).parent / "static"

IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
EXPORT = re.compile(r"^export ((?:async )?function|const) (\w+)", re.MULTILINE)


def read_static(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def bundle(entry: str) -> str:
    """`entry` and all that it imports, each in a scope of its own and after the modules that it needs."""
    scopes: dict[str, str] = {}

    def add(name: str) -> None:
        def link(found: re.Match[str]) -> str:
            needed = posixpath.normpath(posixpath.join(posixpath.dirname(name), found[2]))
            if needed not in scopes:
                add(needed)
            return f'const {found[1]} = modules["{needed}"];'

        source = IMPORT.sub(link, read_static(name))
        exported = ", ".join(found[2] for found in EXPORT.finditer(source))
        source = EXPORT.sub(r"\1 \2", source)
        scopes[name] = f'modules["{name}"] = (() => {{\n{source}\nreturn {{ {exported} }};\n}})();\n'

    add(entry)
    return '"use strict";\nconst modules = {};\n' + "".join(scopes.values())
