version: 2
rules:
  - id: dns-name
    packets: dns.qry.name matches "^(ads|tracker)[0-9]*[.]"
    require: none
  - id: server-name
    packets: tls.handshake.extensions_server_name matches "^(ads|tracker)[0-9]*[.]"
    require: none
  - id: host
    packets: http.host matches "^(ads|tracker)[0-9]*[.]"
    require: none
