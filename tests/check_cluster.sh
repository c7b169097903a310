#!/usr/bin/env bash
# Run the quick preset through a private single-node Slurm on loopback, and compare it with a local run.
# Needs root and Debian's slurm-wlm and munge. The argument is the local run's folder, by default results/quick.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
local_results=$(realpath "${1:-$root/results/quick}")
scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2> /dev/null; wait; rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir state spool bin
export SLURM_CONF=$scratch/slurm.conf

# The executor drops SLURM_* variables, and without this one a client would look for another cluster.
for client in srun sbatch squeue scancel scontrol sinfo sacct sacctmgr; do
    printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v "$client")" > "bin/$client"
    chmod +x "bin/$client"
done
export PATH=$scratch/bin:$root/.venv/bin:$PATH

cat > slurm.conf << END
ClusterName=check
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$scratch/munge.socket
SlurmUser=root
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=86400
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=10000
PartitionName=main Nodes=node Default=YES MaxTime=INFINITE State=UP
END

mungekey --create --keyfile munge.key
munged --foreground --force --key-file munge.key --socket "$scratch/munge.socket" --pid-file munge.pid \
    --seed-file munge.seed 2> munged.log &
sleep 1
slurmctld -D 2> slurmctld.log &
slurmd -D -N node 2> slurmd.log &
sleep 3
timeout 60 srun true || { tail munged.log slurmctld.log slurmd.log; exit 1; }

# This Slurm has no accounting database, so job states come from squeue.
snakemake --snakefile "$root/Snakefile" --profile "$root/workflows/profiles/slurm" --slurm-status-command squeue \
    --slurm-no-account --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 2 \
    --config preset=quick

count=0
cd results/quick
tables=({envelope_paper,envelope_balanced,audit,cut_bias,wave_count,recovery,spread,likelihood,bootstrap_inflation}.csv)
for file in scenarios/*.npz maps.npz $(find application -type f) "${tables[@]}"; do
    cmp "$file" "$local_results/$file"
    count=$((count + 1))
done
echo "$(squeue --noheader --states COMPLETED | wc -l) Slurm jobs ran, and $count result files equal the local ones byte for byte"
