# snakemake --profile workflows/profiles/slurm
executor: slurm
jobs: 100
# Timing rules take this many threads. Set it to a node's core count, and they get the node to themselves.
cores: 2
latency-wait: 60
keep-going: true
# Name your own, where the cluster has no default:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
