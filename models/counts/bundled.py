"""The field series that come with the package."""

import tomllib
from importlib.resources import files
from pathlib import Path

_HOME = files("herbivory.assets") / "series"
_DECLARED = tomllib.loads((_HOME / "credits.toml").read_text("utf-8"))
TITLES: dict[str, str] = {name: entry["title"] for name, entry in _DECLARED["series"].items()}


def is_bundled(name: object) -> bool:
    """Say whether this names a bundled series. A file of the same name comes first."""
    return isinstance(name, str) and name in TITLES and not Path(name).is_file()


def bundled_file(name: str) -> tuple[Path, str | None]:
    """Return the file that holds a series, and its column if that is not the first."""
    entry = _DECLARED["series"][name]
    return Path(str(_HOME / entry["file"])), entry.get("column")


def companions(name: str) -> list[str]:
    """List the other series of the same file, which were counted together with this one."""
    entries = _DECLARED["series"]
    return [other for other in entries if other != name and entries[other]["file"] == entries[name]["file"]]


def credit(name: str) -> str:
    """Return the source of a bundled series, as it is to be shown with it."""
    return f"{_DECLARED['series'][name]['source']} {_DECLARED['credit']}"
