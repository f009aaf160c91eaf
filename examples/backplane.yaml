# yaml-language-server: $schema=../schema/fleet.schema.json
# Three ways in which several NVM Subsystems share one SMBus.
version: 1
drives:
  # Behind a mux, on channels 0 to 7.
  - name: bay
    count: 8
    backplane: front
    muxChannel: 0

  # All at the default address, until ARP tells them apart.
  - name: arp
    count: 4
    backplane: rear

  # A carrier card, with two subsystems behind a mux of its own.
  - name: card
    profile: carrier
