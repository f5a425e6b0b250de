// The page design of the PDF. pdf.py writes body.typ.
#let blue = rgb("#0072b2")
#set document(title: "The Weibull tail coefficient", author: "The wtclib developers", date: none)
#set page(paper: "a4", margin: (x: 2.2cm, y: 2.4cm))
#set text(size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true)

#show link: set text(fill: blue)
#show heading.where(level: 1): it => pagebreak(weak: true) + block(below: 1.2em, text(size: 19pt, it))
#show <part>: it => pagebreak(weak: true) + align(center + horizon, text(size: 26pt, weight: "bold", it.body))
#show outline.entry: it => if it.element.at("label", default: none) == <part> { v(0.8em) + strong(it) } else { it }
#show heading.where(level: 2): set block(above: 1.7em, below: 0.9em)
#show heading.where(level: 3): set block(above: 1.4em, below: 0.8em)
#show <caption>: it => block(width: 100%, inset: (x: 1.5em), below: 1.4em, text(size: 9.5pt, it))
#show <lead>: block.with(width: 100%, above: 1.6em, breakable: false, sticky: true)
#show quote: it => block(width: 100%, inset: (left: 10pt, y: 5pt), stroke: (left: 1.5pt + blue), it.body)

// A line of 120 characters fits.
#show raw.where(block: true): set text(size: 6.4pt)
#show raw.where(block: true): set par(justify: false)
#show raw.where(block: true, lang: "python"): block.with(width: 100%, fill: luma(245), inset: 4pt, radius: 2pt)
#show raw.where(block: true, lang: "text"): block.with(width: 100%, inset: 4pt, stroke: (left: 0.6pt + luma(170)))

// A short table or output stays on one page.
#let whole-if-short(it) = layout(size => block(breakable: measure(it, width: size.width).height > 7cm, it))
#show raw.where(block: true, lang: "text"): whole-if-short
#show table: whole-if-short

#set figure(numbering: none)
#show figure: set block(breakable: true)
#show table: set par(justify: false)
#show table: set text(size: 0.92em)
#show table: set align(left)
#set table(inset: (x: 0.5em, y: 0.4em), stroke: (x, y) => (bottom: 0.3pt + luma(200)))

#align(center + horizon)[
  #text(size: 28pt, weight: "bold")[The Weibull tail coefficient]

  #text(size: 15pt)[A course in notebooks]

  #v(2cm)
  The wtclib developers \ Version #sys.inputs.version

  #v(2cm)
  After L. Henriques-Rodrigues, F. Caeiro and M. I. Gomes, \
  _Improvements in the estimation of the Weibull tail coefficient: a comparative study_, \
  arXiv:2310.01072
]

#set page(numbering: "1")
#outline(depth: 2)
#include "body.typ"
#bibliography("references.bib", full: true, style: "chicago-author-date")
