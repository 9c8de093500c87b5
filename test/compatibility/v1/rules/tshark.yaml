# With `require: none`, the findings list the packets that each rule selects.
version: 1
files: ../inputs/call.pcap
decode-as: udp.port==5004,rtp
rules:
  - { id: decoded, packets: rtp.seq == 2, require: none }
  - { id: protocol, packets: { protocol: [^DNS$, ^TCP$] }, require: none }
  - { id: source, packets: { source: '[.]9$' }, require: none }
  - { id: destination, packets: { destination: '[.]7$' }, require: none }
  - { id: summary, packets: { summary: { number: ">1", time: "<3.5", length: "==58" } }, require: none }
  - { id: line, packets: { detail: "Time to Live: 1$" }, require: none }
  - { id: group, packets: { detail: [{ line: 'Time to Live: (\d+)', group: 1, is: ">5&&<31" }] }, require: none }
  - id: steps # "Destination Address: 192.0.2.7", "192.0.2.7", "192027", "19027", "27"
    packets:
      detail: { line: "Destination Address: .*", keep: "[0-9.]+", delete-all: "[.]", delete: "2", keep-last: "..$", is: "==27" }
    require: none
  - { id: optional, packets: { detail: { line: 'Transaction ID: (\w+)', group: 1, is: "==0", optional: true } }, require: none }
