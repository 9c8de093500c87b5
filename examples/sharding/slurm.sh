#!/bin/sh
# Four shards as a Slurm array. Submit from this folder, which all nodes must see:
#
#   job=$(sbatch --parsable slurm.sh)
#   sbatch --wait --dependency="afterany:$job" --wrap "bytegate merge out/$job/*.json"
#
#SBATCH --job-name=bytegate
#SBATCH --array=1-4
#SBATCH --cpus-per-task=2
set -eu
mkdir -p "out/$SLURM_ARRAY_JOB_ID"
bytegate check rules.yaml --jobs "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
  --report "json=out/$SLURM_ARRAY_JOB_ID/$SLURM_ARRAY_TASK_ID.json"
