#import "style.typ": *

= Beyond the paper

This section is ours. Nothing in it is claimed by the paper.

== The number of waves, and other schemes <waves-section>

The _equal_ scheme gives every wave the same amplitude. The _balanced_ scheme also takes one spectral radius from each of
$L$ equally likely strata. Both keep the covariance exact, and give up a marginal that is exactly Gaussian for finite $L$.
@envelope-table has the envelope test for each.

#picture("wave_count", [Top: the standard deviation of the empirical semivariogram over that of an exact Gaussian field, in the worst of #settings.envelope.bins bins, for $n$ points and $L$ waves. Bottom: the excess kurtosis of increments at lag #settings.wave_count.increment_lag, which is 0 for a Gaussian field. Bars are two standard errors, from #span(column(tables.wave_count, "realizations")) realisations.], "wave_count")

A single map asks more than a semivariogram on a few thousand points does. The _auto_ scheme chooses the waves for the sites. It
samples frequencies by importance, so that every scale that the sites resolve has waves enough, and it sets each amplitude
so that the covariance stays exact. The _echo_ of a gridded field is the largest autocorrelation of its discrete Laplacian
at distant lags; stripes raise it.

#picture("realism", [One realisation on a 256 × 256 grid by the paper's scheme with 1,000 waves (default), by the auto scheme, and by circulant embedding (exact). The top row is a rough Matérn field. The bottom row is the slope of a smoother one, which shows its finest texture.], "draw_realism", width: 85%)

#listed([Single realisations against exact ones, for a rough and a smooth member of each family. The spread is the standard deviation of the empirical semivariogram over the exact one, from the nearest pairs to half of the domain; ranges are over lags and models. Auto's figures have standard errors of up to #shown(calc.max(..tables.realism.filter(row => row.scheme == "auto").map(row => row.most_error)), digits: 1). The echo is over that of exact fields.], "realism", data-table(
  tables.realism.map(row => (row.sites, row.scheme)).dedup().map(((sites, scheme)) => {
    let rows = tables.realism.filter(row => row.sites == sites and row.scheme == scheme)
    (sites: sites.replace("_", ", "), scheme: scheme, spread: span(column(rows, "least") + column(rows, "most")), echo: if rows.first().echo != none { span(column(rows, "echo")) })
  }),
  (sites: "Sites", scheme: "Scheme", spread: "Spread", echo: "Echo"),
))

#picture("envelope_equal", [Sorted p-values of the envelope test when STB has equal amplitudes: #grouped(settings.equal_arm.replications) replications, each with #grouped(settings.equal_arm.references) references. On the diagonal, templates and references cannot be told apart.], "draw_envelope", width: 92%)
#picture("envelope_balanced", [Sorted p-values of the envelope test when STB has equal amplitudes and stratified frequencies: #grouped(settings.wave_count.replications) replications, each with #grouped(settings.wave_count.references) references.], "draw_envelope", width: 92%)

== Several variables at once <multivariate-section>

*This construction is ours.* The paper's conclusion leaves the fast simulation of multivariate Kummer and
Gauss–Hypergeometric fields to future work, and suggests importance sampling. We combine its samplers with known models and
with the spectral method of Emery, Arroyo and Porcu @emery-arroyo.

Each of $p$ variables has its own shape. The cross-correlation of variables $i$ and $j$ is their family at the mean of their
shape parameters, times their correlation $rho_(i j)$ at one site. Such models are due to Gneiting, Kleiber and Schlather
@gneiting for Matérn, and to Yarger and Bhadra @yarger for Kummer. Compactly supported ones are studied by Daley, Porcu and
Bevilacqua @daley, and by Emery and Alegría @emery-alegria. A model is valid when its matrix $S(omega)$ of direct and
cross-spectral densities is positive semi-definite at every frequency. We check the limits at zero and infinity in closed
form, and search between them.

Frequencies are drawn from $m$, the equal mixture of the variables' own spectral measures, each by its exact sampler. All
variables share each wave, with amplitudes and phases from a square root of $S(omega) slash m(omega)$. A variable's own
entry of that matrix is at most $p$ times its variance, so the weights are bounded, even for a long-range variable. The
covariance is exact for any $L$.

#let study = settings.multivariate
#picture("multivariate", [Top: one realisation of a rough and a smooth variable, by the auto scheme. Bottom: direct (solid) and cross-semivariograms (dashed) in theory, and their means (dots) over #grouped(study.realizations) realisations of #grouped(settings.waves) waves on #grouped(study.points) points. GW, K and M are generalized Wendland, Kummer and Matérn models. A Kummer variable whose second parameter is at most 1 is long-range.], "draw_multivariate", width: 88%)

#listed([The cross-semivariograms. The error is the mean's largest over the bins, in standard errors, of which sampling explains up to #shown(tables.multivariate.first().threshold). The next column repeats it against a theory that is 5% too large. The spread is the standard deviation over that of as many Cholesky fields, over the bins. With the direct semivariograms, #tables.multivariate.filter(row => row.verdict == "pass").len() of #tables.multivariate.len() curves pass.], "multivariate", data-table(
  tables.multivariate.filter(row => " with " in row.component).map(row => row + (spread: span((row.least_spread, row.most_spread)))),
  (component: "Variables", correlation: "ρ", largest_allowed: "Largest allowed", scheme: "Scheme", largest_error: "Error", error_with_fault: "With a fault", spread: "Spread"),
))

== An application to station data

#let study = settings.application
*These are not the data of the paper's supplement*, which we do not have, so nothing here confirms or disputes its numbers.
We apply its method to the column #raw(study.value) of #raw(study.data.split("/").last()).
#if study.data.ends-with("usprecip.csv") [
  That file holds United States precipitation for April 1948, compiled at NCAR @precipitation and distributed in the R package spam.
]
#if study.lonlat [Coordinates are projected to kilometres.]
#let (best, second, ..) = tables.application
Each model has a nugget and a constant mean, and is fitted by Vecchia's likelihood with #study.neighbours neighbours. The
parameter μ is held at #study.kummer_mu for Kummer and #study.wendland_mu for Wendland. Akaike's criterion (AIC) is lowest for
the #best.family model with the #best.marginal marginal. The next model is #shown(second.clic_above_best) above it, with a
standard error of #shown(second.clic_error), #if second.clic_above_best < 2 * second.clic_error [so the data do not separate the two] else [which is more than chance].
Each model is also fitted without #grouped(best.held_out) stations, and predicts them. The continuous ranked probability score (CRPS) judges
the whole predictive distribution, and smaller is better. By that score,
#tables.application.filter(row => calc.abs(row.crps_above_best) > 2 * row.crps_error).len() of the other models differ from the first by over two standard errors.
The envelope test sets the data's semivariogram among those of #study.replicates fields drawn from each fit, and rejects
#tables.application.filter(row => row.envelope_p <= 0.05).len() of the #tables.application.len() fits at the 5% level.

#picture("application", [Top: the data, and one unconditional realisation. Bottom: the empirical semivariogram (dots) and the fitted ones (lines), on logarithmic axes that show the short lags.], "draw_application")

#listed([Models ranked by AIC. Differences are from the first row, with their standard errors in brackets. Coverage is of 90% intervals at the held-out stations, and _p_ is from the envelope test.], "application_table", data-table(
  tables.application.map(row => row + (
    aic_gap: shown(row.clic_above_best) + " (" + shown(row.clic_error) + ")",
    crps_gap: shown(row.crps_above_best, digits: 2) + " (" + shown(row.crps_error, digits: 2) + ")",
    coverage: percent(row.coverage),
  )),
  (family: "Family", marginal: "Marginal", log_likelihood: "Log-lik.", aic_gap: "AIC difference", crps: "CRPS", crps_gap: "Its difference", coverage: "Coverage", envelope_p: "p"),
))

#let names = column(tables.estimates, "parameter").map(name => if name == "support" { "scale" } else { name }).dedup()
#listed([Estimates, with standard errors from the likelihood's curvature. For Wendland, the scale is the support. A transformed marginal has a location, which is not its mean. A star marks a limit of the search.], "application_table", data-table(
  tables.application.map(fit => fit + tables.estimates.filter(row => row.family == fit.family and row.marginal == fit.marginal).map(row => (
    if row.parameter == "support" { "scale" } else { row.parameter },
    shown(row.estimate) + if row.at_limit { "*" } else { "" } + "\n(" + shown(row.standard_error) + ")",
  )).to-dict()),
  (family: "Family", marginal: "Marginal") + names.map(name => (name, name)).to-dict(),
))

#let study = settings.recovery
#listed([Maximum-likelihood fits to #study.datasets Cholesky fields on #grouped(study.points) points. Coverage is of #percent(tables.recovery.first().level) intervals, and has a standard error of #percent(calc.sqrt(0.09 / study.datasets)). The ratio compares a pairwise fit's bootstrap standard errors from #grouped(study.comparison) STB and as many Cholesky replicates.], "recovery", data-table(
  tables.recovery.map(row => row + (coverage: percent(row.coverage))),
  (model: "Model", sites: "Sites", parameter: "Parameter", "true": "True", mean_estimate: "Mean estimate", spread: "Spread", coverage: "Coverage", stb_over_cholesky: "STB / Cholesky", ratio_error: "Its s.e.", failed: "Failed"),
))
