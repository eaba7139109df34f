"""Every public docstring describes its arguments and what it returns, and its examples run."""

import doctest
import importlib
import inspect
import re
from dataclasses import is_dataclass

import pytest

MODULES = ["fastsep", "fastsep.algorithms", "fastsep.io", "fastsep.sklearn", "fastsep.dask"]


def exported():
    """The public functions and classes, by name."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            if not inspect.ismodule(getattr(module, name)):
                found[f"{module.__name__}.{name}"] = getattr(module, name)
    return found


def methods_of(classes):
    """The public methods that we wrote. An inherited one is listed once, under the class that defines it."""
    found = {}
    for kind in classes:
        for name, method in inspect.getmembers(kind, inspect.isroutine):
            if not name.startswith("_") and (getattr(method, "__module__", None) or "").startswith("fastsep."):
                found[method.__qualname__] = method
    return found


EXPORTED = exported()
METHODS = methods_of(filter(inspect.isclass, EXPORTED.values()))
PUBLIC = EXPORTED | METHODS
CONSTRUCTORS = [name for name, method in METHODS.items() if inspect.ismethod(method)]  # class methods are bound
FUNCTIONS = [name for name, thing in PUBLIC.items() if not inspect.isclass(thing)]


def docstring(name):
    """A method that overrides another may inherit its text, but a class must have its own."""
    thing = PUBLIC[name]
    if inspect.isclass(thing):
        return inspect.cleandoc(thing.__doc__ or "")
    return inspect.getdoc(thing) or ""


def section(name, title):
    """The indented lines under a heading, or "" if there is no such heading."""
    match = re.search(rf"^{title}:\n((?:    .*\n?|\n)+)", docstring(name), re.MULTILINE)
    return match.group(1) if match else ""


def parameters(thing):
    """The names that a caller can pass. Protocols and warnings have no constructor of ours, and so have none."""
    if inspect.isclass(thing):
        thing = thing.__init__
        if not getattr(thing, "__module__", "").startswith("fastsep."):
            return set()
    return {name for name in inspect.signature(thing).parameters if name != "self" and not name.startswith("_")}


@pytest.mark.parametrize("name", [*EXPORTED, *CONSTRUCTORS])
def test_there_is_an_example(name):
    assert ">>> " in section(name, "Examples")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>> " in docstring(name)])
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(docstring(name), {}, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    assert outcome.failed == 0, "".join(report)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_what_is_returned_is_described(name):
    returns_something = inspect.signature(PUBLIC[name]).return_annotation is not None
    assert bool(section(name, "Returns")) == returns_something


@pytest.mark.parametrize("name", PUBLIC)
def test_the_arguments_are_described(name):
    title = "Attributes" if is_dataclass(PUBLIC[name]) else "Args"
    described = re.findall(r"^    \*{0,2}(\w+): \S", section(name, title), re.MULTILINE)
    assert set(described) == parameters(PUBLIC[name])


@pytest.mark.parametrize("name", PUBLIC)
def test_the_text_is_given_in_place(name):
    text = " ".join(docstring(name).split())
    assert not re.findall(r"\bas in (?:`|the constructor)|arguments are those of", text, re.IGNORECASE)
