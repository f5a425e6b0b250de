"""The frame of a self-contained HTML page."""

import html

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{font: 15px/1.45 system-ui, sans-serif; max-width: 52rem; margin: 2rem auto; padding: 0 1rem; color: #222}}
h3 {{margin: 1.1em 0 .3em}} p, ul {{margin: .5em 0; overflow-wrap: anywhere}} img {{width: 100%}}
table {{border-collapse: collapse; margin: .6em 0; font-variant-numeric: tabular-nums}}
td, th {{padding: .12em .8em; text-align: right; border-bottom: 1px solid #ddd}} th {{border-color: #222}}
.beside {{display: flex; flex-wrap: wrap; gap: 0 1em}} .beside img {{flex: 1 1 20rem; width: 0; align-self: start}}
@page {{margin: 16mm}}
@media print {{body {{font-size: 9.5pt; margin: 0; padding: 0}} section, tr, img {{break-inside: avoid}}}}
</style></head><body>
{body}
</body></html>
"""


def framed(title: str, body: str) -> bytes:
    return _PAGE.format(title=html.escape(title), body=body).encode("utf-8", "replace")
