"""The manual as a site, with the README and its kin: python -m sphinx -c docs . build/manual"""

project = html_title = "Phreatic"
extensions = ["myst_parser", "sphinx_external_toc"]
include_patterns = ["*.md", "docs/*.md"]
external_toc_path = "docs/_toc.yml"
# Headings get the anchors that GitHub gives them, so that one link works in both places.
myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["tables.css"]
html_show_copyright = False
