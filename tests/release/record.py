"""Record, as JSON, a release's documented names, its commands and what its stored files read to.

To pin a release, put files that it wrote or read in `tests/release/COMMIT/files`, with any files
that those name in `files/linked`. Then run this script with that release's code and manual:

    cd CHECKOUT_OF_COMMIT && PYTHONPATH=. python PATH_TO/tests/release/record.py COMMIT

A release's stored files are never edited afterwards.
"""

import argparse
import builtins
import dataclasses
import html
import importlib
import inspect
import json
import pkgutil
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing, redirect_stdout
from io import StringIO
from pathlib import Path
from unittest import mock

import numpy as np

import polyop
from polyop import cli, io
from polyop.dynamics import StepModel

HERE = Path(__file__).parent
MODULES = [
    "legacy_iterative",
    "polyop",
    *(f"polyop.{x.name}" for x in pkgutil.iter_modules(polyop.__path__) if x.name[0] != "_"),
]
BUILTINS = set(vars(builtins))
OPERATORS = {
    f"__{name}__"
    for name in (
        *("add", "and", "call", "contains", "enter", "exit", "float", "getitem", "iter", "len"),
        *("mul", "neg", "or", "radd", "rand", "rmatmul", "rmul", "rsub", "sub", "truediv"),
    )
}


def find_identifiers(texts):
    return set(re.findall(r"\w+", " ".join(texts)))


def find_documented_identifiers(markdown_pages, reference_html):
    """Return the identifiers that the manual shows as module attributes, and as class members.

    Both include those in the pages' code. The reference shows an attribute of a module by a
    heading, and a member by a heading or in code, such as a docstring's table of attributes.
    """
    code = [x for page in markdown_pages for _, x in re.findall(r"(?s)(`+)(.+?)\1", page)]
    headings = re.findall(r'<h\d id="[\w.]*\.(\w+)"', reference_html)
    reference_code = [
        html.unescape(re.sub(r"<.*?>", " ", x))
        for x in re.findall(r"(?s)<code.*?>(.*?)</code>", reference_html)
    ]
    attributes = find_identifiers(code + headings)
    return attributes, attributes | find_identifiers(reference_code) | OPERATORS


def read_manual(checkout):
    """Return the text of the README and of each page, and the HTML of the API reference."""
    pages = [checkout / "README.md", *checkout.glob("docs/*.md")]
    with tempfile.TemporaryDirectory() as site:
        command = [sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", site]
        subprocess.run(command, cwd=checkout, check=True)
        reference_html = Path(site, "reference.html").read_text(encoding="utf-8")
    return [page.read_text(encoding="utf-8") for page in pages], reference_html


def describe_documented_names(attributes, members):
    """Return a description of each exported name in `attributes`, and of its `members`."""
    exports = {
        f"{module.__name__}.{key}": getattr(module, key)
        for module in map(importlib.import_module, MODULES)
        for key in module.__all__
        if key in attributes
    }
    classes = {value.__name__ for value in exports.values() if inspect.isclass(value)}
    descriptions, first_names = {}, {}
    for name, value in exports.items():
        if callable(value) and first_names.setdefault(id(value), name) != name:
            descriptions[name] = {"same as": first_names[id(value)]}
            continue
        descriptions[name] = description = describe_object(value)
        if inspect.isclass(value):
            description["bases"] = [x for x in description["bases"] if x in {*classes, *BUILTINS}]
            if "fields" in description:
                description["fields"] = [x for x in description["fields"] if x in members]
            descriptions |= {
                f"{name}.{key}": member for key, member in describe_members(value) if key in members
            }
    return descriptions


def describe_name(name):
    """Return the description of a dotted name in the current code, or None if it is missing."""
    owner_name, _, key = name.rpartition(".")
    try:
        owner = pkgutil.resolve_name(owner_name)
        if inspect.isclass(owner):
            return dict(describe_members(owner)).get(key)
        return describe_object(pkgutil.resolve_name(name))
    except AttributeError, ImportError:
        return None


def describe_object(value):
    if inspect.isclass(value):
        return describe_class(value)
    if inspect.ismodule(value):
        return {}
    return {"parameters": parameters(value)} if callable(value) else {"value": repr(value)}


def parameters(function):
    """Write a signature without its annotations: "x" is positional, and "*, x" is not."""
    prefixes = {"KEYWORD_ONLY": "*, ", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}
    return [
        prefixes.get(p.kind.name, "") + p.name + _default(p)
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def _default(parameter):
    if parameter.default is parameter.empty:
        return ""
    return "=None" if inspect.isfunction(parameter.default) else f"={parameter.default!r}"


def describe_class(kind):
    described = {"bases": sorted(base.__name__ for base in kind.__mro__[1:])}
    if hasattr(kind, "_fields"):
        described["unpacks to"] = list(kind._fields)
    if dataclasses.is_dataclass(kind):
        described["fields"] = [f.name for f in dataclasses.fields(kind) if f.name[0] != "_"]
    if not issubclass(kind, Exception | dict):
        described["parameters"] = parameters(kind)
    return described


def describe_members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith(("polyop", "legacy"))]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for name in sorted(names):
        if name[0] != "_" or name in OPERATORS:
            member = getattr(kind, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield name, {"parameters": parameters(member)} if is_method and name[0] != "_" else {}


def commands():
    """Return each argument of each command, with what it accepts."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value = argparse.Namespace(command=None)
        with redirect_stdout(StringIO()):
            cli.main([])
    return dict(_arguments("polyop", parse.call_args.args[0]))


def _arguments(command, parser):
    positions = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        described = {
            "values": action.nargs,
            "required": action.required,
            "default": repr(action.default),
            "choices": sorted(map(str, action.choices or ())),
        }
        for flag in action.option_strings or [f"<{positions.index(action) + 1}>"]:
            yield f"{command} {flag}", described
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from _arguments(f"{command} {name}", inner)


def contents(path):
    """Return what a stored file reads to. The first word of its name says what it holds."""
    kind = path.name.split("-")[0]
    if kind == "set":
        body = io.read_cdd(path)
        return {
            "counts": [body.dim, len(body.vertices()), len(body.rays()), len(body.halfspaces().b)],
            "support": _plain(body.support(np.vstack([s * np.eye(3) for s in (1, -1)]))),
            "volume": body.volume(relative=True),
        }
    if kind == "problem":
        problem = io.read_problem(path)
        results = {"problem": _plain(problem), "alpha": polyop.aois(problem).alpha}
        if getattr(problem, "uncertainty", None) is not None:  # 9a2a499 has no such attribute.
            results["robust alpha"] = polyop.robust_aois(problem).alpha
        return results
    if kind == "cache":
        return read_evaluation_cache(path)
    readers = {"steps": io.read_step_model, "funnel": io.read_funnels, "backoff": io.read_back_off}
    return _plain(readers[kind](path))


def read_evaluation_cache(path):
    """Return the points and outcomes in a cache. No public call lists them without a search."""
    from polyop.nonlinear._model._cache import Cache

    header = json.loads(path.read_bytes().splitlines()[0])
    with tempfile.TemporaryDirectory() as directory:
        copy = Path(shutil.copy(path, directory))  # `Cache` opens its file for appending.
        with closing(Cache(copy, abs, header["inputs"], header["disturbances"])) as cache:
            return _plain(cache.known)


def list_stored_files(release):
    return sorted(path for path in release.glob("files/*") if path.is_file())


def _plain(value):
    if isinstance(value, polyop.Problem):
        value = {name: getattr(value, name) for name in value.arguments()}
    elif isinstance(value, polyop.Box):
        value = {"lower": value.lower, "upper": value.upper}
    elif isinstance(value, polyop.Zonotope):
        value = {"center": value.center, "generators": value.generators}
    elif isinstance(value, polyop.Polytope):
        value = {"vertices": sorted(value.vertices().round(9).tolist())}
    elif isinstance(value, StepModel):
        samples = slice(None, None, 1 + len(value.S) // 8)
        value = {"times": value.times[samples], "S": value.S[samples], "Sd": value.Sd[samples]}
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple) else value


def _write(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    release = HERE / sys.argv[1]
    documented = find_documented_identifiers(*read_manual(Path(polyop.__file__).parents[1]))
    _write(release / "names.json", describe_documented_names(*documented))
    _write(release / "commands.json", commands())
    _write(release / "files.json", {p.name: contents(p) for p in list_stored_files(release)})
