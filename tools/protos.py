"""Generates typed Python from the contracts. With --check, fails if what is committed is stale."""

import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
GENERATED = ROOT / "services" / "taktline" / "v1"


def generate() -> dict[str, str]:
    """The text of each generated file, by name."""
    protos = sorted((ROOT / "protos").rglob("*.proto"))
    services = [proto for proto in protos if "\nservice " in proto.read_text(encoding="utf-8")]
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    with tempfile.TemporaryDirectory() as out:
        for plugins, files in ((["python", "mypy"], protos), (["grpc_python", "mypy_grpc"], services)):
            flags = [f"--{plugin}_out={'quiet:' if 'mypy' in plugin else ''}{out}" for plugin in plugins]
            command = [sys.executable, "-m", "grpc_tools.protoc", f"-I{ROOT / 'protos'}", *flags, *map(str, files)]
            if subprocess.run(command, env=os.environ | {"PATH": path}).returncode:
                sys.exit("the contracts do not compile")
        return {file.name: file.read_text(encoding="utf-8") for file in Path(out).rglob("*_pb2*")}


def main() -> None:
    fresh = generate()
    present = {file.name: file.read_text(encoding="utf-8") for file in GENERATED.glob("*_pb2*")}
    stale = sorted(name for name in fresh | present if fresh.get(name) != present.get(name))
    if stale and "--check" in sys.argv:
        sys.exit(f"stale generated code; run `make protos`: {', '.join(stale)}")
    for name in stale:
        if name in fresh:
            (GENERATED / name).write_text(fresh[name], encoding="utf-8")
        else:
            (GENERATED / name).unlink()


if __name__ == "__main__":
    main()
