#!/bin/sh
# A controller list need not end on a dword, but libnvme rejected every response that did not.
# Source: libnvme, commit 116421b3.
. "$(dirname "$0")/bench.sh"

vssd create "$drive" --set padLists=false --set ports.pcie1.controllers=1

# Read NVMe-MI Data Structure, Controller List: a count and two IDs, and then at once the MIC.
output=$(echo '3A 0F 19 21 01 00 08 C8 84 08 00 00 00 00 00 00 00 00 00 02 00 00 00 00 BA DF 24 77 AA' |
  vssd wire "$drive" --port smbus | tr -d ' ' | tr a-f A-F)
echo "$output"
expect '8488000000060000020000000100754CB0D9'

# nvme-cli has no command for that list. Cut Identify's to the same six bytes, and it fails as well.
vssd fault add "$drive" truncate=26 --command identify --field cdw10=0x13
run nvme list-ctrl mctp:1,9
expect 'unaligned length' 'exit status 1'
