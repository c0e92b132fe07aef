"""A document as one self-contained page."""

import base64
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from evacsim.files import printable, write_text
from evacsim.version import __version__
from evactui.report.document import Chart, Document, Maps
from evactui.report.figures import render


def save_page(document: Document, path: Path) -> None:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"kind": lambda block: type(block).__name__, "image": _image, "text": printable}
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    write_text(path, template.render(document=document, version=__version__))


def _image(subject: Chart | Maps) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(render(subject, "svg")).decode()
