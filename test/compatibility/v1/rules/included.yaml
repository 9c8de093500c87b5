version: 1
include: [rename.yaml, bytegate:no-private-keys]
vars: { word: old, limit: null }
rules:
  - { id: limit, size: { max: "${limit}" } }
