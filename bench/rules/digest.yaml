version: 1
vars:
  sha256:
rules:
  - { id: digest, digest: { sha256: "${sha256}" } }
