#!/usr/bin/env bash
# Bakes in shards as Slurm job arrays, one for each round. A job that waits for each submits the next, or merges:
#   slurm.sh SCENE OUTPUT SHARDS [OPTIONS FOR bake]
# Slurm's own variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT, apply. CPUS is the cores for each shard.
# A shard that is requeued goes on from its checkpoint.
#SBATCH --job-name=tetraprobe
#SBATCH --requeue
set -euo pipefail
step=submit
if [[ $1 == --step=* ]]; then
    step=${1#--step=}
    shift
fi
scene=$1 output=$2 shards=$3

parts=() unfinished=()
for number in $(seq "$shards"); do parts+=("$output.$number.shard"); done
if [[ $step == submit ]]; then rm -f -- "${parts[@]}"; fi
for number in $(seq "$shards"); do [[ -e $output.$number.shard ]] || unfinished+=("$number"); done

if [[ $step == bake ]]; then
    tetraprobe bake "$scene" --shard "$SLURM_ARRAY_TASK_ID/$shards" -o "$output.$SLURM_ARRAY_TASK_ID.shard" \
        --exchange "$output.rounds" --threads "$SLURM_CPUS_PER_TASK" "${@:4}"
elif ((${#unfinished[@]} > 0)); then
    # Within a job, $0 is Slurm's copy of this script, which sbatch copies again.
    tasks=$(IFS=, && echo "${unfinished[*]}")
    array=$(sbatch --parsable --array="$tasks" --cpus-per-task="${CPUS:-1}" "$0" --step=bake "$@")
    sbatch --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes --cpus-per-task="${CPUS:-1}" "$0" --step=next "$@"
else
    tetraprobe merge "${parts[@]}" -o "$output"
    rm -r -- "${parts[@]}" "$output.rounds"
fi
