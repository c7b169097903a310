#import "style.typ": *

= The paper's experiments, rerun <reruns>

== Times <reruns-times>

#let most = largest(tables.timing, "points")
#let ours(method) = one(tables.timing, points: most, method: method, nu: settings.timing.nus.first())
#let whole(row) = row.setup_seconds + row.realization_seconds
#let rival = ours("vecchia-" + str(settings.timing.neighbours.last()))
#let saving = ours("stb").realization_seconds - rival.realization_seconds
The paper times STB against Vecchia's approximation @vecchia, which conditions each point on $m$ neighbours, and against the
solution of a stochastic partial differential equation (SPDE) on a mesh @spde. @timing-figure repeats that with our own
implementations, so it describes our code and not the R packages that the paper timed. At #grouped(most) points, STB gives a
first field #rough(whole(rival) / whole(ours("stb"))) times as fast as Vecchia's method with #settings.timing.neighbours.last()
neighbours. Our SPDE sampling takes #span(settings.timing.nus.map(nu => {
  let seconds(method) = one(tables.timing, points: most, method: method, nu: nu).realization_seconds
  seconds("spde") / seconds("stb")
}), form: tenths) times as long as STB, but its matrix is factorised once, in the set-up.

#picture("timing", [Median time for one Matérn field, drawn as the paper describes its Figure 1. Lines are our implementations. As in the paper, STB's and Vecchia's times are of a whole call, and SPDE's set-up stands apart. To the right of the lines are the times that the paper prints for #grouped(printed.timing_points) points, with its own software and hardware; the cross is its SPDE set-up.], "draw_timing") <timing-figure>

#let spot(method) = one(tables.r_timings, method: method)
#let stated(method) = str(one(printed.timing_seconds, method: method, nu: 0.5).seconds)
#let (their-stb, their-vecchia) = (spot("stb"), spot("vecchia-30"))
#let their-stb-seconds = (their-stb.least_seconds + their-stb.most_seconds) / 2
*The R packages.* Our workflow cannot run them. We keep a few spot checks as data, in `data/r_timings.csv`; they were mostly
single runs, on one thread of a busy machine, and no verdict rests on them. At #grouped(their-stb.points) points, GeoModels
#their-stb.version took #span((their-stb.least_seconds, their-stb.most_seconds), form: tenths) s, where the paper prints
#stated("stb"). GpGp #their-vecchia.version took #shown(spot("vecchia-5").least_seconds) s with $m = 5$ and
#shown(their-vecchia.least_seconds) s with $m = 30$, where the paper prints #stated("vecchia-5") and #stated("vecchia-30"). Our second figure
is the sum of GpGp's stages, with its exponential kernel. So those
times replicate roughly, on other hardware. INLA, the paper's SPDE package, could not be run.

*Many fields on one set of sites.* Timing whole calls is fair for one field. But the paper leaves out SPDE's set-up and not
Vecchia's, which is nearly all of that method's time and need not be repeated (@methods-figure).
#if saving > 0 [Our Vecchia with $m = #settings.timing.neighbours.last()$ overtakes our STB after about #calc.ceil(rival.setup_seconds / saving) fields.]
In the spot checks each further GpGp field took #their-vecchia.further_seconds s, so it would overtake GeoModels after about
#calc.ceil(their-vecchia.least_seconds / (their-stb-seconds - their-vecchia.further_seconds)). A bootstrap or an envelope test needs
hundreds or thousands of fields, so there Vecchia's method can be the faster.

#if "simulator_times" in tables { include "rivals.typ" }

#picture("timing_methods", [The two parts of each method's time, and its accuracy, for $nu = #calc.min(..settings.timing.nus)$. The error is the largest gap between the covariance that a method really has and the model's. Cholesky and circulant embedding have none. Nor has STB over all draws of its waves, so its line is for one fixed draw. The paper cites Gibbs samplers but does not time one.], "draw_timing_methods") <methods-figure>

#let biggest = having(tables.large_scale, path: "direct", points: largest(tables.large_scale, "points"))
*Large fields.* @orders-table sets the growth of our times beside the orders in the paper's Table 1. On #grouped(biggest.first().points) points, the sum of #grouped(settings.waves) waves takes
#span(column(biggest, "seconds"), form: rough) s (@large-table). Drawing the frequencies is a negligible part of that, so these
times do not tell the samplers apart.

== Semivariograms <reruns-semivariograms>

#let sizes = settings.semivariograms
#let printed-runs = having(tables.accuracy, sampler: "paper-route")
#let detected = column(having(printed-runs, verdict: "fail"), "scenario")
Each scenario of @scenario-table has #grouped(sizes.realizations) realisations on #grouped(sizes.points) uniform points, with
#grouped(settings.waves) waves. A bin's mean is compared with the model averaged over that bin's own pairs, which is the
estimator's exact expectation. This test is far sharper than the eye.
#if detected.len() > 0 [It detects the printed samplers' bias in scenario#if detected.len() > 1 [s] #series(detected), but no] else [No]
gap beyond sampling error exceeds #percent(largest(printed-runs, "proven_gap")) of the sill (@accuracy-table). So we confirm the
close agreement that the paper reports in its Figures 4 to 6. Ours are in @semivariogram-figures.

== Maps and regions

@maps-figure redraws the paper's three maps, which grow smoother with $nu$ as they should. @regions-figure redraws its
regions of validity from the printed inequalities. For the hypergeometric model H it leaves no gap between the two
boundaries, where the paper's text describes the larger one (#cited("h-region")).

#picture("maps", [Generalized Wendland fields of rising smoothness, each on #grouped(settings.maps.points) uniform points with #grouped(settings.waves) waves (the paper's Figure 2).], "simulate_maps") <maps-figure>
#picture("regions", [Where the Wendland (GW) and hypergeometric (H) models are valid in the plane, and where the Beta mixture covers them (the paper's Figure 3).], "regions") <regions-figure>
