"""Small tables of aggregates that long studies record in data/results/.

A file is CSV under one comment line of JSON: the format version, the columns' types, and the
command, versions and hardware that made it.
"""

import contextlib
import importlib.metadata
import json
import os
import platform
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from retweet_core import InputError
from retweet_core._files import atomic_write

from ..paths import RESULTS, ROOT
from .text import Markdown, md

FORMAT_VERSION = 1
PACKAGES = ("retweet-core", "numpy", "scipy", "numba", "pandas")


@dataclass(frozen=True, eq=False)
class Result:
    """A table, and how it was recorded. ``provenance`` is None if it was computed just now."""

    table: pd.DataFrame
    provenance: Mapping[str, Any] | None = None

    @property
    def recomputed(self) -> bool:
        return self.provenance is None

    @property
    def sentence(self) -> Markdown:
        """Where the numbers come from, for the page that shows them."""
        if self.provenance is None:
            return md("These results were recomputed from the data for this build.")
        command = Markdown(f"`{self.provenance['command'].replace('`', '')}`")
        return md("These results were recorded by {command}, not in this build.", command=command)


def record(
    name: str,
    table: pd.DataFrame,
    *,
    command: str | None = None,
    packages: Iterable[str] = (),
    notes: Mapping[str, Any] | None = None,
    folder: Path = RESULTS,
) -> Path:
    """Write ``table`` to ``folder/name.csv``, whole or not at all.

    Parameters
    ----------
    name : str
    table : DataFrame
        Aggregates only: no post, id or name. A named index is kept. Floats keep ten figures.
    command : str, optional
        What remakes it. By default, the running script with its arguments.
    packages : iterable of str
        Further distributions whose versions matter.
    notes : mapping, optional
        Settings to keep beside it, such as the seed.
    folder : Path
    """
    index = [level for level in table.index.names if level is not None]
    flat = table.reset_index(index) if index else table
    header = {
        "format_version": FORMAT_VERSION,
        "command": command or _running_command(),
        "versions": versions([*PACKAGES, *packages]),
        "hardware": hardware(),
        "notes": dict(notes or {}),
        "index": index,
        "text": [
            str(c) for c in flat if pd.api.types.infer_dtype(flat[c]) in ("string", "categorical")
        ],
        "floats": [str(c) for c in flat if pd.api.types.is_float_dtype(flat[c])],
    }
    text = json.dumps(header, default=lambda number: number.tolist())
    rows = flat.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.csv"
    with atomic_write(path) as temporary:
        temporary.write_text(f"# {text}\n{rows}", encoding="utf-8", newline="\n")
    return path


def recorded(name: str, *, folder: Path = RESULTS) -> Result:
    """Read what ``record`` wrote."""
    path = folder / f"{name}.csv"
    try:
        with path.open(encoding="utf-8") as file:
            header = json.loads(file.readline().removeprefix("#"))
            if header["format_version"] <= FORMAT_VERSION:
                types = dict.fromkeys(header.pop("text"), str)
                types |= dict.fromkeys(header.pop("floats"), float)
                table = pd.read_csv(file, dtype=types, keep_default_na=False, na_values=[""])
                index = header.pop("index")
                return Result(table.set_index(index) if index else table, header)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: this recorded result is missing or damaged. Restore it from git, or remake "
            "it with `make studies` (`make bench` for a benchmark)."
        ) from error
    raise InputError(f"{path}: recorded in a later format than {FORMAT_VERSION}. Update the book.")


def recompute_or_recorded(
    name: str, compute: Callable[[], pd.DataFrame], *, available: bool, folder: Path = RESULTS
) -> Result:
    """``compute()`` if its inputs are ``available``, or else the table recorded as ``name``."""
    return Result(compute()) if available else recorded(name, folder=folder)


def versions(packages: Iterable[str]) -> dict[str, str]:
    """The versions of Python and of these distributions."""
    found = {name: importlib.metadata.version(name) for name in packages}
    return {"python": platform.python_version(), **found}


def hardware() -> str:
    """The processor, the number of cores in reach, and the system."""
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        if match := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = match[1]
    return f"{processor}, {cores()} cores, {platform.system()} on {platform.machine()}"


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _running_command() -> str:
    script = Path(sys.argv[0]).resolve()
    name = script.relative_to(ROOT).as_posix() if script.is_relative_to(ROOT) else script.name
    arguments = [Path(word).name if os.path.isabs(word) else word for word in sys.argv[1:]]
    return shlex.join(["python", name, *arguments])
