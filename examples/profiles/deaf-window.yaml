# yaml-language-server: $schema=../../schema/profile.schema.json
version: 1
description: Needs a millisecond of quiet after each response.
extends: dual-port
identity: { vendorId: 0x1234, model: VSSD-DEAF-3840 }
quirks:
  - name: deaf-window
    action: drop-request
    port: smbus
    afterResponseMs: 1
    source: Field report 1 (libnvme commit edb0e43d)
