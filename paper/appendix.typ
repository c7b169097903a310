#import "style.typ": *

#pagebreak()
#counter(heading).update(0)
#set heading(numbering: "A.1", supplement: "Appendix")
#show figure.where(kind: table): set block(breakable: true)

= Tables

#listed([The scenarios of the paper's Tables 2–4, with the sampler that its rule chooses, our default one, and the correlation at two distances.], "scenario_table", data-table(
  groups.map(group => tables.at("scenarios_" + group)).flatten().map(row => row + (length: row.at("support", default: row.at("scale", default: none)))),
  (scenario: "No.", family: "Family", nu: "ν", mu: "μ", length: "Length", paper_route: "The paper's rule", sampler: "Our default", "correlation_at_0.1": "At 0.1", "correlation_at_0.5": "At 0.5"), size: 7.5pt,
)) <scenario-table>

#let run(scenario, sampler, key) = tables.accuracy.filter(row => row.scenario == scenario and row.sampler == sampler).map(row => row.at(key)).at(0, default: none)
#listed([The mean semivariogram's largest error over the bins, in standard errors; sampling error explains up to #shown(tables.accuracy.first().threshold). The proven gap is the printed samplers' largest bias beyond sampling error, as a share of the sill. The last column forces the cut Gasper mixture, which the paper's rule does not choose in scenarios 5 and 7, and no verdict rests on it. For Kummer models our sampler is the paper's.], "accuracy_table", data-table(
  tables.accuracy.filter(row => row.sampler == "stb").map(row => {
    let gap = run(row.scenario, "paper-route", "proven_gap")
    row + (cholesky: run(row.scenario, "cholesky", "largest_error"), route: run(row.scenario, "paper-route", "largest_error"), gap: if gap != none { percent(gap) }, forced: run(row.scenario, "as-printed", "largest_error"))
  }),
  (scenario: "No.", model: "Model", cholesky: "Cholesky", largest_error: "Our sampler", route: "Printed samplers", gap: "Proven gap", forced: "Gasper forced"),
)) <accuracy-table>

#listed([The printed rejection sampler. For the Gasper mixture, ranges are over its components. The envelope dominates where the largest ratio of density to envelope is at most 1. The effect is the largest relative change that any excess makes in the semivariogram. The last column is the largest gap from GeoModels 2.2.5 over the lags, in standard errors.], "printed_samplers", data-table(
  column(tables.rejection, "model").dedup().map(model => {
    let (parts, lags) = (tables.rejection, tables.printed_samplers).map(rows => rows.filter(row => row.model == model))
    let largest(key) = calc.max(..column(lags, key).map(calc.abs))
    parts.first() + (rates: span(column(parts, "acceptance"), form: percent), ratios: span(column(parts, "largest_ratio")), effect: percent(largest("envelope_effect")), z: largest("z"))
  }),
  (scenario: "No.", model: "Model", route: "Mixture", rates: "Acceptance", ratios: "Density / envelope", effect: "Effect", z: "Gap from GeoModels"),
)) <rejection-table>

#listed([The envelope test under three schemes of drawing the STB references. A valid test has a mean p-value of 0.5 and rejects 5% of templates. The last column is a Kolmogorov–Smirnov test that the p-values are uniform.], "envelope_table", data-table(
  (tables.envelope_paper + tables.envelope_equal + tables.envelope_balanced).filter(row => row.template != "wrong-model").map(row => row + (five: percent(row.at("rejected_at_0.05")))),
  (scheme: "Scheme", model: "Model", template: "Template", replications: "Replications", mean_p: "Mean p", five: "Rejected at 5%", uniformity_p: "Uniformity p"),
)) <envelope-table>

#let most = calc.max(..column(tables.timing, "points"))
#listed([Seconds for Matérn fields on #grouped(most) points, beside the paper's on #grouped(printed.timing_points) points with its own hardware and software. The error is that of the covariance, over the variance. The method stb-fast is STB with a tolerance of 1e-6.], "timing", data-table(
  tables.timing.filter(row => row.points == most and row.method != "sparse-cholesky").map(row => {
    let stated = printed.timing_seconds.find(entry => entry.method == row.method and entry.nu == row.nu)
    row + if stated == none { (:) } else { (paper: stated.seconds, paper_setup: stated.at("setup", default: none)) }
  }),
  (nu: "ν", method: "Method", setup_seconds: "Set-up", realization_seconds: "Realisation", realizations: "Timed", covariance_error: "Error", paper: "Paper", paper_setup: "Paper, set-up"),
))

#listed([How the cost of our implementations grows with the number of points $N$: fitted powers over the largest sizes, beside the orders in the paper's Table 1. Time includes set-up. Sparse Cholesky has a Wendland model whose support shrinks with $N$.], "comparison_table", data-table(
  tables.comparison,
  (method: "Method", stated_time: "Stated time", time_exponent: "Power", stated_memory: "Stated memory", memory_exponent: "Power", points: "At N", memory_mb: "MB", stated_exactness: "Stated", covariance_error: "Error"),
))

#listed([Seconds for one large field, as the median of #settings.large_scale.repeats runs (the paper's Table 5); with a tolerance, sizes from ten million have three. Ours are on #results.provenance.machine; the paper's on #printed.machine. Peak memory is the whole process's, and the data are the points and values.], "large_scale", data-table(
  tables.large_scale.filter(row => row.path == "direct").map(row => row + (fast: tables.large_scale.find(other => other.path != "direct" and other.scenario == row.scenario and other.points == row.points).seconds)),
  (scenario: "No.", model: "Model", points: "Points", paper_seconds: "Paper", seconds: "Direct sum", fast: "Tolerance " + shown(settings.large_scale.tolerance), peak_mb: "Peak MB", data_mb: "Data MB"),
)) <large-table>

= Departures from the paper's protocol

- Everything is written anew in Python. GpGp and INLA are not run. Stored outputs of GeoModels, gstat and GET test our samplers, semivariogram and envelope test.
- The envelope and timing studies use our exact samplers. For the envelope study's three models these have the same law as the printed ones.
- The envelope study sums its waves #if settings.envelope.tolerance == none [in double precision] else [partly in single precision, within #shown(settings.envelope.tolerance) standard deviations].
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
  ..if facts.run != none { ((item: "Run", value: shown(facts.run.minutes) + " minutes on " + str(facts.run.cores) + " cores" + if facts.run.starts > 1 { ", over " + str(facts.run.starts) + " starts of the workflow" } else { "" } + ". All jobs together held at most " + shown(facts.run.peak_mb / 1000, digits: 2) + " GB."),) },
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
  #let widths = (1.2fr, 1.1fr, 2.8fr, 1.2fr, 2.6fr, 1.3fr, auto)
  #let columns = (id: "Id", place: "Where", claim: "Claim, in our words", printed: "Printed", measured: "Measured", tolerance: "Tolerance")
  #let placed(rows) = rows.map(row => row + (place: if row.section == "supplement" { "Supplement, " } else { "§" + row.section + ", " } + row.where))

  = The paper's statements <all-claims>

  The file `claims.csv` also names the evidence for each row, and the finding that it belongs to.

  #data-table(placed(paper-claims), columns + (verdict: "Verdict"), widths: widths, size: 7.5pt)

  = Checks of our own code <own-checks>

  #let own = tables.audit.filter(row => row.check.starts-with("code-"))
  #let exact-runs = tables.accuracy.filter(row => row.exact)
  These neither confirm nor dispute the paper. The simulator passes #own.filter(row => row.value <= row.tolerance).len() of
  #own.len() checks against the high-precision formulas, and #exact-runs.filter(row => row.verdict == "pass").len() of
  #exact-runs.len() tests of its mean semivariogram. Our estimator agrees with scikit-gstat's in
  #tables.cross_check.filter(row => row.verdict == "pass").len() of #tables.cross_check.len() bins.

  #data-table(placed(tables.claims.filter(row => row.subject != "paper")), columns + (own_check: "Outcome"), widths: widths, size: 7.5pt)
]
