# yaml-language-server: $schema=../schema/fleet.schema.json
# A mixed rack: current drives, older ones that a BMC must also cope with, and a worn one.
version: 1
drives:
  - name: ssd
    count: 24
    labels: { rack: a }
    ports:
      smbus: { endpoints: 4 }
      pcie1: { endpoints: 2 }

  - name: old
    count: 4
    labels: { rack: a, generation: old }
    statusInstances: shared
    statusReporting: legacy
    identity:
      vendorId: 0x1234
      model: VSSD-DP-960
      firmware: '1.10'

  - name: worn
    profile: single-port
    labels: { rack: a }
    health:
      temperatureCelsius: 68
      sparePercent: 11
      lifeUsedPercent: 97
