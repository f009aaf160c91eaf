version: v2
modules:
  - path: proto
lint:
  use: [STANDARD, COMMENTS]
  # The services share their life-cycle and pipeline messages, so that one piece of code serves all.
  ignore_only:
    RPC_REQUEST_RESPONSE_UNIQUE: [proto/vssd/internal]
    RPC_REQUEST_STANDARD_NAME: [proto/vssd/internal]
    RPC_RESPONSE_STANDARD_NAME: [proto/vssd/internal]
breaking:
  use: [FILE]
  ignore: [proto/vssd/internal]
