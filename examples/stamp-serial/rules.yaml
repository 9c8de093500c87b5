# Stamps a serial number into an image, then fixes its CRC.
version: 1
files: "*.bin"
vars:
  serial: # --set serial=1042
rules:
  - id: serial
    offset: 8
    expect: ff ff ff ff # an image that has another serial number fails
    replace: { u32le: "${serial}" }
  - id: crc # rules run in order, so this one sees the new number
    offset: -4
    replace: { checksum: crc32, over: "1:-5", endian: little }
