# The paper's sizes, and ours for the studies that it does not have.
semivariograms: {points: 5000, realizations: 1000, bins: 30}
envelope: {points: 1000, replications: 1000, references: 2499, per_shard: 100}
equal_arm: {replications: 400, references: 199, per_shard: 200}
amplitudes: {realizations: 4000}
timing: {sizes: [100, 1000, 3000, 10000, 30000, 100000], repeats: 1000, budget_seconds: 0.7}
large_scale: {sizes: [500000, 1000000, 5000000, 10000000, 50000000], repeats: 10}
maps: {points: 1000000}
audit: {draws: 1000000, full_grid: true}
wave_count:
  counts: [100, 300, 1000, 3000, 10000]
  sizes: [300, 1000]
  scenario_size: 5000
  realizations: 2000
  replications: 200
  references: 199
  per_shard: 100
realism:
  realizations: 400
  sites:
    grid_2d: {grid: [256, 256], range: 60}
    grid_3d: {grid: [40, 40, 40], range: 10}
    clusters_2d: {points: 1500, dim: 2, range: 0.1}
    clusters_3d: {points: 1000, dim: 3, range: 0.2}
likelihood:
  realizations: 400
  models:
    - {family: Matern, parameters: {nu: 1, scale: 1}}
    - {family: Matern, parameters: {nu: 1.125, scale: 1}}
    - {family: Matern, parameters: {nu: 2.5, scale: 1}}
    - {family: Matern, parameters: {nu: 5, scale: 1}}
    - {family: Kummer, parameters: {nu: 1, mu: 3.5, scale: 1}}
    - {family: Kummer, parameters: {nu: 5, mu: 3.5, scale: 1}}
    - {family: GeneralizedWendland, parameters: {nu: 0.5, mu: 4, support: 1}}
    - {family: GeneralizedWendland, parameters: {nu: 5, mu: 9, support: 1}}
    - {family: Hypergeometric, parameters: {nu: 1.5, mu: 4, support: 1}}
  sites:
    grid_2d: {grid: [20, 20], range: 0.5}
    grid_3d: {grid: [7, 7, 7], range: 1}
    uniform_2d: {points: 300, dim: 2, range: 0.3}
    uniform_3d: {points: 300, dim: 3, range: 0.8}
    clusters_2d: {points: 300, dim: 2, clustered: true, range: 0.15}
    clusters_3d: {points: 300, dim: 3, clustered: true, range: 0.5}
periodogram:
  - {grid: [512, 512], realizations: 50, family: Matern, parameters: {nu: 0.5, scale: 10}}
  - {grid: [512, 512], realizations: 50, family: Matern, parameters: {nu: 1, scale: 10}}
  - {grid: [512, 512], realizations: 50, family: Matern, parameters: {nu: 5, scale: 2}}
  - {grid: [48, 48, 48], realizations: 50, family: Matern, parameters: {nu: 2.5, scale: 1}}
multivariate: {points: 500, realizations: 600, bins: 12}
application: {replicates: 199, most_points: 100000, pair_replicates: 200, pair_refits: 10}
recovery: {points: 1100, datasets: 300, replicates: 40, comparison: 50}
bootstrap:
  sides: [32, 70, 150, 316]
  counts: [1000, 10000, 100000]
  replicates: 200
  exact_replicates: 600
  fewest_refits: 10
  most_refits: 30
  calibration:
    side: 32
    nus: [0.25, 0.5, 1, 1.5, 2.5]
    ranges: [3, 10, 30]
    nuggets: [0, 0.1]
    neighbours: [5, 10, 30]
  held_out_sites: {clustered: 2000, transects: 2000, grid: 10000}
simulators: {side: 32, realizations: 100, cap_seconds: 90}
benchmark: {shrink: 1, rounds: 7}
