# Every rule passes on values.bin, and fails on inverted.bin, which has each of its bits flipped.
version: 1
files: [../inputs/values.bin, ../inputs/inverted.bin]
format: binary
rules:
  - { id: 8-bit, offset: 0, expect: [{ u8: 1 }, { i8: -2 }] }
  - { id: 16-bit, offset: 2, expect: [{ u16be: 258 }, { u16le: 0x102 }, { i16be: -2 }, { i16le: -2 }] }
  - { id: 24-bit, offset: 10, expect: [{ u24be: 0x010203 }, { u24le: 0x010203 }, { i24be: -2 }, { i24le: -2 }] }
  - { id: 32-bit, offset: 22, expect: [{ u32be: 0x01020304 }, { u32le: 0x01020304 }, { i32be: -2 }, { i32le: -2 }] }
  - id: 64-bit
    offset: 38
    expect: [{ u64be: 0x0102030405060708 }, { u64le: 72623859790382856 }, { i64be: -2 }, { i64le: -2 }]
  - { id: addresses, offset: 70, expect: [{ ipv4: 192.0.2.1 }, { ipv6: "2001:db8::1" }, { mac: "02:00:00:00:00:01" }] }
  - id: text
    offset: 0x60
    expect:
      - { text: é, encoding: utf-8 }
      - { text: é, encoding: utf8 }
      - { text: é, encoding: utf-16le }
      - { text: é, encoding: utf16le }
      - { text: é, encoding: utf-16be }
      - { text: é, encoding: utf16be }
      - { text: A, encoding: ascii }
      - { text: é, encoding: latin1 }
  - { id: as-typed, offset: 110, expect: [0800, 0010, 1e10, 0xdeadbeef] }
  - { id: separators, offset: 116, expect: "de:ad,BE ef" }
  - { id: radixes, offset: 120, expect: 2#1010 8#12 10#200 16#0a }
  - { id: file, offset: -3, expect: { file: ../inputs/old.bin } }
  - { id: masks, offset: 116, expect: "0e[0f] 0xa0(0xf0) b? ??" }
  - { id: bounds, offset: 2, expect: { u16be: { min: 258, max: 258 } } }
  - { id: choice, offset: 110, expect: { anyOf: [86dd, 0800] } }
  - { id: negation, offset: 0, expect: { not: fe } }
