# A mix of what gates hold: rules on every packet, on some and on none; by position, by field and by count.
version: 1
rules:
  - { id: voice-is-ef, packets: udp.dstport == 5004, header: 14, index: 2, expect: "b8[fc]" }
  - { id: ethertype, packets: eth, offset: 12, expect: "08 00" }
  - { id: ttl, packets: ip, field: ip.ttl, expect: { value: 64 } }
  - { id: no-telnet, packets: tcp.port == 23, require: none }
  - { id: no-ftp, packets: "tcp.port in {20, 21}", require: none }
  - { id: no-tftp, packets: udp.port == 69, require: none }
  - { id: no-fragments, packets: ip.flags.mf == 1 || ip.frag_offset > 0, require: none }
  - { id: no-resets, packets: tcp.flags.reset == 1, require: none }
  - { id: no-giants, packets: frame.len > 1514, require: none }
  - { id: no-strangers, packets: ip && !(ip.src == 10.0.0.0/16), require: none }
  - { id: has-https, packets: tcp.dstport == 443, require: any }
  - { id: web-is-best-effort, packets: tcp.dstport == 80, header: 14, index: 2, expect: "00[fc]" }
  - { id: https-window, packets: tcp.dstport == 443, from: tcp, offset: 14, expect: { u16be: 512 } }
  - { id: admin-flags, packets: tcp.dstport == 8443, from: tcp, offset: 13, expect: "10[17]" }
  - { id: telemetry-target, packets: udp.dstport == 9999, field: ip.dst, expect: "c0 00 02 ??" }
  - { id: voice-port, packets: udp.dstport == 5004, field: udp.srcport, expect: { value: { min: 61500, max: 61999 } } }
  - { id: lab-gateway, packets: ip.src == 10.0.1.0/24, index: "1:6", expect: "02 00 00 00 00 02" }
  - { id: server-has-no-options, packets: ip.dst == 192.0.2.7, header: 14, index: 1, expect: "45" }
  - { id: bulk-protocol, packets: frame.len > 1000, offset: 23, expect: { anyOf: ["06", "11"] } }
  - { id: udp-has-checksum, packets: udp && ip.src == 10.0.2.0/24, field: udp.checksum, expect: { not: "00 00" } }
