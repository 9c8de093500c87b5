# digits.bin is "123456789", then its CRC-32 in little-endian order.
version: 1
files: ../inputs/digits.bin
format: auto
rules:
  - { id: range, index: "3:4", expect: { text: "34" } }
  - { id: reversed, index: "4:2", expect: { text: "432" } }
  - { id: open-ends, index: [":2", "13:"], expect: 31 32 cb }
  - { id: list, index: "1,5,-1", expect: 31 35 cb }
  - { id: header, header: 2, offset: 1, length: 2, expect: 34 35 }
  - { id: repeated, index: "1:9", expect: 3?, match: all }
  - { id: any-byte, index: "1:9", expect: 0x39, match: any }
  - { id: after-text, find: { text: "45" }, offset: 2, expect: { text: "6" } }
  - { id: pairs, find: 3? 3?, require: { count: 4 } }
  - { id: size, size: 13 }
  - { id: size-bounds, size: { min: 13, max: 1KiB } }
  - { id: crc, offset: -4, expect: { checksum: crc32, over: "1:-5", endian: little } }
  - { id: crc-reversed, index: "-1:-4", expect: { checksum: crc32, over: "1:9", endian: big } }
  - { id: md5, index: "1:9", digest: { md5: 25f9e794323b453885f5181f1b624d0b } }
  - { id: sha1, index: "1:9", digest: { sha1: f7c3bc1d808e04732adf679965ccc34ca7ae3441 } }
  - { id: sha256, index: "1:9", digest: { sha256: 15e2b0d3c33891ebb0f1ef609ec419420c20e320ce94c65fbc8c3312448eb225 } }
  - id: sha512
    index: "1:9"
    digest:
      sha512: d9e6762dd1c8eaf6d61b3c6192fc408d4d6d5f1176d0c29169bc24e71c3f274ad27fcd5811b313d681f7e55ec02d73d499c95455b6b5bb503acf574fba8ffe85
  - { id: too-short, severity: warning, offset: 13, expect: { not: 00 } }
  - { severity: warning, header: 1, index: "1:3", expect: "32 03[0f] 0f[0f]" }
