# yaml-language-server: $schema=../../schema/fleet.schema.json
# A backplane with four bays, bay-0 to bay-3, on channels 0 to 3 of one mux.
version: 1
drives:
  - name: bay
    count: 4
    backplane: front
    muxChannel: 0
