#!/bin/bash
# Runs a Docker engine in a network namespace of its own until standard input ends, so that it
# cannot outlive its caller. Usage: engine.sh DATA_DIRECTORY RUN_DIRECTORY NAMESPACE
set -eu
data=$1 run=$2 namespace=$3

exec 9>"$data/lock"
if ! flock --nonblock 9; then
  echo busy
  exit
fi

remove() {
  ip netns delete "$namespace" 2>/dev/null || true
  find /sys/fs/cgroup/{,*/}"$namespace" -depth -type d -delete 2>/dev/null || true
}
remove
trap 'remove; rm -rf "$run"' EXIT
ip netns add "$namespace"
ip -n "$namespace" link set lo up
echo "{\"deprecated-key-path\": \"$data/key.json\"}" >"$run/daemon.json"
echo taken

# With its own processes and mounts too, the engine leaves neither behind. Its own /run keeps it
# from any containerd that the machine runs.
# shellcheck disable=SC2016 # The inner shell expands them.
nsenter --net="/run/netns/$namespace" unshare --pid --fork --kill-child --mount-proc \
  tini-static -- bash -c '
    mount -t tmpfs tmpfs /run
    dockerd "$@" &
    engine=$!
    { cat; kill $engine; } <&0 &
    wait $engine' dockerd \
  --config-file "$run/daemon.json" --data-root "$data/data" --pidfile "$run/pid" \
  --host "unix://$run/docker.sock" --exec-opt native.cgroupdriver=cgroupfs \
  --cgroup-parent "/$namespace" --shutdown-timeout 1
