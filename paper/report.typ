#import "style.typ": *

#set document(title: "An independent reproduction of arXiv:2512.18884")
#set page(paper: "a4", margin: (x: 2cm, y: 2cm), numbering: "1")
#set text(size: 10pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#show figure.caption: set text(size: 8.5pt)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: set block(sticky: true)

#let count(word) = tables.claims.filter(row => row.verdict == word).len()
#let slips = tables.discrepancies.filter(row => row.effect == "slip of print")
#let own-checks = tables.audit.filter(row => row.check.starts-with("code-"))
#let exact-runs = tables.accuracy.filter(row => row.exact)

#text(size: 17pt, weight: "bold")[Spectral turning bands: an independent reproduction]

This report checks _Fast simulation of Gaussian random fields with flexible correlation models in Euclidean spaces_ by
Bevilacqua, Emery and Cuevas-Pacheco (arXiv:2512.18884). The stbcore workflow built it on #results.provenance.date from
a run of the #raw(settings.preset) preset. The paper's authors had no part in it.
#if settings.preset != "paper" [*This run is not at the paper's sizes. Its statistical and timing verdicts say little.*]

#heading(numbering: none)[Summary of verdicts]

#grid(columns: (1fr,) * 3, gutter: 8pt, ..("confirmed", "differs", "not-checked").map(word => rect(
  width: 100%, stroke: 0.4pt + luma(150), inset: 7pt, [#text(size: 18pt, str(count(word))) #h(4pt) #verdict(word)],
)))

#{
  let parts = (
    "1": "Comparison of methods", "2": "The STB construction", "3": "Matérn", "4": "Kummer–Tricomi",
    "5": "Gauss–Hypergeometric", "6": "Experiments", "s": "Supplement",
  )
  data-table(parts.pairs().map(((first, name)) => {
    let rows = tables.claims.filter(row => row.section.starts-with(first))
    let tally(word) = rows.filter(row => row.verdict == word).len()
    (part: name, confirmed: tally("confirmed"), differs: tally("differs"), open: tally("not-checked"))
  }), (part: "Part of the paper", confirmed: "Confirmed", differs: "Differs", open: "Not checked"), widths: (2fr, 1fr, 1fr, 1fr), size: 8.5pt)
}

Of the #count("differs") statements that differ, #slips.len() are slips of print that leave the simulations as they are.
@discrepancies gives the measurement and a fix for each, and @all-claims lists all #tables.claims.len() statements.
Those not checked need the authors' hardware or their supplement.

#data-table(tables.discrepancies, (id: "Claim", section: "§", claim: "The paper's statement, in our words", effect: "Effect"), widths: (auto, auto, 1fr, auto), size: 8.5pt)

*Our own code* holds #own-checks.filter(row => row.value <= row.tolerance).len() of #own-checks.len() checks against the
high-precision formulas. Its exact samplers and its Cholesky reference pass #exact-runs.filter(row => row.verdict == "pass").len() of
#exact-runs.len() semivariogram tests.

*To rerun* anything, name its file: #raw("snakemake --cores 16 --force results/" + settings.preset + "/claims.csv").
Every caption names its rule, and `claims.csv` names the evidence for each verdict.

#pagebreak()
#include "method.typ"
#include "studies.typ"
#include "extensions.typ"
#include "record.typ"
