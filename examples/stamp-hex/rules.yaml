# The same stamp, in the linker's Intel HEX or S-record file. Records keep their layout, and get new checksums.
version: 1
files: "*.hex"
vars:
  serial: # --set serial=1042
rules:
  - id: serial
    offset: 0x08000008 # an address
    expect: ff ff ff ff
    replace: { u32le: "${serial}" }
  - id: crc
    offset: 0x080003fc
    fill: ff # the file leaves erased flash out, but the device's CRC covers it
    replace: { checksum: crc32, over: "1:-5", endian: little }
