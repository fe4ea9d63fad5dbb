#!/usr/bin/env bash
# Run a command beside a one-node SLURM cluster that has no accounting database: tests/slurm.sh COMMAND...
# It needs root, slurm-wlm and munge. The cluster lives in namespaces of its own, with a loopback interface alone,
# so its node is offline and its daemons end with the command.
set -euo pipefail
if [ -z "${STARPOOL_OWN_NAMESPACES:-}" ]; then
  STARPOOL_OWN_NAMESPACES=1 exec unshare --net --uts --pid --mount-proc --fork --kill-child bash "$0" "$@"
fi
hostname localhost
ip link set lo up
# With 127.0.0.1 as the only address, the resolver takes IPv4 to be absent.
ip address add 127.0.0.2/8 dev lo

state=$(mktemp -d)
trap 'status=$?; ((status == 0)) || tail -n 5 "$state"/*.log >&2; rm -rf "$state"' EXIT
chmod 755 "$state"
mkdir "$state/controller" "$state/node"
(umask 077 && head -c 1024 /dev/urandom >"$state/key")
# The plugin drops SLURM_CONF from its jobs. This mount is seen in these namespaces alone.
mount --bind "$state" /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/node.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=small Nodes=localhost Default=YES State=UP
CONF

munged --force --socket "$state/munge" --key-file "$state/key" --pid-file "$state/munge.pid" \
  --seed-file "$state/seed" --log-file "$state/munge.log"
slurmctld
slurmd
for _ in $(seq 60); do
  [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ] && break
  sleep 0.5
done
[ "$(sinfo --noheader --format=%t)" = idle ]
"$@"
