# yaml-language-server: $schema=../schema/gateway.schema.json
# vssd serve gateway --config examples/gateway.yaml
# Put your own EIDs and devices here first: the gateway opens whatever this file names.
version: 1
name: bench1
drives:
  # Read-only, on a BMC whose kernel has MCTP routes to it.
  - name: lab0
    labels: { rack: a }
    ports:
      smbus:
        mctp: { network: 1, eids: [9, 10] }
        i2c: { device: /dev/i2c-103, eepromAddress: 0x53 }

  # A spare, behind a serial adapter and in a slot of this machine.
  - name: lab1
    allow: [clear-flags, set-endpoint-id, allocate-endpoint-ids]
    ports:
      smbus:
        serial: { device: /dev/serial/by-id/your-adapter, baud: 115200, endpoints: 2 }
    controllers: [/dev/nvme-spare]
    responseMs: 1000
