version: 1
rules:
  - { index: 1, expect: 64 }
