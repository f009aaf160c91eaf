#!/bin/sh
# Sanitize and the security commands can take longer than libnvme's timeout of 5 s.
# Source: libnvme, issue 553.
. "$(dirname "$0")/bench.sh"

vssd create "$drive"
vssd fault add "$drive" delay=10m --command sanitize
vssd fault add "$drive" more-processing,every=6s,wait=1m --command security-receive

# A drive that announces its wait is waited for.
run sh -c 'nvme security-recv mctp:1,9 --secp=0 --size=16 --al=16 | head -1'
expect 'NVME Security Receive Command Success'

# One that says nothing is given up on, although it has started to sanitize.
run nvme sanitize mctp:1,9 --sanact=2
expect 'timed out' 'exit status 1'
