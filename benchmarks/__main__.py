"""Runs the suites: `python -m benchmarks [SUITE[:PART] ...]`."""

import importlib
import pkgutil
import sys

from benchmarks import suites


def main() -> None:
    known = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    for wanted in sys.argv[1:] or known:
        name, _, part = wanted.partition(":")
        if name not in known:
            sys.exit(f'"{name}" is not one of the suites {", ".join(known)}')
        print(f"\n## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.suites.{name}").run(part)


if __name__ == "__main__":
    main()
