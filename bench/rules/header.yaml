version: 1
rules:
  - { id: header, offset: 0, expect: { text: FWv1 } }
