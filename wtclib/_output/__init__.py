"""All that the kit writes: files, safely; a folder of results as an appendix; and text as LaTeX and HTML."""
