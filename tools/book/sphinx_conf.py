"""Sphinx's settings. Nothing here may load from the network."""

import wtclib

project = html_title = "wtclib"
author = "the wtclib developers"
copyright = f"2026, {author}"
release = wtclib.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinxcontrib.bibtex",
]
nb_execution_mode = "off"  # the committed outputs are tested by nbval
nb_render_markdown_format = "myst"  # so that computed text may hold formulas
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
bibtex_bibfiles = ["docs/references.bib"]
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autosummary_generate = False
default_role = "py:obj"  # a name in backticks is a link, if the reference has it
napoleon_use_rtype = False
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": False, "home_page_in_toc": True, "secondary_sidebar_items": []}
html_theme_options["navbar_persistent"] = []  # or a hidden bar is made, whose buttons get the scripts of the menus
html_sidebars = {"**": ["navbar-logo.html", "search-button-field.html", "pdf-link.html", "sbt-sidebar-nav.html"]}
templates_path = ["templates"]
html_extra_path = ["wtclib.pdf"]
html_context = {"default_mode": "light"}  # the figures have a white ground
html_static_path = ["static"]
html_js_files = ["explorer.js"]
html_css_files = ["book.css"]
