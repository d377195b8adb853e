"""The contracts' comments. Descriptors lose them, but the generated type stubs keep them as docstrings."""

import ast
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import taktline.v1
from taktline.runtime import contracts


def of_message(descriptor: Any) -> str:
    return _docstrings(descriptor.file.name, "_pb2").get(descriptor.name, "")


def of_field(field: Any) -> str:
    return _docstrings(field.file.name, "_pb2").get(f"{field.containing_type.name}.{field.name}", "")


def of_value(enum: Any, name: str) -> str:
    return _docstrings(enum.file.name, "_pb2").get(f"_{enum.name}EnumTypeWrapper.{name}", "")


def of_method(service: str, method: str) -> str:
    descriptor = contracts.service_descriptor(service)
    return _docstrings(descriptor.file.name, "_pb2_grpc").get(f"{descriptor.name}Servicer.{method}", "")


@cache
def _docstrings(proto: str, ending: str) -> dict[str, str]:
    """By `Class` and `Class.member`."""
    stub = Path(taktline.v1.__file__).with_name(f"{Path(proto).stem}{ending}.pyi")
    found: dict[str, Any] = {}
    for owner in ast.parse(stub.read_text(encoding="utf-8")).body:
        if not isinstance(owner, ast.ClassDef):
            continue
        found[owner.name] = ast.get_docstring(owner)
        for member, after in pairwise([*owner.body, None]):
            match member, after:
                case ast.FunctionDef(name=name) as function, _:
                    found[f"{owner.name}.{name}"] = ast.get_docstring(function)
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[f"{owner.name}.{name}"] = text
    return {name: " ".join(text.split()) for name, text in found.items() if text}
