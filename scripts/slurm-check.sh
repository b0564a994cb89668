#!/bin/bash
# Run the quick workflow on a real one-node Slurm and on this machine, and compare the two.
#
#   sudo env "PATH=$PATH" scripts/slurm-check.sh [TARGET...]     (a target: figures/figure-3.5.pdf)
#
# For Debian, as root, with the project's environment on PATH and apt's lists up to date.
# Slurm's packages are unpacked, not installed, so none of their scripts starts a daemon. The
# daemons run in namespaces whose only network is loopback, and end with this script.
set -euo pipefail

PACKAGES=(munge slurmctld slurmd slurm-client)
NODE=cdident-node

unpack_slurm() {
    mkdir -p "$work/debs/partial" "$work/root/etc/slurm" "$work/root/usr/sbin"
    apt-get install --download-only --reinstall --no-install-recommends --yes --quiet=2 \
        -o "Dir::Cache::archives=$work/debs" -o APT::Sandbox::User=root "${PACKAGES[@]}"
    for package in "$work"/debs/*.deb; do
        dpkg --extract "$package" "$work/root"
    done
    for daemon in slurmctld slurmd slurmstepd; do
        if [ -e "$work/root/usr/sbin/$daemon-wlm" ]; then
            ln -sf "$daemon-wlm" "$work/root/usr/sbin/$daemon"
        fi
    done
}

configure_slurm() {
    echo "127.0.0.1 $NODE localhost" > "$work/root/etc/hosts"
    cat > "$work/root/etc/slurm/slurm.conf" <<END
ClusterName=cdident
SlurmctldHost=$NODE(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
StateSaveLocation=/run/slurm/state
SlurmdSpoolDir=/run/slurm/spool
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
MinJobAge=3600
NodeName=$NODE NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(free -m | awk '/^Mem/ {print $2}')
PartitionName=main Nodes=ALL Default=YES State=UP
END
}

start_slurm() {
    if [ $$ != 1 ] || [ "$(ip -brief link | cut -d' ' -f1)" != lo ]; then
        echo "error: Slurm starts only in its own namespaces, with loopback alone" >&2
        exit 1
    fi
    hostname "$NODE"
    ip link set lo up
    # With 127.0.0.1 alone, the C library takes the machine to have no IPv4 and resolves nothing.
    ip address add 127.0.0.2/8 dev lo
    for folder in /usr /etc; do
        mount -t overlay overlay -o "lowerdir=$work/root$folder:$folder" "$folder"
    done
    mount -t tmpfs -o mode=755 tmpfs /run
    mkdir -p /run/munge /run/slurm/{state,spool}
    mungekey --keyfile /run/munge/key
    munged --key-file /run/munge/key --seed-file /run/munge/seed --log-file /run/munge/log
    slurmctld
    slurmd
    for _ in {1..60}; do
        [ "$(sinfo --noheader --format %T)" = idle ] && return
        sleep 1
    done
    echo "error: the node did not come up; see $work/slurmd.log" >&2
    exit 1
}

run_workflow() {
    local results=$work/$1
    shift
    snakemake "$@" --config size=quick "results=$results" -- "${targets[@]/#/$results-quick/}"
}

if [ "${1:-}" = --inside ]; then
    work=$2 targets=("${@:3}")
    start_slurm
    # Larger groups than the profile's, since one node gains nothing from many jobs.
    run_workflow slurm --profile profiles/slurm \
        --groups collect=collect simulate=replicates identify=replicates aggregate=summary \
        analyse=summary compare=summary figure=render table=render notebook=notebook \
        --group-components collect=100 replicates=20 summary=20 render=60 notebook=4 \
        --slurm-no-account --slurm-status-command squeue \
        --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2
    echo "Slurm's jobs: $(squeue --noheader --states all --format %T | sort | uniq -c | xargs)"
    echo "Listening on: $(ss --no-header --listening --tcp --numeric | awk '{print $4}' | xargs)"
    exit
fi

if [ "$(id -u)" != 0 ]; then
    echo "error: the namespaces need root; run: sudo env \"PATH=\$PATH\" $0" >&2
    exit 2
fi
script=$(realpath "$0")
cd "$(dirname "$script")/.."
work=$(mktemp -d -t cdident-slurm-XXXXXX) targets=("$@")
echo "Working in $work, which is kept if anything fails."
unpack_slurm
configure_slurm
run_workflow local --cores all
# However this script ends, the kernel then kills everything in the namespaces.
setpriv --pdeathsig KILL \
    unshare --net --mount --uts --ipc --pid --fork --kill-child --mount-proc \
    bash "$script" --inside "$work" "$@"
cdident audit "$work/slurm-quick" --config config --against "$work/local-quick"
rm -rf "$work"
