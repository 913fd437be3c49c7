"""Every public name has a NumPy-style docstring that names its arguments, and an example that runs."""

import dataclasses
import doctest
import inspect
import re

import pytest
from matplotlib import pyplot

from herbivory import app, models

PUBLIC = {name: getattr(package, name) for package in (models, app) for name in package.__all__}
DOCUMENTED = {name: thing for name, thing in PUBLIC.items() if callable(thing)}
for owner in list(DOCUMENTED.values()):
    if inspect.isclass(owner):
        methods = {name: member for name, member in vars(owner).items() if inspect.isfunction(member)}
        DOCUMENTED |= {f"{owner.__name__}.{name}": member for name, member in methods.items() if name[0] != "_"}


def sections_of(thing):
    _, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def names_in(section):
    """Return the names that head the entries of a section, as in `x, y : tuple`."""
    return {name.strip("* ") for line in re.findall(r"(?m)^(\S.*?)(?: : .*)?$", section) for name in line.split(",")}


@pytest.mark.parametrize("name", [name for name, thing in DOCUMENTED.items() if inspect.isfunction(thing)])
def test_a_function_explains_each_argument_and_its_result(name):
    sections = sections_of(DOCUMENTED[name])
    arguments = set(inspect.signature(DOCUMENTED[name]).parameters) - {"self"}
    assert names_in(sections.get("Parameters", "") + sections.get("Other Parameters", "")) == arguments
    assert sections["Returns"].strip()


@pytest.mark.parametrize("name", [name for name, thing in DOCUMENTED.items() if dataclasses.is_dataclass(thing)])
def test_a_class_explains_its_attributes(name):
    thing, sections = DOCUMENTED[name], sections_of(DOCUMENTED[name])
    explained = names_in(sections.get("Parameters", "") + sections.get("Attributes", ""))
    fields = {field.name for field in dataclasses.fields(thing)}
    assert {field.name for field in dataclasses.fields(thing) if field.repr and field.name[0] != "_"} <= explained
    assert explained <= fields | set(dir(thing))


FITTING = "fit", "Fit", "Fit.to_dataframe", "compare"
EXAMPLES = [pytest.param(name, marks=pytest.mark.slow) if name in FITTING else name for name in DOCUMENTED]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs_and_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    example = doctest.DocTestParser().get_doctest(sections_of(DOCUMENTED[name])["Examples"], {}, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example, out=report.append)
    pyplot.close("all")
    assert not outcome.failed, "".join(report)
    assert any(step.want for step in example.examples), "The example must show a result."
