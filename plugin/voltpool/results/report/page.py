"""A template, its charts and its scripts as one file."""

import json
import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from voltpool.plurals import counted
from voltpool.results.report.amounts import agreeing
from voltpool.results.report.charts import written

REPORT = "report.html"
MOST_ROWS = 500
ASSETS = Path(__file__).with_name("assets")


def write_page(folder: Path, template: str, **content: Any) -> Path:
    page = _templates().get_template(template).render(content)
    replace_whole(folder / REPORT, page.encode("utf-8", "replace"))
    return folder / REPORT


def replace_whole(path: Path, content: bytes) -> None:
    """An earlier page is replaced only once the new one is whole."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"written": written, "counted": counted, "agreeing": agreeing, "json": _json}
    templates.globals |= {"asset": _asset, "plotly": _plotly}
    return templates


def _json(value: object) -> Markup:
    """With no `<` in it, no id can end the script element that holds it."""
    return Markup(json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def _asset(name: str) -> Markup:
    return Markup((ASSETS / name).read_text("utf-8"))


def _plotly() -> Markup:
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("the report needs the package plotly", name="plotly")
    return Markup((Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8"))
