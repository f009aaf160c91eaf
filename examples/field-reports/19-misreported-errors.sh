#!/bin/sh
# libnvme passed on a bad integrity check as the NVMe status Invalid Command Opcode. It also once
# took the NVMe status from the wrong bits.
# Source: libnvme, commits 2f722b1b and 8113637e.
. "$(dirname "$0")/bench.sh"

vssd create "$drive"
vssd fault add "$drive" corrupt-mic --command get-log-page --field page=2
vssd fault add "$drive" nvme-status=0x4109 --command get-log-page --field page=3

# libnvme 1.3 has the first mistake: the drive said nothing about the opcode.
run nvme smart-log mctp:1,9
expect 'crc mismatch' 'Invalid Command Opcode'

# It no longer has the second: the status is shown as the drive sent it.
run nvme fw-log mctp:1,9
expect 'Invalid Log Page' '(0x4109)'
