"""The documentation site. From the top of a checkout: sphinx-build -W -c docs . site

Its source is the whole checkout, so that the links between files work both here and on the site.
"""

import inspect
import re
from importlib.metadata import version as installed

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

import probfat

project, release = "probfat", installed("probfat")
author = copyright = "The probfat developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click", "sphinx_copybutton"]
include_patterns = ["*.md", "docs/**.md", "data/README.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "README.md", "site"]  # index.md includes the README

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # notebooks/execute.py runs them
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give each type with its unit
napoleon_google_docstring = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
copybutton_exclude = ".linenos, .gp, .go"

html_theme, html_title = "furo", f"probfat {release}"
html_static_path, html_css_files = ["static"], ["site.css"]
html_copy_source = False
html_math_renderer = "mathml"  # browsers typeset that themselves, so the site needs no network


def mathml(display):
    def visit(writer, node):
        formula = convert(
            re.sub(r"(\\ln|\\log)(?= [\w\\])", r"\1\\,", node.astext()), display=display
        )  # as TeX spaces it
        writer.body.append(f'<div class="equation">{formula}</div>' if display == "block" else formula)
        raise nodes.SkipNode

    return visit, None


def check_reference(app, env):
    """Warn of each public name that the reference lacks."""
    documented = set(env.get_domain("py").objects)
    for module in (probfat, probfat.classical, probfat.measure, probfat.physics, probfat.plot):
        for name in module.__all__:
            is_module = inspect.ismodule(getattr(module, name))
            if not is_module and not any(entry.endswith(f".{name}") for entry in documented):
                logging.getLogger(__name__).warning("%s is public, but is not in the reference", name)


def setup(app):
    app.add_html_math_renderer("mathml", mathml("inline"), mathml("block"))
    app.connect("env-check-consistency", check_reference)
