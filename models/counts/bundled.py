"""The field series that come with the package."""

import tomllib
from functools import cache
from importlib.resources import files

from herbivory.models.counts.series import Counts, Series, series_of

_HOME = files("herbivory.assets") / "series"
_DECLARED = tomllib.loads((_HOME / "credits.toml").read_text("utf-8"))
TITLES: dict[str, str] = {name: entry["title"] for name, entry in _DECLARED["series"].items()}


@cache
def bundled_series(name: str) -> Series:
    entry = _DECLARED["series"][name]
    return series_of(Counts((_HOME / entry["file"]).read_bytes()).tables[""], entry.get("column"), None)


def credit(name: str) -> str:
    return f"{_DECLARED['series'][name]['source']} {_DECLARED['credit']}"
