"""Captures by name: the synthetic stand-ins, four real case studies and the authors' files.

``python -m retweet_core.datasets`` downloads the case studies. Nothing else opens a connection.
"""

import json
import math
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .capture import Capture
from .errors import InputError, require_choice
from .readers import read_capture

__all__ = [
    "REAL",
    "is_available",
    "paper_captures",
    "true_parameters",
]

_PACKAGE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Download:
    """A real capture, who collected it, and the pinned file on GitHub that holds it."""

    description: str
    collector: str
    repository: str
    commit: str
    path: str
    sha256: str
    licence: str = "MIT"

    @property
    def url(self) -> str:
        """Where the file is downloaded from."""
        return f"https://raw.githubusercontent.com/{self.repository}/{self.commit}/{self.path}"

    @property
    def file(self) -> str:
        """The file's name."""
        return self.path.rpartition("/")[2]


REAL = {
    "python2015": Download(
        "Posts about Python on 10 December 2015",
        "Hobson Lane",
        "totalgood/twip",
        "2325267997401d0c984a1304d187eec1805c0918",
        "data/tweets.zip",
        "bdb261eee7e4163ec82ceb833147abb693e58a16fb261f33bedbe5edc67c0c17",
    ),
    "elgl19": Download(
        "#ELGL19, in May 2019",
        "Jason Jones",
        "jasonajones73/elgl19-twitter",
        "91465a0dbfc20319b89b261fcee7875672658846",
        "data/tweets.csv",
        "5bb11f622fa95b47d8f5a576a19bed373c41440ec5b32a3214a0d97d847dd562",
    ),
    "gi2019": Download(
        "The Genome Informatics 2019 conference",
        "Luke Zappia",
        "lazappi/twitter-stats",
        "14c097e14ba30115c7287333c18d9f40c97a5562",
        "data/gi2019.Rds",
        "9ddfd6f2c54a46b0e1da3b0fdd8dd6ba504c15ffc07d0729c5119967b944e57c",
    ),
    "ashg18": Download(
        "The American Society of Human Genetics' 2018 meeting",
        "Luke Zappia",
        "lazappi/twitter-stats",
        "77753d609be5d43e663ad5b3f2571a854101328d",
        "data/ASHG18.Rds",
        "c24ef73c1c8c93528df30d019f8e94095527f6cd76afb273c1ac9f44afe3673b",
    ),
}
#: The paper's hashtags, and the dates that name the authors' files.
_AUTHORS = {"thehandmaidstale": "2017-06-14", "gots7": "2017-07-16"}
_STAND_INS = ("synthetic-handmaids", "synthetic-gots7")
NAMES = (*_STAND_INS, *_AUTHORS, *REAL)


def load_dataset(name: str) -> Capture:
    """Load a capture by name, without opening a connection.

    Parameters
    ----------
    name : str
        ``synthetic-handmaids`` or ``synthetic-gots7``, which ship with the package;
        ``python2015``, ``elgl19``, ``gi2019`` or ``ashg18``, once downloaded; or
        ``thehandmaidstale`` or ``gots7``, if you have the authors' files. Files are looked for in
        the folder ``$RETWEET_CORE_DATA``, then in ``data/raw/``.
    """
    files = _files(name)
    if not files:
        raise InputError(f"{name} is not here. {_how_to_get(name)}")
    if name in _STAND_INS:
        capture = read_capture(files, start=0, end=_stand_in(name)["duration"])
        return replace(capture, name=name, synthetic=True)
    capture = read_capture(files)
    if name in _AUTHORS and len(files) == 1:
        capture = _in_whole_minutes(capture)
    return replace(capture, name=name)


def is_available(name: str) -> bool:
    """Whether :func:`~retweet_core.load_dataset` would find the capture's files."""
    return bool(_files(name))


def paper_captures() -> tuple[Capture, ...]:
    """The paper's two captures, smaller first: each the authors' if present, else its stand-in."""
    pairs = zip(_AUTHORS, _STAND_INS, strict=True)
    return tuple(load_dataset(real if is_available(real) else stand_in) for real, stand_in in pairs)


def true_parameters(name: str) -> dict[str, float]:
    """The parameters that a stand-in's retweets were simulated from."""
    require_choice("name", name, _STAND_INS)
    return dict(_stand_in(name)["parameters"])


def _stand_in_folder() -> Path:
    in_wheel = _PACKAGE / "_data"
    return in_wheel if (in_wheel / "stand-ins.json").is_file() else _PACKAGE.parent / "data"


def _stand_in(name: str) -> dict[str, Any]:
    return json.loads((_stand_in_folder() / "stand-ins.json").read_text(encoding="utf-8"))[name]


def _folders() -> list[Path]:
    """Where files are looked for. Downloads go to the first."""
    in_checkout = (_PACKAGE.parent / "pyproject.toml").is_file()
    raw = (_PACKAGE.parent if in_checkout else Path.cwd()) / "data" / "raw"
    chosen = os.environ.get("RETWEET_CORE_DATA")
    return [Path(chosen).expanduser(), raw] if chosen else [raw]


def _files(name: str) -> list[Path]:
    require_choice("name", name, NAMES)
    if name in _STAND_INS:
        choices = [[_stand_in_folder() / f"{name}.csv.gz"]]
    elif name in REAL:
        choices = [[folder / name / REAL[name].file] for folder in _folders()]
    else:
        forms = (("_range.csv", "_original_a.csv", "_original_b.csv"), (".json",))
        places = [place for folder in _folders() for place in (folder / name, folder)]
        choices = [[p / (_AUTHORS[name] + end) for end in form] for p in places for form in forms]
    return next((files for files in choices if all(file.is_file() for file in files)), [])


def _how_to_get(name: str) -> str:
    if name in REAL:
        return f"Download it with `make data` or `python -m retweet_core.datasets {name}`."
    if name in _AUTHORS:
        return (
            f"Put the authors' {_AUTHORS[name]}.json, or their three CSV files of that date, in "
            f"{_folders()[0] / name}. Their data is deposited at doi:10.17634/154300-57."
        )
    return "It ships with the package, so install that again."


def _in_whole_minutes(capture: Capture) -> Capture:
    """Round the window outwards, as the authors do when they write their three files."""
    start = 60.0 * math.floor(capture.start / 60)
    end = 60.0 * math.ceil(round(capture.start + capture.duration, 3) / 60)
    times = (capture.times + (capture.start - start)).round(3)
    delays = capture.delays.clip(max=(end - start - times)[capture.owners].clip(min=5e-4))
    return replace(capture, start=start, duration=end - start, times=times, delays=delays)


def download(name: str, *, timeout: float = 30.0) -> Path:
    """Download a real capture, unless a copy with the right SHA-256 is here, and return its path.

    ``timeout`` is how many seconds to wait for a silent server.
    """
    import pooch

    require_choice("name", name, REAL)
    source = REAL[name]
    for present in (folder / name / source.file for folder in _folders()):
        if present.is_file() and pooch.file_hash(str(present)) == source.sha256:
            return present
    folder = _folders()[0] / name
    by_hand = f"Try again, or save {source.url} as {folder / source.file}."
    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(
            source.url,
            f"sha256:{source.sha256}",
            fname=source.file,
            path=folder,
            downloader=pooch.HTTPDownloader(timeout=timeout),
        )
    except OSError as error:  # Every error of requests is one too.
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise InputError(f"{name}: the download failed ({cause}). {by_hand}") from None
    except ValueError:
        raise InputError(
            f"{name}: the download has the wrong SHA-256, and was discarded. {by_hand}"
        ) from None
    return folder / source.file


def _main(names: list[str]) -> int:
    if {"-h", "--help"} & set(names):
        print(f"usage: python -m retweet_core.datasets [{' | '.join(REAL)}] ...")
        return 0
    status = 0
    for name in names or REAL:
        try:
            path = download(name)
            print(f"{name}: {path} (collected by {REAL[name].collector}, {REAL[name].licence})")
        except InputError as error:
            print(error, file=sys.stderr)
            status = 2
    return status


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1:]))
