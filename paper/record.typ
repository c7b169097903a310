#import "style.typ": *

= Discrepancies <discrepancies>

We may have misread the paper at any of these points, and would welcome correction.

#for row in tables.discrepancies {
  block(breakable: false, above: 1.1em)[
    #raw(row.id) (§#row.section) #h(1fr) _#(row.effect)_ \
    *Stated:* #row.claim Printed: #row.printed. \
    *Measured:* #row.measured. Needed: #row.tolerance. \
    *Fix:* #row.fix
  ]
}

= Departures from the paper's protocol

- Everything is written anew in Python. GeoModels, GpGp, INLA and GET are not run; stored results of gstat and GET test our semivariogram and envelope test.
- Scenarios outside the Beta region run with exact frequencies, and again with the printed cut. The envelope study's Wendland model lies on the Beta boundary, and uses that sampler.
- Rejection uses tabulated strips and a Pareto tail in place of the paper's two-piece proposal.
- The paper does not give its scenarios' bins. We use #settings.semivariograms.bins, out to about one and a half ranges.
- The envelope study keeps one set of points for each model, and orders curves by extreme rank length.
- Our SPDE solver has $kappa = 1 slash alpha$, a regular triangulation at least as fine as the points' spacing, and a rational approximation for fractional powers. It keeps its factorisation between realisations.
- Repetitions in the timing study stop after #settings.timing.budget_seconds s; the table gives their number. Each method may use every core.
- Waves too fast for double precision to hold their phase are slowed to a rate that is still white noise at any practical lag.

= Provenance

#let facts = results.provenance
#let statuses = tables.changes.filter(row => row.status not in ("same", "timing"))
#data-table((
  (item: "Commit", value: facts.commit),
  (item: "Machine", value: facts.machine + ", " + facts.system),
  (item: "Seeds", value: "Root seed " + str(settings.seed) + ". Each study, scenario and replication derives its own from it and its name."),
  (item: "Versions", value: facts.versions.pairs().map(pair => pair.join(" ")).join(", ")),
  (item: "Changes", value: if statuses.len() == 0 { "No result moved from the published record." } else if statuses.all(row => row.status == "unpublished") { "When it ran, this preset had no published record to compare with." } else {
    "These differ from the published record: " + column(statuses, "table").dedup().join(", ") + ". See changes.csv."
  }),
), (item: "Item", value: "Value"), widths: (auto, 1fr), size: 8.5pt)

#listed([The costliest rules, summed over their jobs, and the commits that they ran at. All rules took #shown(column(tables.costs, "cpu_seconds").sum() / 60) processor minutes.], "provenance", data-table(
  tables.costs.slice(0, 10),
  (rule: "Rule", jobs: "Jobs", threads: "Threads", cpu_seconds: "Processor seconds", commits: "Commits"),
))

#page(flipped: true, margin: 1.6cm)[
  = All claims <all-claims>

  #data-table(
    tables.claims.map(row => row + (evidence: row.evidence.split(". Effect:").first())),
    (id: "Id", section: "§", claim: "Claim", printed: "Printed", measured: "Measured", tolerance: "Tolerance", verdict: "Verdict", evidence: "Evidence"),
    widths: (1.25fr, auto, 2.4fr, 1.3fr, 2.4fr, 1.2fr, auto, 1.9fr), size: 7.5pt,
  )
]
