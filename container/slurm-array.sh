#!/bin/bash
# Run the bids-core image with Apptainer on Slurm: one task per participant, then the group level.
#
#   bash slurm-array.sh IMAGE.sif BIDS_DIR OUTPUT_DIR [bids-core options]
#
# Run it on the login node; it submits itself. Slurm's own variables hold as for any job: SBATCH_PARTITION,
# SBATCH_ACCOUNT, SBATCH_QOS, SBATCH_CONSTRAINT, SBATCH_TIMELIMIT and SBATCH_MEM_PER_NODE. MAX_JOBS is the
# most tasks at once. Files that the options name must be visible in the container: keep them in
# OUTPUT_DIR, and write them as /out/settings.toml.
#
#SBATCH --job-name=bids-core
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=00:30:00
set -euo pipefail

if [ "${1:-}" = --in-job ]; then
    level=$2 first=$3 image=$4 data=$5 out=$6 list=$7
    shift 7
    if [ "$level" = participant ]; then
        set -- "$@" --participant-label "$(sed -n "$((first + ${SLURM_ARRAY_TASK_ID:-0} + 1))p" "$list")"
    fi
    runtime=$(command -v apptainer || command -v singularity) ||
        { echo "This node has neither apptainer nor singularity. Load its module, and submit again." >&2; exit 64; }
    exec "$runtime" run --cleanenv \
        --bind "$data:/data:ro" --bind "$out:/out" "$image" /data /out "$level" --n-cpus 1 "$@"
fi

if [ $# -lt 3 ] || [ ! -e "$1" ] || [ ! -d "$2" ]; then
    echo "Usage: bash $0 IMAGE.sif BIDS_DIR OUTPUT_DIR [bids-core options]; the first two must exist." >&2
    exit 64
fi
image=$(realpath "$1") data=$(realpath "$2") out=$(realpath -m "$3")
shift 3
case $out/ in
    "$data"/derivatives/*) ;;
    "$data"/*) echo "$out is inside the raw data. Choose a folder outside it, or under derivatives/." >&2; exit 64 ;;
esac
case $data$out in
    *[,:%\\]*) echo "Apptainer and Slurm cannot take a path with , : % or \\ in it. Rename the folder." >&2; exit 64 ;;
esac
max_jobs=${MAX_JOBS:-50}
[[ $max_jobs =~ ^[1-9][0-9]*$ ]] || { echo "MAX_JOBS must be a whole number above 0." >&2; exit 64; }
command -v sbatch > /dev/null || { echo "There is no sbatch here. Run this on the login node." >&2; exit 64; }

mkdir -p "$out/logs"
list=$(mktemp "$out/logs/participants-XXXXXX.txt")
find -L "$data" -mindepth 1 -maxdepth 1 -type d -name 'sub-*' -printf '%f\n' | sort > "$list"
count=$(wc -l < "$list")
[ "$count" -gt 0 ] || { echo "$data has no sub-<label> folders." >&2; exit 16; }

unset SBATCH_ARRAY_INX SBATCH_WAIT SLURM_ARRAY_TASK_ID
job=("$image" "$data" "$out" "$list" "$@") ids=() answer=

# Add the job's id to ids, or fail and leave what sbatch said in answer.
submit() {
    local id
    answer=$(sbatch --parsable --export=ALL "$@" 2>&1) || return 1
    id=$(grep -E '^[0-9]+(;.*)?$' <<< "$answer" | tail -1) || return 1
    ids+=("${id%%;*}")
}
give_up() {
    printf 'Slurm refused the job, so nothing will run:\n%s\n' "$answer" >&2
    [ ${#ids[@]} = 0 ] || scancel "${ids[@]}"
    exit 64
}

# A cluster limits the length of an array, so halve it until it is taken. Each array then waits for an
# earlier one, where more than MAX_JOBS tasks would otherwise run at once.
first=0 size=$count
while ((first < count)); do
    length=$((count - first < size ? count - first : size))
    side_by_side=$((max_jobs > size ? max_jobs / size : 1))
    options=(--output="$out/logs/slurm-%j.out")
    ((length == 1)) || options=(--output="$out/logs/slurm-%A_%a.out" --array="0-$((length - 1))%$max_jobs")
    ((${#ids[@]} < side_by_side)) || options+=(--dependency="afterany:${ids[${#ids[@]} - side_by_side]}")
    if submit "${options[@]}" "$0" --in-job participant "$first" "${job[@]}"; then
        first=$((first + length))
    elif ((length > 1)) && [[ $answer = *"Invalid job array"* ]]; then
        size=$(((length + 1) / 2))
    else
        give_up
    fi
done
arrays=${ids[*]}
# afterany: the group level also runs when a task has failed, and names who is missing.
submit --dependency="afterany:${arrays// /:}" --output="$out/logs/slurm-%j-group.out" \
    "$0" --in-job group 0 "${job[@]}" || give_up
echo "Submitted $count participants as job ${arrays// /, }, and the group level as job ${ids[-1]}. Logs: $out/logs"
