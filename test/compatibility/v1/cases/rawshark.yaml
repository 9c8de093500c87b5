- run: [rawshark -h, rawshark -v]
  exit: 0
  prints: [(r|R)awshark]

- run:
    - rawshark -r inputs/call.records -d encap:EN10MB -F ip.ttl -R udp
    - rawshark -s -r - -d encap:1 -F ip.ttl -R udp -l -n -t e -o ip.defragment:FALSE
    - rawshark -p -r inputs/call.records64 -d encap:1 -F ip.ttl -R udp -N m -S %N
  stdin: inputs/call.pcap
  exit: 0
  stdout:
    text: |
      0 FT_UINT8 BASE_DEC - 
      1 0="64" 1 -
      2 0="64" 0 -
      3 0="9" 1 -
      4 0="64" 1 -
      5 0="1" 1 -

- run: rawshark -r inputs/call.records -d proto:eth_withoutfcs -F dns.qry.name
  needs: rawshark
  exit: 0
  prints: ['\n4 0="a\.org" -\n']
