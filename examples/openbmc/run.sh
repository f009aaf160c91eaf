#!/bin/bash
# Usage: vssd exec --links-down DRIVE... -- run.sh COMMAND [ARGUMENT...]
#
# Starts a private D-Bus, stand_in.py, and the mctpd, mctpreactor, nvmesensor and fru-device on
# PATH. Then runs COMMAND, stops them, and ends with COMMAND's status. See docs/openbmc.md.
#   BMC_LOGS=DIRECTORY   keep the daemons' logs there
set -euo pipefail
shopt -s nullglob
here=$(dirname "$(readlink -f "$0")")

fail() {
  echo "run.sh: $*" >&2
  exit 2
}

(($#)) || fail 'usage: vssd exec --links-down DRIVE... -- run.sh COMMAND [ARGUMENT...]'

# fru-device writes to every address that answers, on every bus that it can open. Without exec's
# library, find sees only the machine's own buses.
real=$(env -u LD_PRELOAD find /dev -maxdepth 1 -name 'i2c*' \( -readable -o -writable \) -printf '%p ')
[[ -z $real ]] || fail "fru-device would write to real I2C buses: ${real% }"

# Without exec, any link or bus below would be the machine's own.
[[ ${LD_PRELOAD:-} && ${VSSD_ADDRESS:-} ]] || fail 'run this under vssd exec'
links=(/sys/bus/i2c/devices/i2c-*/net/mctpi2c*)
((${#links[@]})) || fail 'no drive has an MCTP link on SMBus'

for program in dbus-daemon dbus-send mctp mctpd mctpreactor nvmesensor fru-device; do
  command -v "$program" >/dev/null || fail "$program is not on PATH"
done

scratch=$(mktemp -d)
logs=${BMC_LOGS:-$scratch}
pids=()
names=()

stop() {
  # In reverse, so that no daemon sees another one vanish.
  for ((i = ${#pids[@]} - 1; i >= 0; i--)); do
    kill "${pids[i]}" 2>/dev/null ||
      echo "run.sh: ${names[i]} ended early: $(tail -n 3 "$logs/${names[i]}.log")" >&2
    wait "${pids[i]}" 2>/dev/null || true
  done
  rm -rf "$scratch"
}
trap stop EXIT
mkdir -p "$logs"

# The daemons choose between the system bus and the session bus, so both are the private one.
export BMC_BUS=unix:path=$scratch/bus BMC_LOGS=$logs
export DBUS_SYSTEM_BUS_ADDRESS=$BMC_BUS DBUS_SESSION_BUS_ADDRESS=$BMC_BUS
export DBUS_STARTER_BUS_TYPE=system LG2_FORCE_STDERR=1
unset DBUS_STARTER_ADDRESS

# start BUS-NAME COMMAND...: returns once the command owns that name.
start() {
  local busName=$1 name=${2##*/}
  shift
  # A session of its own keeps a Ctrl-C at the prompt from the daemon.
  setsid "$@" </dev/null &>"$logs/$name.log" &
  pids+=("$!")
  names+=("$name")
  for _ in {1..200}; do
    dbus-send --bus="$BMC_BUS" --print-reply --dest=org.freedesktop.DBus / \
      org.freedesktop.DBus.GetNameOwner "string:$busName" &>/dev/null && return
    kill -0 "$!" 2>/dev/null || break
    sleep 0.1
  done
  fail "$name did not start"
}

cat >"$scratch/dbus.conf" <<END
<busconfig>
  <listen>$BMC_BUS</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*" eavesdrop="true"/>
    <allow eavesdrop="true"/>
  </policy>
</busconfig>
END
start org.freedesktop.DBus dbus-daemon --nofork --config-file="$scratch/dbus.conf"
start xyz.openbmc_project.EntityManager "$here/stand_in.py"

# A board's start-up script does this: mctpd neither raises a link nor gives it an EID.
for link in "${links[@]##*/}"; do
  mctp link set "$link" up
  [[ $(mctp addr show "$link") == *eid* ]] || mctp addr add 8 dev "$link"
done

# mctpreactor ends if mctpd takes its name later, so the order matters.
start au.com.codeconstruct.MCTP1 mctpd -v -c "$here/mctpd.conf"
start xyz.openbmc_project.MCTPReactor mctpreactor
start xyz.openbmc_project.NVMeSensor nvmesensor
start xyz.openbmc_project.FruDevice fru-device

"$@"
