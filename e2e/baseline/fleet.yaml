version: 1
profiles:
  older:
    extends: ./profile.yaml
    statusInstances: shared
drives:
  - name: used
    clock: manual
    labels: { rack: a }
    ports:
      smbus: { endpoints: 3 }
  - name: bay
    count: 2
    backplane: front
    muxChannel: 0
  - name: card
    profile: carrier
  - name: old
    profile: older
