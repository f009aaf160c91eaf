version: 1
description: Deaf on its second PCIe port.
extends: dual-port
identity: { vendorId: 0x1234, model: SAMPLE-1 }
quirks:
  - name: mute
    action: drop-request
    port: pcie1
