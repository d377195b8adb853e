"""The manifests, as kustomize renders them."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def tool(name):
    """A program that pip cannot install. Only CI insists on it."""
    if found := shutil.which(name):
        return found
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def render(folder):
    command = [tool("kubectl"), "kustomize", folder]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
