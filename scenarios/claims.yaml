# The paper's mathematical statements, in our words. Each is confirmed if all its `checks` (by default, the one
# named as it is) stay within tolerance. `effect` and `fix` are shown only for a claim that then differs.
- {id: spde-variance, section: "1.3", claim: The SPDE benchmark's tau gives the stated variance., printed: variance 2}
- id: spde-range
  section: "1.3"
  claim: The SPDE benchmark has the same range as the other methods.
  printed: kappa = sqrt(8 nu) / 0.12
  measure: correlation gap at lag 0.12
  effect: changes results
  fix: Use kappa = 1 / 0.12. As printed, the SPDE field has a range shorter by the factor sqrt(8 nu), so the benchmark times a different field from the other methods.
- {id: schoenberg-kernel, section: "2", claim: A cosine averaged over directions is the Schoenberg kernel., printed: Omega_d}
- {id: gaussian-marginal, section: "2", claim: The value at one point is exactly Gaussian for any L., printed: "N(0, sigma^2)", checks: [code-gaussian-marginal], measure: largest |z| at L = 1}
- {id: exact-covariance, section: "2", claim: The covariance is exact for any L., printed: sigma^2 phi(h), checks: [code-exact-covariance], measure: largest |z| at L = 1}
- {id: monte-carlo-rate, section: "2", claim: The finite-L error falls as the square root of L., printed: slope -1/2, checks: [code-rate], measure: largest |z| of the slope}
- {id: radius-and-direction, section: "2", claim: A frequency is a radius of density f_R times a uniform direction., printed: Omega = R Theta, checks: [code-radius, code-isotropy], measure: largest |z|}
- {id: matern-smoothness, section: "3", claim: Spectral moments of order 2k are finite exactly for k < nu., printed: k derivatives iff nu > k}
- {id: matern-mass, section: "3", claim: The Matérn density integrates to 1., printed: "1"}
- {id: matern-hankel, section: "3", claim: The Matérn density transforms back to the correlation., printed: "M(nu, alpha)"}
- {id: matern-gaussian-mixture, section: "3", claim: A gamma mixture of Gaussian vectors has the Matérn density., printed: Z / (alpha sqrt(2T))}
- {id: matern-student, section: "3", claim: The frequency is multivariate Student t., printed: 2 nu degrees of freedom}
- {id: matern-integral, section: "3", claim: The Matérn correlation is a gamma mixture of Gaussian ones., printed: "Gamma(nu, 2 alpha^2)"}
- {id: tricomi-integral, section: "4", claim: Tricomi's function has the stated integral., printed: "U(a, b, z)"}
- {id: kummer-mass, section: "4", claim: For mu > d/2 the Kummer density integrates to 1., printed: "1"}
- {id: kummer-hankel, section: "4", claim: The Kummer density transforms back to the correlation., printed: "K(nu, mu, beta)"}
- {id: kummer-tail, section: "4", claim: The Kummer correlation decays as a power (h^(-2 mu))., printed: polynomial decay}
- {id: kummer-limit, section: "4", claim: The rescaled Kummer model tends to Matérn (we find the rate 1 / mu)., printed: uniform limit, measure: gap between the rate and 1}
- {id: kummer-inverse-gamma, section: "4", claim: The Kummer model mixes Matérn ones over an inverse-gamma squared scale., printed: "InvGamma(mu, beta^2 / 2)"}
- {id: kummer-gaussian-mixture, section: "4", claim: A Beta-prime mixture of Gaussian vectors has the Kummer density., printed: Z / (beta sqrt(T))}
- {id: kummer-cosine, section: "4", claim: The Beta-prime mixture gives the Kummer correlation for every mu > 0., printed: E cos = K}
- id: kummer-mixing-scale
  section: "4"
  claim: The Kummer mixture's Matérn scale is beta over the root of a gamma variable.
  printed: Phi = beta / sqrt(Y)
  measure: largest correlation error
  effect: slip of print
  fix: Read Phi = beta / sqrt(2 Y), which has the paper's own inverse-gamma law. The sampler does not use Phi.
- {id: gh-constant-k, section: "5", claim: The constant K makes the correlation 1 at the origin., printed: "K(beta, gamma, delta, d)"}
- {id: gh-constant-l, section: "5", claim: The constant L makes the 1F2 density integrate to 1., printed: "L(delta, beta, gamma)", checks: [gh-mass]}
- {id: gh-hankel, section: "5", claim: "The 1F2 density transforms back to the correlation, and to 0 past the support.", printed: "GH(delta, beta, gamma, a)"}
- {id: gh-conditions, section: "5", claim: The sufficient conditions have the same boundary in both parameterisations., printed: two inequalities}
- {id: gh-validity-boundary, section: "5", claim: For l <= d/2 + nu the density is non-negative on the boundary., printed: mu >= delta - l + 1/2, measure: lowest value with its sign reversed}
- {id: gh-validity-sharp, section: "5", claim: Just outside that boundary the density turns negative., printed: if and only if, checks: [gh-validity-sharp, gh-validity-necessary], measure: shallowest minimum over local peak}
- {id: gh-validity-sufficient, section: "5", claim: For larger l the density is non-negative on the sufficient bound., printed: mu >= sqrt(2 nu + l^2 + d + 1) - l, measure: lowest value with its sign reversed}
- {id: h-integral-range, section: "5", claim: The H model's integral range is largest at mu = 1., printed: mu = 1, measure: largest range over that at mu = 1}
- {id: closed-forms, section: "5", claim: "The families hold the exponential, Askey, Wendland, triangular, circular and spherical models.", printed: special cases}
- {id: wendland-limit, section: "5", claim: The rescaled GW model tends to Matérn (we find the rate 1 / mu)., printed: uniform limit, measure: gap between the rate and 1}
- {id: gh-constant-m, section: "5.1", claim: The constant M normalises the two Beta laws., printed: "M(nu, mu, l, d)"}
- {id: gh-beta-mixture, section: "5.1", claim: The GH model is a two-stage Beta mixture of H kernels., printed: support a sqrt(U V)}
- {id: gh-constant-ch, section: "5.1", claim: The constant C_H normalises the base density., printed: "C_H(nu, d)"}
- {id: watson-identity, section: "5.1", claim: The base density is a squared Bessel function., printed: Watson's identity}
- {id: base-radius-density, section: "5.1", claim: The scaled radius T has the stated density., printed: f_T}
- {id: base-tail-index, section: "5.1", claim: The tail of T has the proposal's Pareto index., printed: kappa = 2 nu + 1}
- {id: proposal-densities, section: "5.1", claim: The inverse transforms draw from the two proposal densities., printed: g_1 and g_2}
- {id: gasper-expansion, section: "5.2", claim: The density is a series of squared Bessel functions., printed: Gasper's expansion}
- {id: gasper-recursion, section: "5.2", claim: The recursion sums the terminating 4F3., printed: t_(k+1) from t_k}
- {id: gasper-mixture, section: "5.2", claim: "Weights times components give the density, with the undefined three-argument C_H read as the normaliser.", printed: w_n and g^(n)}
- {id: gasper-weight-signs, section: "5.2", claim: The weights are non-negative., printed: w_n >= 0, measure: lowest weight up to n = 200 with its sign reversed}
- {id: gasper-weight-sum, section: "5.2", claim: The weights sum to 1., printed: "1", measure: error of the extrapolated sum}
- {id: gasper-tail-index, section: "5.2", claim: Each component's tail has the proposal's Pareto index., printed: alpha = 2 eta + 1 - d}
