version: 1
rules:
  - { field: dns.id, expect: { value: 0x1234 }, replace: { value: 0xbeef } }
