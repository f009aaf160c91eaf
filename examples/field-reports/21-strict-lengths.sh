#!/bin/sh
# Some drives check the data offset and length of an Admin command strictly, and reject requests
# that others accept. libnvme 1.3 leaves the length at 0 in Get Features.
# Source: libnvme, commit 03346f55.
. "$(dirname "$0")/bench.sh"

vssd create "$drive"
run nvme get-feature mctp:1,9 -n 1 -f 0x0e
expect 'Timestamp' 'exit status 0'

vssd delete "$drive"
vssd create "$drive" --profile "$examples/profiles/strict.yaml"
run nvme get-feature mctp:1,9 -n 1 -f 0x0e
expect 'NVMe-MI status: Invalid Parameter' 'exit status 1'
