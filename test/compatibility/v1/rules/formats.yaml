version: 1
files: [../inputs/dumps, "../inputs/app.*", ../inputs/old.xxd, ../inputs/call.records, "!../inputs/dumps/narrow.txt"]
rules:
  - { id: ihex, files: "*.hex", format: ihex, offset: 0x100, fill: ff, expect: [{ text: old }, ff ff 21] }
  - { id: srec, files: "*.srec", format: srec, offset: 0x105, expect: 0x21 }
  - { id: dump, files: "*.xxd", format: dump, size: 3, expect: { text: old } }
  - { id: records, files: "*.records", format: { kind: records, link-type: 1 }, packets: udp, require: { count: 4 } }
  - { id: lines, files: lines.txt, format: { kind: dump, lines: "2:2", radix: hex }, size: 3, expect: 4f5051 }
  - { id: columns, files: columns.txt, format: { columns: ":8" }, size: 3, expect: 4f5051 }
  - id: log
    files: log.txt
    format: { skip-fields: 2, separator: "[,[:s:]]+", allow-suffix: true, max-fields: 3 }
    size: 3
    expect: 4f5051
  - { id: widths, files: widths.txt, format: { widths: [2, 2, 2] }, size: 3, expect: 4f5051 }
  - { id: between, files: between.txt, format: { skip-between: 1 }, size: 3, expect: 4f5051 }
  - { id: fields, files: between.txt, format: { fields: [1, 3, 5] }, size: 3, expect: 4f5051 }
  - { id: other, files: other.txt, format: { ignore-other-fields: true }, size: 3, expect: 4f5051 }
  - { id: octal, files: octal.txt, format: { radix: octal }, size: 3, expect: 4f5051 }
  - { id: prefixed, files: prefixed.txt, format: { radix: prefixed-octal }, size: 3, expect: 4f5051 }
  - { id: binary, files: binary.txt, format: { radix: binary }, size: 3, expect: 4f5051 }
  - { id: big, files: words.txt, format: { word-order: big }, expect: 4f505152 }
  - { id: little, files: words.txt, format: { word-order: little }, expect: 504f5251 }
  - { id: hex-offsets, files: folded.txt, format: { address-radix: hex }, size: 0x400 }
  - { id: octal-offsets, files: folded.txt, format: { address-radix: octal }, size: 256 }
  - { id: decimal-offsets, files: folded.txt, format: { address-radix: decimal }, size: 400 }
  - id: packets
    files: packets.txt
    format: { packet-end: ^END, summary-line: ^sent }
    packets: all
    expect: 4f5052
    require: { count: 1 }
