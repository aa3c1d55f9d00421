#!/bin/sh
#SBATCH --job-name=probdd
#SBATCH --array=1-4
#SBATCH --cpus-per-task=1
#SBATCH --output=probdd-%A-%a.log
#
# Runs a job as a Slurm array, one shard in each task:
#
#   sbatch --array=1-16 --time=4:00:00 --mem=8G specs/array.sbatch job.toml results [option...]
#   probdd merge results/shard-*.jsonl --job job.toml --out results.csv
#
# The options go to `probdd batch`. Submitting again resumes. The array counts from 1; to submit
# only some of its tasks, set PROBDD_SHARDS to its full size. PROBDD names the binary, if it is
# not on the PATH.
set -eu

job=${1:?usage: sbatch array.sbatch JOB FOLDER [option...]}
folder=${2:?usage: sbatch array.sbatch JOB FOLDER [option...]}
shift 2
shard=${SLURM_ARRAY_TASK_ID:?this script runs as a Slurm array}
shards=${PROBDD_SHARDS:-$SLURM_ARRAY_TASK_MAX}

exec "${PROBDD:-probdd}" batch "$job" --shard "$shard/$shards" \
    --out "$folder/shard-$shard-of-$shards.jsonl" "$@"
