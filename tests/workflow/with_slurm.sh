#!/usr/bin/env bash
# with_slurm.sh COMMAND...: run a command beside a private one-node Slurm.
# Call it as root under `unshare --uts --net --mount --pid --fork --mount-proc`: the daemons then see only
# loopback, the machine's own Slurm settings are hidden, and everything ends with the command.
set -euo pipefail
ip link set lo up
# Slurm resolves names only on a host that has some address other than 127.0.0.1.
ip address add 127.0.0.2/8 dev lo
for folder in /etc/slurm /etc/munge /run; do mount -t tmpfs -o mode=755 none "$folder"; done
mkdir -p /run/munge /run/slurm/spool
node=localhost
hostname $node

mungekey --create
munged --force --log-file /run/munge/log --seed-file /run/munge/seed

# In the default place, because the executor plugin drops SLURM_CONF before its nested srun.
cat > /etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$node(127.0.0.1)
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=3600
StateSaveLocation=/run/slurm
SlurmdSpoolDir=/run/slurm/spool
SlurmctldLogFile=/run/slurm/controller.log
SlurmdLogFile=/run/slurm/node.log
NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=$node Default=YES State=UP
CONF
slurmctld
slurmd -N "$node"
for _ in $(seq 30); do
  if [ "$(timeout 1 sinfo --noheader --format %t)" = idle ]; then "$@"; exit; fi
  sleep 1
done
cat /run/slurm/*.log >&2
exit 1
