version: 1
tenants:
  - name: default
    tokens: [sample-token]
  - name: team
    tokens: [sample-team-token]
    limits: { drives: 1 }
