"""Finding modules and functions by name, so that a paper plugs in with its own files alone."""

import importlib
import importlib.util
import pkgutil
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any


def modules_in(package: str) -> list[ModuleType]:
    names = {
        found.name for found in pkgutil.iter_modules(importlib.import_module(package).__path__)
    }
    return [importlib.import_module(f"{package}.{name}") for name in sorted(names)]


def function_named(reference: str) -> Callable[..., Any]:
    """Resolve "package.module:function" or "path/to/file.py:function"."""
    place, _, name = reference.rpartition(":")
    if not place.endswith(".py"):
        return getattr(importlib.import_module(place), name)
    spec = importlib.util.spec_from_file_location(f"_own_{Path(place).stem}", place)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, name)
