# shellcheck shell=sh
# What the shell scenarios share. Each needs a running fleet (VSSD_ADDRESS, or the default) and
# nvme-cli. The messages that they look for are those of nvme-cli 2.3 with libnvme 1.3.
set -eu
examples=$(dirname "$0")/..
PATH=$PATH:/usr/sbin
drive=report-$$

vssd() { node "$examples/../apps/cli/bin/vssd.js" "$@"; }
trap 'vssd delete "$drive" --allow-missing' EXIT

# run COMMAND...: runs it against the drive, and keeps its output and exit status in $output.
run() {
  status=0
  output=$(vssd exec "$drive" -- "$@" 2>&1) || status=$?
  output="$output
exit status $status"
  printf '$ %s\n%s\n' "$*" "$output"
}

# expect TEXT...: fails unless $output has each text.
expect() {
  for text; do
    case $output in *"$text"*) ;; *) echo "expected: $text" >&2 && exit 1 ;; esac
  done
}
