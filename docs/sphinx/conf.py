"""The site's settings. Its source is the whole checkout, so that a link works alike there and in the plain files."""

import sys
from pathlib import Path

from starpool import __version__

sys.path.insert(0, str(Path(__file__).parent))

project = "starpool"
release = __version__
copyright = "The starpool developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pages"]
root_doc = "README"
source_suffix = {".md": "markdown"}
# Sphinx would otherwise walk through all of these.
exclude_patterns = [".*", "benchmarks", "build", "resources", "site", "src", "tests", "workflow", "results/*/**"]
include_patterns = ["README.md", "CHANGELOG.md", "config/README.md", "results/README.md", "docs/**"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False  # They would turn the two hyphens of an option into a dash.
default_role = "code"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "starpool"
html_math_renderer = "mathml"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = False
html_use_index = False
html_show_search_summary = False  # A browser does not let a local page fetch the others.
