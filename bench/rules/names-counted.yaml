version: 2
rules:
  - id: dns-name
    packets: dns.qry.name contains "host"
    require: any
  - id: server-name
    packets: tls.handshake.extensions_server_name contains "host"
    require: any
  - id: host
    packets: http.host contains "host"
    require: any
