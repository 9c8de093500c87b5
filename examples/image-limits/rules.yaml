# The image fits the device, and its boot loader is the audited one.
version: 1
files: "*.bin"
rules:
  - id: fits-flash
    size: { max: 512KiB }
  - id: load-address
    offset: 4
    expect: { u32le: { min: 0x08000000, max: 0x0807ffff } }
  - id: known-board
    offset: 12
    expect: { anyOf: [{ u8: 1 }, { u8: 2 }] }
  - id: has-application
    offset: 0x110
    expect: { not: ff ff ff ff }
  - id: padding
    index: "513:-5" # from 1, both ends included; the value repeats
    expect: ff
  - id: boot-loader
    offset: 0x10
    length: 256
    digest: { sha256: 8e0087bd37e45868f1918b34a746b6af62e8d177b67fd7d5e9552791e558dffe }
