#!/bin/bash
# Run the bids-core image with Apptainer on Slurm: one task per participant, then the group level.
#
#   bash slurm-array.sh IMAGE.sif BIDS_DIR OUTPUT_DIR [bids-core options]
#
# Run it on the login node; it submits itself. Choose a partition or account as for any job, with
# SBATCH_PARTITION and SBATCH_ACCOUNT, and the most tasks at once with MAX_JOBS. Files that the options
# name must be visible in the container: keep them in OUTPUT_DIR, and write them as /out/settings.toml.
#
#SBATCH --job-name=bids-core
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=00:30:00
set -euo pipefail

if [ "${1:-}" = --in-job ]; then
    level=$2 image=$3 data=$4 out=$5 list=$6
    shift 6
    if [ "$level" = participant ]; then
        set -- "$@" --participant-label "$(sed -n "${SLURM_ARRAY_TASK_ID}p" "$list")"
    fi
    exec "$(command -v apptainer || command -v singularity)" run --cleanenv \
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
    *[,:%]*) echo "Apptainer and Slurm cannot take a path with a comma, colon or %. Rename the folder." >&2; exit 64 ;;
esac

mkdir -p "$out/logs"
list=$(mktemp "$out/logs/participants-XXXXXX.txt")
find -L "$data" -mindepth 1 -maxdepth 1 -type d -name 'sub-*' -printf '%f\n' | sort > "$list"
count=$(wc -l < "$list")
[ "$count" -gt 0 ] || { echo "$data has no sub-<label> folders." >&2; exit 16; }

array=$(sbatch --parsable --array="1-$count%${MAX_JOBS:-50}" --output="$out/logs/slurm-%A_%a.out" \
    "$0" --in-job participant "$image" "$data" "$out" "$list" "$@")
# afterany: the group level also runs when a task has failed, and names who is missing.
group=$(sbatch --parsable --dependency="afterany:${array%%;*}" --output="$out/logs/slurm-%j-group.out" \
    "$0" --in-job group "$image" "$data" "$out" "$list" "$@")
echo "Submitted $count participants as job ${array%%;*}, and the group level as job ${group%%;*}. Logs: $out/logs"
