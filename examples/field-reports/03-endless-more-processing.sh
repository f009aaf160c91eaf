#!/bin/sh
# Each More Processing Required starts the client's timeout again, so a drive that keeps sending
# them keeps the client waiting for ever.
# Source: libnvme, issue 1142.
. "$(dirname "$0")/bench.sh"

vssd create "$drive"
vssd fault add "$drive" more-processing=forever,every=200ms,wait=5s --command get-log-page

# Both libnvme's own timeout and the announced wait are 5 s. After 7 s it is still waiting.
run timeout 7 nvme smart-log mctp:1,9
expect 'exit status 124'

output=$(vssd fault list "$drive" --json)
expect '"hits": 1,'
