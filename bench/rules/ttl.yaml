version: 1
rules:
  - { id: set-ttl, field: ip.ttl, replace: { value: 32 } }
