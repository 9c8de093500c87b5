version: 1
format: capture
rules:
  - { id: move, packets: ip.dst == 192.0.2.7, field: ip.dst, replace: { value: 198.51.100.7 }, checksums: update }
  - { id: mark, packets: udp.dstport == 5004, from: ip, offset: 1, replace: "b8[fc]" }
  - { id: stale, packets: { number: 1 }, field: ip.ttl, replace: { u8: 32 }, checksums: keep }
  - { id: mend, packets: { number: 5 }, field: ip.ttl, replace: 02, checksums: recompute }
  - { id: nothing, packets: icmp, field: ip.ttl, replace: 02 }
