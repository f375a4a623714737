"""Ways to damage a file. Each takes its bytes and a `random.Random`, and returns new bytes.

`in_bytes` and `in_text` know no format. The others keep a format's syntax, to reach what lies
behind its parser.
"""

import json
import re
import sys
import tomllib
import zipfile
from io import BytesIO

import openpyxl

NUMBERS = [
    *(0, -0.0, 1, -1, 2, 3, 0.5, -7.25, 1000, 10**6, 10**9, 2**31, 2**63, 10**30, 10**400),
    *(1e-9, 1e9, 1e-17, 1e17, 1e-160, 1e160, 1e-300, 1e300, 5e-324, 1.7e308, -1.7e308),
    *(float("inf"), float("-inf"), float("nan")),
]
SPELLINGS = [
    *map(str, NUMBERS),
    *("1,234", "1.234", "1 234", "05", "1/3", "1/0", "-2/-6", "1e999", "1e-400", "5%", "1.2.3"),
    *("\u0663", "\u00b2", "\uff11", "\u22121", "\u221e", "9" * 5000, "0." + "3" * 3000),
]
WORDS = [
    *("role", "name", "lower", "upper", "vertex", "nominal", "weight", "target", "unit", "note"),
    *("title", "format", "dos", "input", "dv", "output", "from", "time", "total", "true"),
    *("begin", "end", "linearity 1", "nonnegative", "hull", "V-representation", "real", "*****"),
    *("No feasible solution", "*maxdepth", "*Totals: facets=", "lrs:lrslib", "slack"),
    *("#REF!", "# note", "=A1", "'", "sep=;", "..", "/", "a:b", "x" * 300, "\u0130", "\u200b", ""),
]
MARKS = [*",;\t|\n\r\"'#*-+./e =[]{}<>&\\:\0\x0c\x85\xa0\ufeff", "\r\n", '"""']
ENCODINGS = ["utf-8"] * 12 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]

_NUMBER = re.compile(r"-?\d+(?:[./]\d+)?")
_TOKEN = re.compile(r"\w+|\W")


def in_bytes(data, rng):
    """Overwrite, insert or remove a few bytes, or cut the file short."""
    start, piece = rng.randrange(len(data) + 1), rng.randbytes(rng.randint(1, 4))
    piece = rng.choice([piece, piece, bytes(len(piece)), b"\xff" * len(piece), b""])
    skipped = rng.choice([len(piece)] * 4 + [0, rng.randint(1, 9), len(data)])
    return data[:start] + piece + data[start + skipped :]


def in_text(data, rng):
    """Change a few numbers, words or lines, and perhaps the encoding."""
    return _edited(data.decode("utf-8-sig"), rng).encode(rng.choice(ENCODINGS), "replace")


def in_numbers(data, rng):
    """Change only numbers: a few, or every one that is spelled alike."""
    text = data.decode()
    for _ in range(rng.randint(1, 3)):
        old, new = rng.choice(list(_NUMBER.finditer(text))), rng.choice(SPELLINGS)
        if rng.random() < 0.3:
            text = re.sub(rf"(?<![\w.]){re.escape(old[0])}(?![\w.])", new, text)
        else:
            text = text[: old.start()] + new + text[old.end() :]
        text = text if _NUMBER.search(text) else data.decode()
    return text.encode()


def in_cells(data, rng):
    """Change the cells, rows or columns of a CSV file, and perhaps its delimiter."""
    delimiter = rng.choice(",,,;\t| ")
    return "".join(f"{delimiter.join(row)}\n" for row in _table(data, rng)).encode()


def in_sheet(data, rng):
    """Change a CSV file's cells, and save it as a workbook, perhaps hiding or merging some."""
    book = openpyxl.Workbook()
    for row in _table(data, rng):
        book.active.append([float(x) if re.fullmatch(r"-?\d+(\.\d+)?", x) else x for x in row])
    cell = book.active.cell(rng.randint(1, 8), rng.randint(1, 8))
    match rng.randrange(8):
        case 0:
            book.active.merge_cells(f"A1:{cell.coordinate}")
        case 1:
            book.active.row_dimensions[cell.row].hidden = True
        case 2:
            book.active.column_dimensions[cell.column_letter].hidden = True
        case 3:
            cell.number_format = rng.choice(["0%", "yyyy-mm-dd", "[h]:mm", "@", '"%"0'])
        case 4:
            book.copy_worksheet(book.active).sheet_state = rng.choice(["visible", "hidden"])
    book.save(file := BytesIO())
    return file.getvalue()


def in_archive(data, rng):
    """Change the XML of one part of a workbook, or leave the part out."""
    file = BytesIO()
    with zipfile.ZipFile(BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        names = old.namelist()
        chosen = rng.choice(names + [name for name in names if "sheet1" in name] * len(names))
        for name in names:
            part = old.read(name)
            if name == chosen and rng.random() < 0.05:
                continue
            new.writestr(name, _xml(part.decode(), rng) if name == chosen else part)
    return file.getvalue()


def in_keys(data, rng):
    """Change the values, shapes or keys of a TOML file."""
    document = tomllib.loads(data.decode())
    for _ in range(rng.randint(1, 3)):
        places = list(_places(document))
        (owner, key), (other, other_key) = rng.choice(places), rng.choice(places)
        copied = json.loads(json.dumps(other[other_key]))
        match rng.randrange(8):
            case 0 if len(places) > 1 and owner is not document:
                del owner[key]
            case 1:
                owner[key] = rng.choice([[], [[]], {}, True, [owner[key]], rng.choice(WORDS)])
            case 2:
                owner[key] = copied
            case 3 if isinstance(owner, list):
                owner.append(json.loads(json.dumps(owner[key])))
            case 3:
                owner[str(other_key)] = copied
            case _:
                owner[key] = _scaled(owner[key], rng.choice(NUMBERS))
    return "".join(f"{json.dumps(key)} = {_toml(x)}\n" for key, x in document.items()).encode()


def _edited(text, rng):
    for _ in range(rng.randint(1, 3)):
        parts = rng.choice([_TOKEN.findall(text), text.splitlines(keepends=True)])
        _rearrange(parts, rng, rng.choice(rng.choice([SPELLINGS, WORDS, MARKS])))
        text = "".join(parts)
    return text


def _rearrange(items, rng, new):
    """Replace, insert, remove, repeat or swap an item of a list."""
    i, j = (rng.randrange(len(items) or 1) for _ in range(2))
    old = items[i : i + 1]
    if rng.random() < 0.2:
        items[i : i + 1], items[j : j + 1] = items[j : j + 1], old
    else:
        items[i : i + 1] = rng.choice([[new], [new], [new, *old], [], old * rng.choice([2, 2, 50])])


def _table(data, rng):
    rows = [line.split(",") for line in data.decode("utf-8-sig").splitlines()]
    for _ in range(rng.randint(0, 2)):
        row = rng.choice(rows)
        row[rng.randrange(len(row))] = rng.choice(rng.choice([SPELLINGS, WORDS, row]))
    for _ in range(2):  # The rows, and then the columns.
        if rng.random() < 0.4:
            _rearrange(rows, rng, [rng.choice(SPELLINGS + WORDS)] * len(rows[0]))
        rows = list(zip(*rows, strict=True))
    return rows


def _xml(text, rng):
    if rng.random() < 0.2:
        return _edited(text, rng)
    if rng.random() < 0.3:
        elements = re.split(r"(<c .*?</c>|<[^<>]*/>)", text)
        _rearrange(elements, rng, "")
        return "".join(elements)
    value = rng.choice(list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+|$', text)))
    kinds = ["s", "n", "b", "e", "d", "str", "inlineStr", "A0", "XFD1048576", "ZZZ9", "A1:XFD9"]
    return text[: value.start()] + rng.choice(SPELLINGS + kinds * 3) + text[value.end() :]


def _places(value):
    """Yield each table or list in a document, with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])


def _scaled(value, factor):
    if isinstance(value, dict):
        return {key: _scaled(entry, factor) for key, entry in value.items()}
    if isinstance(value, list):
        return [_scaled(entry, factor) for entry in value]
    if type(value) not in (int, float):
        return value
    return value * factor if max(abs(value), abs(factor)) <= sys.float_info.max else factor


def _toml(value):
    if isinstance(value, dict):
        return f"{{{', '.join(f'{json.dumps(key)} = {_toml(x)}' for key, x in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value)
