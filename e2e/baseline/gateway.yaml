version: 1
name: bench
drives:
  - name: lab0
    labels: { rack: b }
    allow: [clear-flags]
    responseMs: 1000
    ports:
      smbus:
        serial: { device: 'unix:nothing-listens.sock', endpoints: 2 }
