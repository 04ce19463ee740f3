#!/bin/bash
# Arrays on a real one-node Slurm that listens on loopback only, with no accounting (so no sacct).
# It comes after container.sh, whose image and study it uses.
slurm=$WORK/slurm node=$(hostname -s)
getent ahostsv4 "$node" | head -1 | grep -q '^127\.' || { echo "$node must resolve to loopback."; exit 1; }
mkdir -p "$slurm"/{state,spool}
export SLURM_CONF=$slurm/slurm.conf PATH=$WORK/bin:$PWD/.venv/bin:$PATH
cat > "$SLURM_CONF" <<CONF
ClusterName=ci
SlurmctldHost=$node(127.0.0.1)
NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=short Nodes=ALL Default=YES State=UP MaxTime=60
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
queue_is_empty() { [ -z "$(squeue -h)" ]; }
node_is_idle() { [ "$(sinfo -h -o %t)" = idle ]; }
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

echo "--- --cluster slurm, with one failing participant"
printf '[cluster]\npartition = "short"\ntime_min = 10\nmemory_gb = 1.5\nmax_jobs = 2\n' > "$study/cluster.toml"
submit=(bids-core "$data" "$out" participant --cluster slurm --queue-group --config "$study/cluster.toml")
exits_with 1 "${submit[@]}"
grep -q "sub-002 P3: .*truncated" "$log"
cmp "$out/group/desc-P3_measures.tsv" "$study/local/group/desc-P3_measures.tsv"
grep -q truncated "$out/group.html"

echo "--- The job-array script, with a stand-in for Apptainer"
install -d -m 1777 "$study/script" "$study/script/logs"
bash container/slurm-array.sh "$WORK/rootfs" "$data" "$study/script"
await queue_is_empty
cat "$study"/script/logs/slurm-*group.out
cmp "$study/script/group/desc-P3_measures.tsv" "$study/local/group/desc-P3_measures.tsv"
grep -q truncated "$study/script/group.html"

echo "--- A task that is cancelled leaves neither the command nor the group job waiting"
cp "$study/demo/bids/$signal" "$data/$signal"
cancel_running_task() { local id; id=$(squeue -h -t running -o %i | head -1); [ -n "$id" ] && scancel "$id"; }
await cancel_running_task &
exits_with 1 "${submit[@]}"
grep -q "with 1 tasks" "$log"
grep -q "sub-002 P3: Slurm job .*CANCELLED" "$log"
grep -q "did not finish" "$out/group/desc-P3_participants.tsv"

echo "--- Nor does one that can never start"
printf '[cluster]\ntime_min = 999\n' > "$study/too-long.toml"
exits_with 1 bids-core "$data" "$out" participant --cluster slurm --queue-group --config "$study/too-long.toml"
grep -q "could never start" "$log"

echo "--- Running again submits only what is missing"
exits_with 0 "${submit[@]}"
grep -q "with 1 tasks" "$log"
grep -q "3 of 3 included" "$log"
