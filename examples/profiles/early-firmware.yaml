# yaml-language-server: $schema=../../schema/profile.schema.json
version: 1
description: An NVMe-MI 1.2 drive with the rough edges of several real ones.
extends: ./strict.yaml
statusInstances: shared
statusReporting: legacy
identity: { firmware: '0.9', uuid: 00000000-0000-0000-0000-000000000000 }
quirks:
  - name: padded-more-processing
    action: more-processing,wait=2s,padded
    command: format
    source: Field report 2 (libnvme commit c75a0436)
  - name: no-pec
    action: omit-pec
    source: Field report 11 (openbmc/dbus-sensors commit 76e0dd56c)
  - name: junk-at-link-up
    action: patch=3:7F
    command: basic-management
    afterPowerUpMs: 2000
    source: Field report 11 (openbmc/dbus-sensors commit 76e0dd56c)
  - name: no-version-support
    action: status=0x05
    command: get-version-support
    source: Field report 16 (CodeConstruct/mctp commits 60dcd12, f926674 and 23ee5fb)
