"""Public names must work for ever, so each has to earn its place."""

import inspect
import re

import retweet_core as rc
from book.paths import ANALYSIS, BOOK
from book.tools.reference import public_members


def test_every_public_name_is_used_by_the_book_or_is_a_type_that_one_mentions():
    sources = [*ANALYSIS.rglob("*.py"), *(BOOK / "reference").glob("*.md")]
    words = {word for path in sources for word in re.findall(r"\w+", path.read_text("utf-8"))}
    modules = [rc, *(value for _, value in public_members(rc) if inspect.ismodule(value))]
    members = {name: value for module in modules for name, value in public_members(module)}
    for value in members.values():
        words.update(re.findall(r"\w+", repr(getattr(value, "__annotations__", ""))))
    assert "simulate_capture" in members
    assert ", ".join(name for name in members if name not in words) == ""
