"""Data frames on their way out, from the file that the program's --frames writes."""

import importlib
import importlib.util
import json
import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

Library = Literal["pandas", "polars"]
Frame = Any
"""A DataFrame of pandas or of polars."""

MAGIC = b"CPSLRES1"


def load(library: str | None) -> Any:
    """Import the library that is named, or else the one that is installed."""
    for name in [library] if library else ["pandas", "polars"]:
        if importlib.util.find_spec(name):
            return importlib.import_module(name)
    raise ImportError(f"cpsl gives its tables as data frames: pip install {library or 'pandas'}")


def from_columns(library: str | None, columns: Mapping[str, Sequence[Any]], floats: Sequence[str] = ()) -> Frame:
    """Make a frame. The columns named in floats are that, even if they hold only None."""
    module = load(library)
    if module.__name__ == "polars":
        return module.DataFrame(dict(columns), schema_overrides=dict.fromkeys(floats, module.Float64), strict=False)
    return module.DataFrame(columns).astype(dict.fromkeys(floats, "float64"))


class Arrays:
    """The summary and the tables of a result. A table becomes a frame only when it is asked for."""

    def __init__(self, content: bytes) -> None:
        (length,) = struct.unpack_from("<I", content, len(MAGIC))
        offset = len(MAGIC) + 4 + length
        header = json.loads(content[len(MAGIC) + 4 : offset])
        self.content = content
        self.summary: str = header["summary"]
        self.keys: list[str] = header["keys"]
        self.tables: dict[tuple[str, str], dict[str, Any]] = {}  # by kind and name
        for table in header["tables"]:
            self.tables[table["kind"], table["name"]] = table | {"offset": offset}
            offset += table["rows"] * (4 * len(table["keys"]) + 8 * len(table["columns"]))

    def names(self, kind: str) -> list[str]:
        return [name for its_kind, name in self.tables if its_kind == kind]

    def columns(self, table: Mapping[str, Any]) -> list[Any]:
        """Return views of the keys, as numbers into self.keys, and then of the figures."""
        views: list[Any] = []
        offset = table["offset"]
        for code in "i" * len(table["keys"]) + "d" * len(table["columns"]):
            end = offset + table["rows"] * struct.calcsize(code)
            view: Any = memoryview(self.content)[offset:end]
            views.append(view.cast(code))
            offset = end
        return views

    def frame(self, table: Mapping[str, Any], library: str | None, was_integer: Callable[[str, str], bool]) -> Frame:
        """Return a table. Keys that came from a column of integers are integers again, so that the frames join."""
        module, views = load(library), self.columns(table)
        polars = module.__name__ == "polars"
        texts = module.Series(self.keys, dtype=module.String if polars else None) if table["keys"] else None
        columns = {}
        for key, view in zip(table["keys"], views, strict=False):
            assert texts is not None
            integer = key["integer"] or "source" in key and was_integer(key["source"]["table"], key["source"]["column"])
            if polars:
                column = texts.gather(module.Series(_copy(view), dtype=module.Int32))
                columns[key["name"]] = _polars_integers(module, column) if integer else column
            else:
                columns[key["name"]] = _pandas_keys(texts, view, integer)
        for name, view in zip(table["columns"], views[len(table["keys"]) :], strict=True):
            if polars:
                columns[name] = module.Series(_copy(view), dtype=module.Float64).fill_nan(None)
            else:
                columns[name] = _copy(view)
        return module.DataFrame(columns) if polars else module.DataFrame(columns, copy=False)


def _copy(view: Any) -> Any:
    """Return an array, or a list where polars is installed without numpy."""
    return importlib.import_module("numpy").array(view) if importlib.util.find_spec("numpy") else view.tolist()


def _polars_integers(polars: Any, texts: Any) -> Any:
    integers = texts.cast(polars.Int64, strict=False)
    return texts if integers.null_count() else integers


def _pandas_keys(texts: Any, view: Any, integer: bool) -> Any:
    numpy = importlib.import_module("numpy")
    codes = numpy.array(view)
    if integer:
        used = numpy.flatnonzero(numpy.bincount(codes))
        integers = numpy.zeros(len(texts), dtype="int64")
        try:
            integers[used] = [int(text) for text in texts.take(used).tolist()]
            return integers[codes]
        except ValueError:
            pass  # the model has added members that are texts
    return texts.array.take(codes)
