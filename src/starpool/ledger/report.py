"""The report: one page that needs nothing beside it."""

import base64
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import jinja2

from starpool import __version__
from starpool.ledger.claims import Paper
from starpool.ledger.verdicts import VERDICTS, Row


def render_report(papers: Sequence[Paper], rows: Sequence[Row], pictures: Sequence[Path]) -> str:
    """`pictures` lie at <paper>/figures/<name>.png. A figure that is not among them is listed as blocked."""
    encoded = {(path.parents[1].name, path.stem): base64.b64encode(path.read_bytes()).decode() for path in pictures}
    sections = []
    for paper in papers:
        own = sorted((row for row in rows if row.paper == paper.name), key=lambda row: VERDICTS.index(row.verdict))
        sections.append(
            {
                "paper": paper,
                "rows": own,
                "counts": Counter(row.verdict for row in own),
                "inputs": Counter(row.inputs for row in own).most_common(),
                "pictures": {name: encoded.get((paper.name, name)) for name in paper.figures},
            }
        )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(Path(__file__).with_name("report.html.j2").read_text(encoding="utf-8"))
    return template.render(sections=sections, verdicts=VERDICTS, version=__version__)
