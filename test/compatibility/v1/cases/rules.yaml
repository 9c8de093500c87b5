- run: check rules/values.yaml --report json
  exit: 1
  verdicts:
    inputs/inverted.bin:
      { 8-bit: fail 0/1, 16-bit: fail 0/1, 24-bit: fail 0/1, 32-bit: fail 0/1, 64-bit: fail 0/1, addresses: fail 0/1,
        text: fail 0/1, as-typed: fail 0/1, separators: fail 0/1, radixes: fail 0/1, file: fail 0/1, masks: fail 0/1,
        bounds: fail 0/1, choice: fail 0/1, negation: fail 0/1 }
    inputs/values.bin:
      { 8-bit: pass 1/1, 16-bit: pass 1/1, 24-bit: pass 1/1, 32-bit: pass 1/1, 64-bit: pass 1/1, addresses: pass 1/1,
        text: pass 1/1, as-typed: pass 1/1, separators: pass 1/1, radixes: pass 1/1, file: pass 1/1, masks: pass 1/1,
        bounds: pass 1/1, choice: pass 1/1, negation: pass 1/1 }
  report:
    version: 1
    ok: false
    mode: check
    summary: { files: 2, passed: 1, failed: 1, errors: 0, skipped: 0, changed: 0 }
    files: [{ format: binary, status: fail, size: 127, changed: false }, { status: pass }]

- run: check rules/bytes.yaml --report json
  exit: 0
  verdicts:
    inputs/digits.bin:
      { range: pass 1/1, reversed: pass 1/1, open-ends: pass 1/1, list: pass 1/1, header: pass 1/1, repeated: pass 1/1,
        any-byte: pass 1/1, after-text: pass 1/1, pairs: pass 4/4, size: pass 1/1, size-bounds: pass 1/1, crc: pass 1/1,
        crc-reversed: pass 1/1, md5: pass 1/1, sha1: pass 1/1, sha256: pass 1/1, sha512: pass 1/1, too-short: warn 0/1,
        rule-19: warn 0/1 }

- run: check rules/bytes.yaml --only rule-19 --report json
  exit: 0
  report:
    ok: true
    rules: [{ id: rule-19, file: rules/bytes.yaml, line: 27 }]
    files:
      - rules:
          - findings:
              - index: 3
                offset: 3
                fileOffset: 3
                expected: 0f
                mask: 0f
                actual: "34"
                context: { offset: 0, bytes: 3132333435363738392639f4cb, marks: [3] }

- run: check rules/packets.yaml --engine native --report json
  exit: 1
  verdicts:
    inputs/call.pcap: &call
      voice-is-ef: fail 1/2 in 3
      no-telnet: pass 0/0
      ttl: fail 4/5 in 5
      some-ef: pass 1/5
      not-all-ef: pass 1/5
      last: pass 1/1
      second-udp: pass 1/1
      words: pass 4/4
      short-fails: fail 4/5 in 5
      short-skipped: pass 4/4
      empty: fail 0/0
      empty-allowed: pass 0/0
      checksums: fail 4/5 in 5
    inputs/call.pcap.gz: *call
    inputs/call.pcapng: *call
    inputs/call.txt: *call

- run: check rules/packets.yaml inputs/call.pcap --engine tshark --report json
  needs: tshark
  exit: 1
  verdicts: { inputs/call.pcap: *call }

# In the pcap, packet 3 starts at 24 + 2 * (16 + 58) + 16. In the pcapng, at 28 + 20 + 2 * 92 + 28.
- run: check rules/packets.yaml --only voice-is-ef --engine auto --report json
  exit: 1
  report:
    rules: [{ id: voice-is-ef, description: Voice is marked for expedited forwarding, line: 4 }]
    files:
      - format: pcap
        packets: 5
        rules:
          - engine: native
            findings: [{ packet: 3, index: 2, offset: 15, fileOffset: 203, expected: b8, mask: fc, actual: "00" }]
      - { format: pcap, compression: gzip, rules: [{ findings: [{ fileOffset: 203 }] }] }
      - { format: pcapng, rules: [{ findings: [{ fileOffset: 275 }] }] }
      - { format: dump, rules: [{ findings: [{ packet: 3, offset: 15 }] }] }

- run: check rules/tshark.yaml --report json
  needs: tshark
  exit: 1
  verdicts:
    inputs/call.pcap:
      decoded: fail 1/1 in 3
      protocol: fail 2/2 in 2,4
      source: fail 1/1 in 4
      destination: fail 1/1 in 2
      summary: fail 2/2 in 2,3
      line: fail 1/1 in 5
      group: fail 1/1 in 3
      steps: fail 1/1 in 2
      optional: fail 4/4 in 1,2,3,5

- run: check rules/reassemble-none.yaml --report json
  needs: tshark
  exit: 0
  verdicts: { inputs/split.pcap: { rule-1: pass 0/0 } }

- run: check rules/reassemble-tcp.yaml --report json
  needs: tshark
  exit: 1
  verdicts: { inputs/split.pcap: { rule-1: fail 1/1 in 4 } }

- run: check rules/reassemble-all.yaml --report json
  needs: tshark
  exit: 1
  verdicts: { inputs/split.pcap: { rule-1: "fail 2/2 in 2,4" } }

- run: check rules/formats.yaml --report json
  exit: 0
  verdicts:
    inputs/app.hex: { ihex: pass 1/1 }
    inputs/app.srec: { srec: pass 1/1 }
    inputs/call.records: { records: pass 4/4 }
    inputs/dumps/between.txt: { between: pass 1/1, fields: pass 1/1 }
    inputs/dumps/binary.txt: { binary: pass 1/1 }
    inputs/dumps/columns.txt: { columns: pass 1/1 }
    inputs/dumps/folded.txt: { hex-offsets: pass 1/1, octal-offsets: pass 1/1, decimal-offsets: pass 1/1 }
    inputs/dumps/lines.txt: { lines: pass 1/1 }
    inputs/dumps/log.txt: { log: pass 1/1 }
    inputs/dumps/octal.txt: { octal: pass 1/1 }
    inputs/dumps/other.txt: { other: pass 1/1 }
    inputs/dumps/packets.txt: { packets: pass 1/2 }
    inputs/dumps/prefixed.txt: { prefixed: pass 1/1 }
    inputs/dumps/widths.txt: { widths: pass 1/1 }
    inputs/dumps/words.txt: { big: pass 1/1, little: pass 1/1 }
    inputs/old.xxd: { dump: pass 1/1 }

- run: check rules/included.yaml inputs/old.bin --set limit=3 --report json
  exit: 0

- run: check rules/included.yaml inputs/old.bin --set limit=2 --only rename --only limit --report json
  exit: 1
  verdicts: { inputs/old.bin: { rename: pass 1/1, limit: fail 0/1 } }

- run: check baseline/rules.yaml --report json
  exit: 1
  verdicts:
    baseline/current/a.bin: { exact: fail 0/1, lenient: pass 1/1 }
    baseline/current/call.pcap: { exact: fail 4/5 in 4, lenient: pass 5/5 }

- run: apply rules/readdress.yaml inputs/call.pcap inputs/call.pcapng --report json
  exit: 0
  verdicts:
    inputs/call.pcap: &readdressed
      move: pass 1/1 patched 1
      mark: pass 2/2 patched 1
      stale: pass 1/1 patched 1
      mend: pass 1/1 patched 1
      nothing: pass 0/0
    inputs/call.pcapng: *readdressed
  writes: { inputs/call.pcap: expected/call.pcap, inputs/call.pcapng: expected/call.pcapng }

- run: apply rules/readdress.yaml inputs/call.pcap.gz
  exit: 0
  writes: { inputs/call.pcap.gz: { gzipOf: expected/call.pcap } }

- run: [apply rules/readdress.yaml expected/call.pcap --report json, check rules/readdress.yaml expected/call.pcap --report json]
  exit: 0
  report: { summary: { passed: 1, changed: 0 } }

- run: apply rules/dns-id.yaml inputs/call.pcap
  needs: tshark
  exit: 0
  writes: { inputs/call.pcap: expected/dns-id.pcap }

- run: apply rules/rename.yaml inputs/app.hex inputs/app.srec inputs/old.xxd
  exit: 0
  writes: { inputs/app.hex: expected/app.hex, inputs/app.srec: expected/app.srec, inputs/old.xxd: expected/new.xxd }

- run: apply rules/shift.yaml --only none
  exit: 3

- run: apply rules/shift.yaml --only left
  exit: 0
  writes: { inputs/dumps/narrow.txt: { text: "0x4f,0xff, 0x51\n" } }

- run: apply rules/shift.yaml --only right
  exit: 0
  writes: { inputs/dumps/narrow.txt: { text: "0x4f, 0xff,0x51\n" } }
