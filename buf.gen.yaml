version: v2
clean: true
plugins:
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: libs/sdk/api/src/generated
    strategy: all
    opt:
      - outputServices=grpc-js
      - outputClientImpl=false
      - env=node
      - forceLong=number
      - useExactTypes=false
      - unrecognizedEnum=false
      - exportCommonSymbols=false
