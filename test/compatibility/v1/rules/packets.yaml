version: 1
files: ../inputs/call.{pcap,pcapng,pcap.gz,txt}
rules:
  - id: voice-is-ef
    description: Voice is marked for expedited forwarding
    severity: error
    packets: udp.dstport == 5004
    header: 14
    index: 2
    expect: b8[fc]
  - { id: no-telnet, packets: tcp.port == 23, require: none }
  - { id: ttl, field: ip.ttl, expect: { value: { min: 9, max: 64 } }, require: all }
  - { id: some-ef, field: ip.dsfield.dscp, expect: { value: 46 }, require: any }
  - { id: not-all-ef, field: ip.dsfield.dscp, expect: { value: 46 }, require: not-all }
  - { id: last, packets: { number: -1 }, from: udp.payload, expect: { text: data } }
  - { id: second-udp, packets: { where: udp, number: 2, relative: true }, field: ip.ttl, expect: 09 }
  - { id: words, packets: all, find: { text: data }, require: { min: 4, max: 4 } }
  - { id: short-fails, packets: all, index: 47, expect: "??", short: fail }
  - { id: short-skipped, packets: all, index: 47, expect: "??", short: skip }
  - { id: empty, packets: icmp, index: 1, expect: 02 }
  - { id: empty-allowed, packets: icmp, index: 1, expect: 02, allow-empty: true }
  - { id: checksums, checksums: verify }
