# yaml-language-server: $schema=../schema/fleet.schema.json
# One drive with two PCIe ports and an SMBus port that has two Management Endpoints.
version: 1
drives:
  - name: ssd0
    profile: dual-port
