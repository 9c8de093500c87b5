version: 1
rules:
  - id: pcap-checksums-right
    description: The IPv4, TCP, UDP, ICMP, ICMPv6, GRE and SCTP checksums are right, and so is a declared Ethernet FCS
    packets: all
    checksums: verify
  - id: pcap-checksums-whole-packets
    description: No packet was cut by the snap length, which would leave its checksum untested
    severity: warning
    packets: frame.cap_len < frame.len
    require: none
