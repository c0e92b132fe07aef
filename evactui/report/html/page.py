"""A document as one self-contained page."""

import base64
import hashlib
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from evacsim.support.files import printable, write_text
from evacsim.version import __version__
from evactui.report.document import Document, Figure
from evactui.report.figures.charts import render


def save_page(document: Document, path: Path) -> None:
    """Write a document as one HTML file that holds its own figures and script."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"kind": lambda block: type(block).__name__, "image": _image, "text": printable}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    script = files(__package__).joinpath("player.js").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()  # no other script may run
    text = environment.from_string(page).render(document=document, version=__version__, script=script, digest=digest)
    write_text(path, text)


def _image(subject: Figure) -> str:
    """Return a figure as the data URL of an SVG."""
    return "data:image/svg+xml;base64," + base64.b64encode(render(subject, "svg")).decode()
