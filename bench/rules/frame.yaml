version: 1
include: header.yaml
rules:
  - { id: trailer, offset: -2, expect: 55 aa }
