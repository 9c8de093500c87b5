version: 1
files: ../inputs/split.pcap
reassemble: tcp
rules:
  - packets: dns.qry.name == "a.org" or tls.handshake.extensions_server_name == "secret.example"
    require: none
