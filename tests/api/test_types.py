"""What an editor or a type checker sees."""

import inspect
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

from helpers import REPOSITORY

import likefold as lf
from likefold.api.keywords import LimitsKeywords, SourceKeywords
from likefold.reading.options import MODEL_KEYWORDS, READ_KEYWORDS
from likefold.settings import Settings


def test_a_users_script_passes_strict_mypy_and_its_typos_do_not():
    shutil.copy(Path(__file__).with_name("users_script.py"), "script.py")
    cache = REPOSITORY / ".mypy_cache/user"
    command = [sys.executable, "-m", "mypy", "--strict", "--disallow-any-unimported", "--cache-dir", cache, "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def test_no_public_function_returns_any():
    functions = [one for name in lf.__all__ if inspect.isfunction(one := getattr(lf, name))]
    assert [one.__name__ for one in functions if str(inspect.signature(one)).endswith("-> Any")] == []


def test_the_typed_keywords_are_those_that_work():
    assert set(SourceKeywords.__annotations__) == {*READ_KEYWORDS, *MODEL_KEYWORDS, "systematics"}
    assert LimitsKeywords.__optional_keys__ - SourceKeywords.__optional_keys__ == {one.name for one in fields(Settings)}
