#!/bin/bash
# Arrays on a real one-node Slurm that listens on loopback only, with no accounting (so no sacct).
# It comes after container.sh, and uses its $WORK/study/demo/bids, $WORK/rootfs and $WORK/bin/apptainer.
slurm=$WORK/slurm node=$(hostname -s)
getent ahostsv4 "$node" | head -1 | grep -q '^127\.' || { echo "$node must resolve to loopback."; exit 1; }
mkdir -p "$slurm"/{state,spool}
export SLURM_CONF=$slurm/slurm.conf PATH=$WORK/bin:$PWD/.venv/bin:$PATH
cat > "$SLURM_CONF" <<CONF
ClusterName=ci
SlurmctldHost=$node(127.0.0.1)
NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000 Features=intel,amd,big
PartitionName=short Nodes=ALL Default=YES State=UP MaxTime=60
PartitionName=brief Nodes=ALL State=UP MaxTime=5
PartitionName=unlisted Nodes=ALL State=UP Hidden=YES
MaxArraySize=2
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$slurm/munge.sock
SlurmUser=root
StateSaveLocation=$slurm/state
SlurmdSpoolDir=$slurm/spool
SlurmctldPidFile=$slurm/slurmctld.pid
SlurmdPidFile=$slurm/slurmd.pid
SlurmctldLogFile=$slurm/slurmctld.log
SlurmdLogFile=$slurm/slurmd.log
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
CONF

# Wait up to five minutes for a command to succeed.
await() { for _ in $(seq 600); do "$@" && return; sleep 0.5; done; echo "Timed out: $*"; return 1; }
queue_is_empty() { [ -z "$(squeue -h --all)" ]; }
node_is_idle() { [ "$(sinfo -h -p short -o %t)" = idle ]; }
stop() {
    scancel --user=root && await queue_is_empty
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$slurm/$daemon.pid") && kill "$pid" && timeout 20 tail --pid="$pid" -f /dev/null
    done
}
# Run a command, show what it prints, keep that in $log, and check its exit code.
log=$WORK/printed.txt
exits_with() { local code=0; timeout 600 "${@:2}" > "$log" 2>&1 || code=$?; cat "$log"; [ "$code" = "$1" ]; }

mungekey --create --keyfile="$slurm/munge.key"
munged --socket="$slurm/munge.sock" --key-file="$slurm/munge.key" --pid-file="$slurm/munged.pid" \
    --log-file="$slurm/munged.log" --seed-file="$slurm/munged.seed"
trap 'stop || true' EXIT
slurmctld
slurmd
await node_is_idle

study=$WORK/study data="$WORK/study/raw data" out="$WORK/study/array's results"
cp -a "$study/demo/bids" "$data"
signal=sub-002/eeg/sub-002_task-P3_eeg.fdt
truncate -s 1000 "$data/$signal"
exits_with 1 bids-core "$data" "$study/local" participant --no-reports
exits_with 0 bids-core "$data" "$study/local" group --no-reports

# Slurm hides nothing from root, so squeue runs as someone else. The commands are without srun.
mkdir "$slurm/bin"
ln -s "$(command -v sbatch)" "$(command -v scancel)" "$(command -v sinfo)" "$slurm/bin"
printf '#!/bin/sh\nexec %s --reuid 65534 --regid 65534 --clear-groups %s "$@"\n' \
    "$(command -v setpriv)" "$(command -v squeue)" > "$slurm/bin/squeue"
chmod +x "$slurm/bin/squeue"
submit=(env PATH="$slurm/bin" "$(command -v bids-core)" "$data" "$out" participant --skip-bids-validation
    --cluster slurm --queue-group --config "$study/cluster.toml")
ask_for() { printf '%s\n' '[cluster]' "$@" > "$study/cluster.toml"; }
count_jobs() { squeue -h --all --array --states=all "$@" | wc -l; }
no_failure_is_noted() { [ -z "$(find "$out" -name '*_failure.json')" ]; }

echo "--- --cluster slurm: a hidden partition, more participants than an array takes, and one who fails"
ask_for 'partition = "unlisted"' 'constraint = "(intel|amd)&big"' 'qos = "normal"' 'memory_gb = 1.5' 'max_jobs = 3'
SQUEUE_PARTITION=short SBATCH_PARTITION=brief exits_with 1 "${submit[@]}"
grep -q "with 2 tasks" "$log"
grep -q "sub-002 P3: .*truncated" "$log"
cmp "$out/group/desc-P3_measures.tsv" "$study/local/group/desc-P3_measures.tsv"
grep -q truncated "$out/group.html"
[ "$(squeue -h --all --states=all -o '%P %f %m %w' | sort -u)" = "unlisted (intel|amd)&big 1.50G (null)" ]

echo "--- The job-array script, with a stand-in for Apptainer"
install -d -m 1777 "$study/script" "$study/script/logs"
script=(bash container/slurm-array.sh "$WORK/rootfs" "$data" "$study/script")
SBATCH_CONSTRAINT=absent exits_with 64 "${script[@]}"
grep -q "Slurm refused" "$log"
SBATCH_CONSTRAINT="amd&big" MAX_JOBS=2 exits_with 0 "${script[@]}"
[ "$(count_jobs --partition=short)" = 4 ]
await queue_is_empty
cat "$study"/script/logs/slurm-*group.out
cmp "$study/script/group/desc-P3_measures.tsv" "$study/local/group/desc-P3_measures.tsv"
grep -q truncated "$study/script/group.html"

echo "--- A task that is cancelled leaves neither the command nor the group job waiting"
cp "$study/demo/bids/$signal" "$data/$signal"
cancel_running_task() { local id; id=$(squeue -h -t running -o %i | head -1); [ -n "$id" ] && scancel "$id"; }
ask_for
await cancel_running_task &
exits_with 1 "${submit[@]}"
grep -q "with 1 tasks" "$log"
grep -q "sub-002 P3: Slurm job .*CANCELLED" "$log"
grep -q "did not finish" "$out/group/desc-P3_participants.tsv"

echo "--- Running again submits only what is missing, and waits while one partition is busy and the other too brief"
# One job fills the node and another waits for it. Of a job behind those, Slurm gives the brief partition's reason.
for _ in 1 2; do sbatch --job-name=blocker --exclusive --output=/dev/null --wrap "sleep 600"; done
ask_for 'partition = "short,brief"'
: > "$log"
{ await grep -qE "PartitionTimeLimit|Error" "$log" || true; scancel --name=blocker; } &
exits_with 0 "${submit[@]}"
grep -q "is waiting.*PartitionTimeLimit" "$log"
grep -q "with 1 tasks" "$log"
grep -q "3 of 3 included" "$log"

echo "--- Jobs that are refused, or can never start, leave the results as they were"
ask_for 'partition = "absent"'
exits_with 64 "${submit[@]}" --force
grep -q "Slurm refused" "$log"
no_failure_is_noted
for partition in short short,brief; do
    ask_for "partition = \"$partition\"" 'time_min = 999'
    exits_with 1 "${submit[@]}" --force
    grep -q "could never start" "$log"
    no_failure_is_noted
done
await queue_is_empty
