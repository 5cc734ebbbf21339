"""Data frames on their way in, as the columnar files of docs/data.md.

No frame library is imported here: a frame is known by the module that its owner has loaded.
"""

import contextlib
import datetime
import decimal
import json
import math
import numbers
import struct
import sys
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

# A column's type, and its bytes.
Encoded = tuple[str, bytes]
LARGEST_EXACT = 2**53  # a float holds every whole number up to this


@dataclass(frozen=True)
class Table:
    """A copy of a frame, which later changes to the frame do not reach."""

    name: str
    content: bytes
    library: str | None
    integers: frozenset[str]  # the columns of whole numbers, by folded name
    labels: Any = None  # pandas' index, for errors


def fold(name: str) -> str:
    """Return a column's name without the case and the spacing, which the program ignores."""
    return "".join(name.split()).casefold()


def is_a(value: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def encode(name: str, frame: Any, unnamed_index: bool = False) -> Table:
    """Encode a frame, or a mapping from names to columns. An index without a name is the column `index`, if wanted."""
    library, labels, crs = None, None, ""
    if is_a(frame, "polars", "LazyFrame"):
        frame = frame.collect()
    if is_a(frame, "pandas", "Series"):
        frame = frame.to_frame()
    if is_a(frame, "pandas", "DataFrame"):
        library, rows, labels = "pandas", len(frame), frame.index
        columns, crs = _pandas_columns(frame, unnamed_index)
    elif is_a(frame, "polars", "DataFrame"):
        library, rows = "polars", len(frame)
        columns = [(column.name, _values(column.to_list())) for column in frame.get_columns()]
    elif isinstance(frame, Mapping):
        lists = {str(key): _as_list(name, key, values) for key, values in frame.items()}
        lengths = {len(values) for values in lists.values()}
        if len(lengths) > 1:
            raise ValueError(f"the columns of {name} differ in length")
        rows, columns = max(lengths, default=0), [(key, _values(values)) for key, values in lists.items()]
    else:
        raise TypeError(f"{name} is a {type(frame).__name__}, and not a data frame, a dict of columns or a path")
    described = [{"name": column, "type": kind} for column, (kind, _) in columns]
    header = json.dumps({"name": name, "rows": rows, "crs": crs, "columns": described}).encode()
    content = b"".join([b"CPSLTAB1", struct.pack("<I", len(header)), header, *(data for _, (_, data) in columns)])
    return Table(name, content, library, frozenset(fold(column) for column, (kind, _) in columns if kind == "int64"), labels)


def _as_list(name: str, key: object, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"column {key!r} of {name} is a {type(values).__name__}, and not a list")
    return list(values)


def _pandas_columns(frame: Any, unnamed_index: bool) -> tuple[list[tuple[str, Encoded]], str]:
    """Return the columns and the geometry's system. The index comes last, so that the others keep their numbers."""
    columns, shapes = [], {}
    for label, column in frame.items():
        name = " ".join(_text(part) for part in label).strip() if isinstance(label, tuple) else _text(label)
        if column.dtype.name == "geometry":
            shapes[name] = column.array
        else:
            columns.append((name, _pandas_column(column)))
    taken = {name for name, _ in columns}
    for level, label in enumerate(frame.index.names):
        name = "index" if label is None else _text(label)
        if name not in taken and (label is not None or unnamed_index):
            taken.add(name)
            columns.append((name, _pandas_column(frame.index.get_level_values(level))))
    if not shapes:
        return columns, ""
    geometry = shapes.get(getattr(frame, "active_geometry_name", ""), next(iter(shapes.values())))
    texts = sys.modules["shapely"].to_geojson(geometry.to_numpy())
    codes = [-1 if absent else row for row, absent in enumerate(geometry.isna() | geometry.is_empty)]
    columns.append(("geometry", ("geometry", _dictionary([text or "null" for text in texts], array("i", codes).tobytes()))))
    if geometry.crs is None or geometry.crs.is_geographic:
        return columns, ""
    return columns, ":".join(geometry.crs.to_authority() or [geometry.crs.name])


def _pandas_column(column: Any) -> Encoded:
    kind = column.dtype.kind
    if kind == "f":
        return "float64", column.to_numpy(dtype="<f8", na_value=math.nan).tobytes()
    if kind in "ib" and not column.hasnans:
        return "int64", column.to_numpy(dtype="<i8").tobytes()
    if not column.hasnans:
        return _values(column.tolist())
    missing = column.isna().tolist()
    return _values([None if absent else value for value, absent in zip(column.tolist(), missing, strict=True)])


def _values(values: Sequence[Any]) -> Encoded:
    """Encode Python values, with None for an empty cell, as the first type that loses nothing."""
    types = set(map(type, values))
    present = types - {type(None)}
    if types in ({float}, {int}):
        with contextlib.suppress(OverflowError):
            return ("float64", array("d", values).tobytes()) if float in types else ("int64", array("q", values).tobytes())
    if all(issubclass(kind, numbers.Real | decimal.Decimal) for kind in present):
        whole = [int(value) for value in values if isinstance(value, numbers.Integral)]
        largest = max(map(abs, whole), default=0)
        if len(whole) == len(values) and largest < 2**63:
            return "int64", array("q", whole).tobytes()
        if largest <= LARGEST_EXACT:
            return "float64", array("d", [math.nan if value is None else float(value) for value in values]).tobytes()
    texts = values if types == {str} else [_text(value) for value in values]
    if len(set(texts)) == len(texts):
        return "text", _dictionary(texts, array("i", range(len(texts))).tobytes())
    numbered: dict[str, int] = {}
    codes = array("i", [numbered.setdefault(text, len(numbered)) for text in texts])
    return "text", _dictionary(numbered, codes.tobytes())


def _text(value: object) -> str:
    if value is None or isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def _dictionary(texts: Iterable[str], codes: bytes) -> bytes:
    encoded = [text.encode(errors="backslashreplace") for text in texts]
    return b"".join([struct.pack("<I", len(encoded)), array("I", map(len, encoded)).tobytes(), *encoded, codes])


def encode_values(name: str, values: Any) -> Table:
    """Encode the values of a variable: a frame with its keys and `value`, a Series, or a mapping from keys to values."""
    if not isinstance(values, Mapping) and not is_a(values, "pandas", "Series"):
        return encode(name, values)
    keys = [key if isinstance(key, tuple) else (key,) for key, _ in values.items()]
    if len({len(key) for key in keys}) > 1:
        raise ValueError(f"the keys of {name} differ in length")
    columns = {f"key {position + 1}": column for position, column in enumerate(zip(*keys, strict=True))}
    return encode(name, {**columns, "value": [value for _, value in values.items()]})
