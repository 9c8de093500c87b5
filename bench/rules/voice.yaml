version: 1
rules:
  - id: voice-is-ef
    packets: udp.dstport == 5004
    header: 14
    index: 2
    expect: b8[fc]
