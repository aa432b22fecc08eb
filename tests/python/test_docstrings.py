"""Everything public says what it takes and gives, with an example that holds."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import re

import pytest

import lowstretch

MODULES = [m.name for m in pkgutil.iter_modules(lowstretch.__path__, "lowstretch.")]
EXPORTS = {name: getattr(lowstretch, name) for name in [*lowstretch.__all__, "CommunitySpreading"]}
#: Users never call the constructor of a class that a function returns.
RESULTS = " ".join(
    str(inspect.signature(item).return_annotation)
    for item in EXPORTS.values()
    if inspect.isfunction(item)
)


def members():
    """The public methods and properties that this package defines."""
    for name, item in EXPORTS.items():
        for member, value in vars(item).items() if inspect.isclass(item) else ():
            is_ours = getattr(value, "__module__", "").startswith("lowstretch")
            if not member.startswith("_") and (is_ours or isinstance(value, property)):
                yield f"{name}.{member}", value


PUBLIC = {**EXPORTS, **dict(members())}


def section(item, title):
    found = re.search(rf"(?ms)^{title}\n-+\n(.*?)(?=^\w+\n---|\Z)", inspect.getdoc(item))
    return found[1].strip() if found else ""


def described(item, title):
    entries = re.findall(r"(?m)^([*\w][*\w, ]*) : \S", section(item, title))
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_parameters_the_result_and_an_example_are_given(name):
    item = PUBLIC[name]
    assert item.__doc__
    if not callable(item):
        return
    assert ">>>" in section(item, "Examples")
    if dataclasses.is_dataclass(item):
        fields = {field.name for field in dataclasses.fields(item) if field.name[0] != "_"}
        assert fields <= described(item, "Attributes")
    elif inspect.isfunction(item):
        signature = inspect.signature(item)
        assert described(item, "Parameters") == signature.parameters.keys() - {"self"}
        assert bool(section(item, "Returns")) == (signature.return_annotation not in (None, "None"))
    elif not issubclass(item, Exception) and not re.search(rf"\b{name}\b", RESULTS):
        assert described(item, "Parameters") == inspect.signature(item).parameters.keys()


@pytest.mark.parametrize("name", ["lowstretch", *MODULES])
def test_the_examples_hold(name, tmp_path, monkeypatch):
    """An example sees only the public names, so that it also runs after `from lowstretch import *`."""
    monkeypatch.chdir(tmp_path)
    module, names = importlib.import_module(name), {**EXPORTS, "lowstretch": lowstretch}
    tests = doctest.DocTestFinder().find(module, globs=names)
    if name == "lowstretch":
        tests += doctest.DocTestFinder().find(
            lowstretch.NotConvergedError, module=False, globs=names
        )
    runner = doctest.DocTestRunner()
    assert not sum(runner.run(test).failed for test in tests)
