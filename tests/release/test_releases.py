"""The documented names, the commands and the stored files of every release keep working."""

import json
from pkgutil import resolve_name

import pytest

from tests.release import record

RELEASES = sorted(path.parent for path in record.HERE.glob("*/names.json"))
FILES = [path for release in RELEASES for path in record.list_stored_files(release)]

releases = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def accepts(new, old):
    """Whether every call of the old signature means the same to the new one."""
    positional = [p for p in old if p[0] != "*"]
    kept = {p.removeprefix("*, ") for p in new}
    required = {p.removeprefix("*, ") for p in new if "=" not in p and (p[0] != "*" or "," in p)}
    before = {p.removeprefix("*, ") for p in old}
    return new[: len(positional)] == positional and required <= before <= kept


def breaks(old, new):
    """Yield the parts of a recorded description that a new one does not honour."""
    for key, value in old.items():
        if key == "parameters":
            holds = key in new and accepts(new[key], value)
        elif key in ("bases", "fields", "choices"):
            holds = set(value) <= set(new.get(key, ()))
        elif key == "unpacks to":
            holds = new.get(key, [])[: len(value)] == value
        else:
            holds = new.get(key) == value
        if not holds:
            yield f"{key}: {value} became {new.get(key)}"


def differences(old, new, place=""):
    """Yield where the new contents differ. They may hold further keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from differences(old[key], new.get(key, "missing"), f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{i}]")
    elif new != (pytest.approx(old, rel=1e-9, abs=1e-12) if isinstance(old, float) else old):
        yield f"{place}: {old} became {new}"


def find_name_breaks(descriptions):
    """Yield a message for each recorded name that the current code does not honour."""
    for name, old in descriptions.items():
        if (new := record.describe_name(name)) is None:
            yield f"{name} is missing"
        elif "same as" not in old:
            yield from (f"{name}: {message}" for message in breaks(old, new))
        elif resolve_name(name) is not resolve_name(old["same as"]):
            yield f"{name} is no longer {old['same as']}"


@releases
def test_documented_names_keep_working(release):
    assert list(find_name_breaks(recorded(release, "names"))) == []


@releases
def test_commands_keep_working(release):
    old, new = recorded(release, "commands"), record.commands()
    assert [key for key in old if key not in new] == []
    assert [f"{key}: {how}" for key in old for how in breaks(old[key], new[key])] == []


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parents[1].name}/{path.name}")
def test_stored_files_read_to_the_same_results(path):
    old = recorded(path.parents[1], "files")[path.name]
    assert list(differences(old, record.contents(path))) == []


@pytest.mark.parametrize(
    ("new", "works"),
    [
        (["a", "b=1", "*, c=2", "*, d=3"], True),
        (["a", "b=1", "c=2"], True),
        (["a", "*, b=1", "*, c=2"], False),
        (["a", "x=0", "b=1", "*, c=2"], False),
        (["a", "b=5", "*, c=2"], False),
        (["a", "b=1"], False),
        (["a", "b=1", "*, c=2", "*, d"], False),
    ],
)
def test_the_check_tells_growth_from_a_break(new, works):
    assert accepts(new, ["a", "b=1", "*, c=2"]) == works


def test_missing_and_changed_names_are_reported():
    descriptions = {
        "polyop.Box.lower": {},
        "polyop.Ball": {"unpacks to": ["center"]},
        "polyop.removed": {},
        "polyop.Box.removed": {},
        "polyop.Box": {"same as": "polyop.Polytope"},
        "polyop.Bounds": {"unpacks to": ["upper", "lower"]},
    }
    names = [message.split()[0].rstrip(":") for message in find_name_breaks(descriptions)]
    assert names == list(descriptions)[2:]


def test_only_names_that_the_manual_shows_are_recorded():
    page = "A Zonotope in prose, `aois(problem)` in code, and:\n```python\nbox.lower\n```"
    reference = '<h3 id="polyop.geometry.Box">Box</h3> <code><b>upper</b>: Polytope</code>'
    documented = record.find_documented_identifiers([page], reference)
    names = record.describe_documented_names(*documented).keys()
    assert {"polyop.aois", "polyop.geometry.Box", "polyop.Box.lower", "polyop.Box.upper"} <= names
    assert not {"polyop.Zonotope", "polyop.Polytope", "polyop.Box.widths"} & names
