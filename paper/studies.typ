#import "style.typ": *

= The paper's tables and figures

== Semivariograms

#let sizes = settings.semivariograms
Each scenario has #grouped(sizes.realizations) realisations on #grouped(sizes.points) uniform points, with
#grouped(settings.waves) waves. The parameters are those printed. Our estimator agrees with scikit-gstat's in
#tables.cross_check.filter(row => row.verdict == "pass").len() of #tables.cross_check.len() bins.

#let groups = tables.keys().filter(name => name.starts-with("scenarios_")).map(name => name.slice("scenarios_".len()))
#listed([The scenarios (the paper's Tables 2–4), with the sampler that we use and the correlation at two distances.], "scenario_table", data-table(
  groups.map(group => tables.at("scenarios_" + group)).flatten().map(row => row + (length: row.at("support", default: row.at("scale", default: none)))),
  (scenario: "Scenario", family: "Family", nu: "ν", mu: "μ", length: "Support or scale", sampler: "Sampler", "correlation_at_0.1": "At 0.1", "correlation_at_0.5": "At 0.5"),
))

#listed([The largest standardised error over the bins, and the relative bias in that bin. The threshold is #shown(tables.accuracy.first().threshold).], "accuracy_table", data-table(
  tables.accuracy.map(row => row + (relative_bias: percent(row.relative_bias))),
  (scenario: "Scenario", model: "Model", sampler: "Sampler", largest_error: "Error / s.e.", at_distance: "At distance", relative_bias: "Bias", verdict: "Verdict"),
))

#let counterparts = (beta: "the paper's Figure 4", gasper: "the paper's Figure 5", kummer: "the paper's Figure 6")
#for group in groups {
  picture("semivariograms_" + group, [Group _#(group)_ (#counterparts.at(group, default: "not in the paper")). The strips give each mean's error in standard errors.], "draw_semivariograms", width: 88%)
}

== The cut in the Gasper mixture

#picture("cut_bias", [The semivariogram that each sampler implies, over the true one, with two standard errors. The cut removes the highest frequencies, and so the variation at short lags.], "cut_bias")

#let lost(cut) = tables.audit.filter(row => row.check == "gasper-lost-mass-" + cut)
#listed([The share of the spectral mass that a cut loses.], "audit_topic", data-table(
  lost("15").zip(lost("200")).map(((near, far)) => (model: near.case, near: percent(near.value), far: percent(far.value))),
  (model: "Model", near: "Cut at 15", far: "Cut at 200"),
))

== The envelope test

#let study = settings.envelope
Each of #grouped(study.replications) replications ranks a template's semivariogram among #grouped(study.references) STB
references of its own, on #grouped(study.points) points. The paper reports both kinds of template close to the diagonal.
As a check of power, we add a template whose range is multiplied by #study.wrong_length.

#let envelope-table(rows) = data-table(
  rows.map(row => row + (one: percent(row.at("rejected_at_0.01")), five: percent(row.at("rejected_at_0.05")), ten: percent(row.at("rejected_at_0.1")), uniformity_p: if row.uniformity_p < 1e-99 { "< 1e−99" } else { row.uniformity_p })),
  (model: "Model", template: "Template", mean_p: "Mean p", one: "p ≤ 0.01", five: "p ≤ 0.05", ten: "p ≤ 0.1", uniformity_p: "Uniformity p", verdict: "Verdict"),
)
#picture("envelope_paper", [Quantiles of the p-values (the paper's Figure 7). A curve above the band means a conservative test.], "draw_envelope")
#listed([Rejection rates, and a Kolmogorov–Smirnov test of uniformity. Rows marked _finding_ describe the scheme, and cannot fail the run.], "envelope_table", envelope-table(tables.envelope_paper))

== Rival methods

The rivals are our own implementations, and other software may rank differently. Set-up and each further
realisation are timed apart. For the other methods the error is exact, taken over sampled rows of the covariance matrix
that the method really has. STB's covariance has no error over all draws, so we show the error given one draw of waves.

#picture("timing", [Time and accuracy against the number of points (the paper's Figure 1).], "timing")

#let largest = tables.timing.filter(row => row.points == calc.max(..column(tables.timing, "points")))
#let ours(method, nu) = largest.find(row => row.method == method and row.nu == nu)
#let nu = settings.timing.nus.first()
#let rival = ours("vecchia-" + str(settings.timing.neighbours.last()), nu)
#let saving = ours("stb", nu).realization_seconds - rival.realization_seconds
#if saving > 0 [
  Once set up, #rival.method draws a realisation #shown(ours("stb", nu).realization_seconds / rival.realization_seconds)
  times as fast as direct STB at #grouped(rival.points) points, and it repays its set-up after about
  #calc.ceil(rival.setup_seconds / saving) realisations. With a tolerance, STB takes
  #shown(ours("stb-fast", nu).realization_seconds / rival.realization_seconds) times that rival's time and needs no set-up.
]

#listed([Seconds at #grouped(rival.points) points, beside the paper's at #grouped(printed.timing_points) points on its own hardware.], "timing", data-table(
  largest.filter(row => row.method != "sparse-cholesky").map(row => {
    let stated = printed.timing_seconds.find(entry => entry.method == row.method and entry.nu == row.nu)
    row + if stated == none { (:) } else { (paper: stated.seconds, paper_setup: stated.at("setup", default: none)) }
  }),
  (nu: "ν", method: "Method", setup_seconds: "Set-up", realization_seconds: "Realisation", realizations: "Timed", covariance_error: "Error", paper: "Paper", paper_setup: "Paper, set-up"),
))

#listed([Fitted powers of N over the largest sizes, beside the orders in the paper's Table 1. Time includes set-up. Sparse Cholesky has a Wendland model whose support shrinks with N.], "comparison_table", data-table(
  tables.comparison,
  (method: "Method", stated_time: "Stated time", time_exponent: "Power", stated_memory: "Stated memory", memory_exponent: "Power", points: "At N", memory_mb: "MB", stated_exactness: "Stated", covariance_error: "Error"),
))

== Up to #grouped(calc.max(..settings.large_scale.sizes)) points

#listed([Median of #settings.large_scale.repeats runs (the paper's Table 5). Ours: #results.provenance.machine. The paper's: #printed.machine. Peak memory is the whole process's; data is the points and values.], "large_scale", data-table(
  tables.large_scale.filter(row => row.path == "direct").map(row => row + (fast: tables.large_scale.find(other => other.path != "direct" and other.scenario == row.scenario and other.points == row.points).seconds)),
  (scenario: "Scenario", model: "Model", points: "Points", paper_seconds: "Paper (s)", seconds: "Direct (s)", fast: "Tolerance " + shown(settings.large_scale.tolerance) + " (s)", peak_mb: "Peak MB", data_mb: "Data MB"),
))

== Maps and regions

#picture("maps", [Realisations on #grouped(settings.maps.points) uniform points (the paper's Figure 2).], "simulate_maps")
#picture("regions", [Validity and Beta-mixture regions (the paper's Figure 3), from the bounds that the models enforce. For H the two boundaries coincide.], "regions", width: 85%)
