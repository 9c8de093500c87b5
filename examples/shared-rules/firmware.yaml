# What all projects share. Each may set the variables.
version: 1
include: bytegate:no-private-keys
vars:
  flash: 512KiB
rules:
  - id: magic
    offset: 0
    expect: { text: FWv1 }
  - id: fits-flash
    size: { max: "${flash}" }
