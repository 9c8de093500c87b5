version: 1
vars:
  ttl:
rules:
  - { id: ttl, field: ip.ttl, expect: { value: "${ttl}" } }
