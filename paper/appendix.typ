#import "style.typ": *

#counter(heading).update(0)
#set heading(numbering: "A.1", supplement: "Appendix")

= Departures from the paper's protocol <departures>

- Everything is written anew in Python. Stored outputs of the R packages GeoModels, gstat and GET test our samplers, semivariogram and envelope test.
- The envelope study, the maps and all timings use our exact samplers. For the envelope study's three models these have the same law as the printed ones. Our scenario 6 in @large-table does not use the Gasper mixture.
- The envelope study and @spread-table sum their waves #if settings.envelope.tolerance == none [in double precision] else [to within #settings.envelope.tolerance standard deviations].
- The paper does not give its scenarios' bins. We use #settings.semivariograms.bins, out to about one and a half ranges.
- The envelope study keeps one set of points for each model, and orders curves by extreme rank length.
- Our SPDE solver has $kappa = 1 slash alpha$, a regular triangulation at least as fine as the points' spacing, and a rational approximation for fractional powers. It keeps its factorisation between realisations.
- Repetitions in the timing study stop after #settings.timing.budget_seconds s; @timing-table gives their number. Each method may use every core.
- Waves too fast for double precision to hold their phase are slowed to a rate that is still white noise at any practical lag.

= Provenance <provenance>

#let facts = results.provenance
#let moved = tables.changes.filter(row => row.status not in ("same", "timing", "unpublished"))
#let files(stems) = series(stems.map(raw))
This copy was made at commit #raw(facts.commit), on #facts.machine, under #facts.system.
#if facts.run != none [
  It took #rough(facts.run.minutes) minutes on #counted(facts.run.cores, "core", "cores")#if facts.run.starts > 1 [, over #spelt(facts.run.starts) starts of the workflow],
  and all its jobs together held at most #rough(facts.run.peak_mb / 1000) GB.
]
The file `costs.csv` gives each rule's time and commit. The root seed is #settings.seed, and each study, scenario and
replication derives its own from it and its name. The versions were #series(facts.versions.pairs().map(pair => pair.join(" "))).
#if moved.len() > 0 [
  Values in #files(distinct(moved, "table")) differ from the record that was published before this run; `changes.csv` lists them.
]

= Further figures and tables <semivariogram-figures>

#let picture = picture.with(placement: none)
#picture("envelope_equal", [Sorted p-values of the envelope test when STB has equal amplitudes: #grouped(settings.equal_arm.replications) replications, each with #grouped(settings.equal_arm.references) references. On the diagonal, templates and references cannot be told apart.], "draw_envelope", width: 92%)
#picture("envelope_balanced", [The same under the balanced scheme: #grouped(settings.wave_count.replications) replications, each with #grouped(settings.wave_count.references) references.], "draw_envelope", width: 92%)

#let counterparts = (beta: "the paper's Figure 4", gasper: "the paper's Figure 5", kummer: "the paper's Figure 6")
#let key = [
  Grey curves are single STB realisations with exact frequencies. Solid red lines hold the central 95% of them, and dashed green
  lines that of exact Cholesky fields. Each strip gives the means' errors in standard errors, which are strongly correlated between bins.
]
#for group in groups {
  let caption = [Empirical semivariograms of the #named(group) scenarios (#counterparts.at(group, default: "not in the paper")).]
  picture("semivariograms_" + group, caption + if group == groups.first() { key }, "draw_semivariograms", width: 80%)
}

#include "tables.typ"

#page(flipped: true, margin: 1.6cm)[
  #let widths = (1.15fr, 1.1fr, 2.8fr, 1.35fr, 2.6fr, 1.3fr, auto)
  #let columns = (id: "Id", place: "Where", claim: "Claim, in our words", printed: "Printed", measured: "Measured", tolerance: "Tolerance")
  #let statements(rows, last) = data-table(
    rows.map(row => {
      let section = if row.section == "supplement" { "Supplement" } else { "Section " + row.section }
      let worded = row + (place: section + ", " + row.where)
      worded + columns.keys().map(key => (key, typeset(worded.at(key)))).to-dict()
    }),
    columns + last, words: 7, widths: widths, size: 8pt, ruled: true,
  )

  = The paper's statements <all-claims>

  The file `claims.csv` also names the evidence for each row, and the finding that it belongs to. A $z$ is an error in standard errors.
  _Not checked_ marks a statement that we cannot judge.

  #for (kind, title) in (formula: [Formulas], experiment: [Experiments and software], bookkeeping: [Bookkeeping]) [
    == #title
    #statements(having(paper-claims, kind: kind), (verdict: "Verdict"))
  ]

  = Checks of our own code <own-checks>

  #let own = tables.audit.filter(row => row.check.starts-with("code-"))
  #let exact-runs = having(tables.accuracy, exact: true)
  These neither confirm nor dispute the paper. The simulator passes #own.filter(row => row.value <= row.tolerance).len() of
  #own.len() checks against the high-precision formulas, and #having(exact-runs, verdict: "pass").len() of
  #exact-runs.len() tests of its mean semivariogram. Our estimator agrees with scikit-gstat's in
  #having(tables.cross_check, verdict: "pass").len() of #tables.cross_check.len() bins.

  #statements(having(claims, subject: "our code"), (own_check: "Outcome"))
]
