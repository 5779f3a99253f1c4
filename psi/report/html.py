"""Writes a document as one self-contained page, with its figures and tables beside it."""

import base64
from collections.abc import Sequence
from pathlib import Path

import jinja2

from psi.files import atomic, write_text
from psi.report.document import Document, Plot
from psi.report.figures import render
from psi.report.tables import write_csv
from psi.versions import versions


def write_document(document: Document, warnings: Sequence[str], folder: Path) -> None:
    for name, columns in document.tables.items():
        write_csv(folder / name, columns())
    images = {}
    for plot in (block for block in document.blocks if isinstance(block, Plot)):
        image = render(plot)
        with atomic(folder / f"{plot.name}.png") as path:
            path.write_bytes(image)
        images[plot.name] = base64.b64encode(image).decode()
    environment = jinja2.Environment(loader=jinja2.PackageLoader("psi.report", ""), autoescape=True, trim_blocks=True)
    blocks = [(type(block).__name__, block) for block in document.blocks]
    page = environment.get_template("report.html.j2")
    write_text(
        folder / "report.html",
        page.render(document=document, blocks=blocks, images=images, warnings=warnings, versions=versions()),
    )
