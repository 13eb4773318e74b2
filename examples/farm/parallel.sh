#!/usr/bin/env bash
# Bakes in shards with GNU parallel, and merges them: parallel.sh SCENE OUTPUT SHARDS [OPTIONS FOR bake]
# For other machines that share this folder, set PARALLEL='--sshlogin node1,node2 --workdir .'
set -euo pipefail
scene=$1 output=$2 shards=$3
shift 3

parts=()
for number in $(seq "$shards"); do parts+=("$output.$number.shard"); done
rm -f -- "${parts[@]}"

unfinished() {
    for number in $(seq "$shards"); do [[ -e $output.$number.shard ]] || echo "$number"; done
}
# Each pass takes the shards through one round or more. Names go in as parallel's arguments, so that no shell reads them.
while [[ -n $(unfinished) ]]; do
    unfinished | parallel --quote --halt soon,fail=1 tetraprobe bake "{1}" --shard "{3}/$shards" -o "{2}.{3}.shard" \
        --exchange "{2}.rounds" --threads 1 "$@" ::: "$scene" ::: "$output" :::: -
done
tetraprobe merge "${parts[@]}" -o "$output"
rm -r -- "${parts[@]}" "$output.rounds"
