#import "style.typ": *

= Method

*Two implementations.* The paper's formulas were transcribed, as printed, into arbitrary-precision code that imports
nothing from the simulator. Identities are tested there, over the scenarios and a grid of parameters in one, two and
three dimensions. The fast code is then tested against the same formulas. The two share no numerical method: the
simulator gets all three correlations from one positive integral, and the compact family's spectrum from a
differential equation. In all, #grouped(tables.audit.len()) cases were evaluated.

*Exact frequencies.* The Matérn and Kummer samplers, and the Beta mixture with its boundaries, are the paper's. Where
the Beta mixture does not apply, we draw from the spectral density itself by rejection, under a proved bound. The
paper's cut Gasper mixture is kept as an option, and results that use it are marked _as-printed_.

*Verdicts are computed.* A claim is confirmed when its measurement lies within a tolerance fixed in the source.
Statistical tolerances come from standard errors, with a Bonferroni correction that holds each table's false-alarm
rate at #percent(settings.false_alarm_rate). Where the paper speaks loosely, as of close agreement, the tolerance is our
reading, and the table of claims shows it. A confirmed identity has been tested at many points, not proved. A
discrepancy in the paper is a finding; a fault in our code stops the workflow.

*Semivariograms.* A bin's mean over realisations is compared with the model averaged over that bin's own pairs, which
is the estimator's exact expectation. Errors are in standard errors, corrected for skewness.
