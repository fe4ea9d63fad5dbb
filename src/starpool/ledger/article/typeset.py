"""Compile the article with Typst. Results reach the templates only as JSON, so no text of theirs is run as markup."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typst

from starpool.io.errors import InputError
from starpool.io.json_files import write_json
from starpool.ledger.article import TEMPLATES


@contextmanager
def compiler(data: Mapping[str, Any], results: Path) -> Iterator[typst.Compiler]:
    """A compiler that sees only the templates, the data, the figures under `results`, and its embedded fonts."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for template in TEMPLATES:
            shutil.copyfile(template, folder / template.name)
        for study, found in data["studies"].items():
            for figure in found["figures"]:
                source = results / study / "figures" / f"{figure}.pdf"
                shutil.copyfile(source, folder / f"{study}_{figure}.pdf")
        write_json(folder / "article.json", dict(data))
        try:
            yield typst.Compiler(folder / "main.typ", root=folder, ignore_system_fonts=True)
        except typst.TypstError as error:
            raise InputError(f"The article cannot be set from these results. {error.diagnostic}") from error
