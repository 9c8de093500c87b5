- run: [--version, -V]
  exit: 0
  prints: ['^\d+\.\d+\.\d+']

- run: [--help, -h, help, help apply, check -h, check --help, apply -h, apply --help, validate -h, validate --help,
        show -h, show --help, diff -h, diff --help, init -h, init --help, accept -h, accept --help, fields -h,
        fields --help, merge -h, merge --help]
  exit: 0
  prints: [bytegate]

- run:
    - unknown
    - check rules/bytes.yaml --unknown
    - check rules/bytes.yaml inputs/digits.bin 'inputs/*.missing'
    - check rules/bytes.yaml --only unknown
    - check rules/bytes.yaml --set unknown=1
    - check rules/included.yaml inputs/old.bin
    - check rules/dns-id.yaml inputs/call.pcap --engine native
    - apply rules/invalid.yaml inputs/old.bin
    - validate rules/bytes.yaml rules/invalid.yaml
    - merge reports/shard-1.json
  exit: 2

- run: validate rules/included.yaml --set limit=3
  exit: 0

# check

- run: check rules/packets.yaml inputs/call.pcap inputs/cut.pcap inputs/old.bin --report json
  exit: 3
  report:
    summary: { files: 3, passed: 0, failed: 1, errors: 2 }
    files: [{ status: fail }, { status: error }, { status: error }]

- run: check rules/formats.yaml inputs/old.xxd inputs/old.bin --only ihex --only dump --report json
  exit: 0
  report:
    summary: { files: 2, passed: 1, skipped: 1 }
    files: [{ path: inputs/old.xxd, rules: [{ id: ihex, status: skip }, { id: dump, status: pass }] }]
    skipped: [inputs/old.bin]

- run:
    - check rules/rename.yaml --files-from inputs/list.txt --jobs 2 --report json
    - check rules/rename.yaml --files-from - -j 1 --report json
  stdin: inputs/list.txt
  exit: 1
  verdicts: { inputs/new.bin: { rename: pass 1/1 }, inputs/old.bin: { rename: fail 0/1 } }

- run: check rules/packets.yaml - --only ttl --report json
  stdin: inputs/call.pcap
  exit: 1
  verdicts: { "-": { ttl: fail 4/5 in 5 } }

- run: [check rules/rename.yaml inputs/new.bin --quiet, check rules/rename.yaml inputs/new.bin -q,
        apply rules/rename.yaml inputs/new.bin --quiet, apply rules/rename.yaml inputs/new.bin -q]
  exit: 0
  stdout: { text: "" }

- run:
    - check rules/rename.yaml inputs/bad.bin inputs/old.bin --fail-fast --jobs 1 --report json
    - apply rules/rename.yaml inputs/bad.bin inputs/old.bin --fail-fast --jobs 1 --report json
  exit: 1
  verdicts: { inputs/bad.bin: { rename: fail 0/1 } }

# A path's shard is its CRC-32, modulo the count, plus one.
- run:
    - check rules/rename.yaml inputs/digits.bin inputs/new.bin --shard 2/2 --report json
    - apply rules/rename.yaml inputs/digits.bin inputs/new.bin --shard 2/2 --dry-run --report json
  exit: 0
  report: { shard: { index: 2, count: 2 }, files: [{ path: inputs/new.bin }] }

- run:
    - check rules/packets.yaml inputs/call.pcap --only ttl --max-findings 0 --report json
    - apply rules/packets.yaml inputs/call.pcap --only ttl --max-findings 0 --engine native --report json
  exit: 1
  report: { files: [{ rules: [{ targets: 5, matched: 4, findings: [], omitted: 1 }] }] }

- run:
    - check rules/packets.yaml inputs/call.pcap --only ttl --max-findings all --evidence --report json
    - apply rules/packets.yaml inputs/call.pcap --only ttl --evidence --report json
  exit: 1
  report:
    files:
      - rules:
          - findings:
              - packet: 5
                field: ip.ttl
                offset: 22
                fileOffset: 365
                evidence:
                  linkType: 1
                  time: "1700000004123456000"
                  wireLength: 46
                  bytes: 020000000002020000000001080045000020000100000111deadc0000201c0000202f03cf03d000cc29464617461

- run: check rules/packets.yaml inputs/call.pcap --only ttl --report terminal --report json=r.json --report junit=r.xml
    --report html=r.html --report github=r.txt --report pcapng=r.pcapng
  exit: 1
  prints: [inputs/call\.pcap]
  writes:
    r.json: { has: '"targets": ?5' }
    r.xml: { has: '<testcase [^>]*name="ttl"[^>]*>\s*<failure' }
    r.html: { has: <html }
    r.txt: { has: '::error file=rules/packets\.yaml,line=12' }
    r.pcapng: { has: '^\n\r\r\n[^]*data' }

- run: check rules/rename.yaml inputs/new.bin --watch
  watch: { once: 1 passed, overwrite: inputs/new.bin, with: inputs/bad.bin, until: 1 failed }

# apply

- run: apply rules/rename.yaml inputs/bad.bin inputs/new.bin inputs/old.bin --report json
  exit: 1
  report:
    mode: apply
    summary: { files: 3, passed: 2, failed: 1, changed: 1 }
    files:
      - { changed: false, rules: [{ findings: [{ index: 1, offset: 0, expected: 6f6c, actual: "6261" }] }] }
      - { changed: false }
      - { changed: true, rules: [{ patched: 1, changes: [{ offset: 0, before: 6f6c64, after: "6e6577" }] }] }
  writes: { inputs/old.bin: inputs/new.bin }

- run: [apply rules/rename.yaml inputs/old.bin --dry-run --report json, apply rules/rename.yaml inputs/old.bin -n --report json]
  exit: 0
  report: { mode: dry-run, summary: { changed: 1 } }

- run: apply rules/rename.yaml inputs/old.bin --backup --set word=abc --report json
  exit: 0
  report: { files: [{ backup: inputs/old.bin.bytegate.bak }] }
  writes: { inputs/old.bin: { text: abc }, inputs/old.bin.bytegate.bak: inputs/old.bin }

- run: apply rules/rename.yaml --files-from inputs/list.txt --out-dir out -j 2
  exit: 0
  writes: { out/inputs/new.bin: inputs/new.bin, out/inputs/old.bin: inputs/new.bin }

- run: apply rules/rename.yaml inputs/bad.bin inputs/old.bin --all-or-nothing
  exit: 1

- run: apply rules/rename.yaml inputs/new.bin inputs/old.bin --all-or-nothing
  exit: 0
  writes: { inputs/old.bin: inputs/new.bin }

- run: apply rules/readdress.yaml -
  stdin: inputs/call.pcap
  exit: 0
  stdout: expected/call.pcap

# accept

- run: [accept baseline/rules.yaml --dry-run, accept baseline/rules.yaml -n]
  exit: 0
  prints: [a\.bin, call\.pcap]

- run: accept baseline/rules.yaml
  exit: 0
  writes:
    baseline/golden/current/a.bin: baseline/current/a.bin
    baseline/golden/current/call.pcap: baseline/current/call.pcap

- run: accept baseline/rules.yaml --only exact --set golden=fresh --files-from baseline/list.txt
  exit: 0
  writes: { baseline/fresh/current/a.bin: baseline/current/a.bin }

# diff and init

- run: diff inputs/call.pcap inputs/call.txt --format binary --max-differences 1
  exit: 1

- run: [diff inputs/old.bin inputs/old.xxd, diff inputs/call.pcap inputs/call.pcap.gz --format capture]
  exit: 0

- run: diff inputs/call.pcap expected/dns-id.pcap --emit-rule
  exit: 1
  prints: ["version: 1"]

- before: diff inputs/call.pcap expected/call.pcap --emit-rule=made.yaml
  run: apply made.yaml inputs/call.pcap
  exit: 0
  writes: { inputs/call.pcap: expected/call.pcap }

- run: init
  exit: 0
  prints: ["version: 1"]

- before: init -o made.yaml
  run: validate made.yaml
  exit: 0

- before: init --from inputs/old.bin inputs/new.bin --output made.yaml
  run: check made.yaml inputs/old.bin inputs/new.bin inputs/values.bin --report json
  exit: 1
  report: { files: [{ status: pass }, { status: pass }, { status: fail }] }

# show and fields

- run:
    - show inputs/call.pcap --packets 4 --field ip.src --list --engine native
    - show inputs/call.pcap -Y 'udp.port == 53' --from ip --offset 12 --length 4 --hex --engine native
    - "show inputs/call.records --format '{kind: records, link-type: 1}' -Y 4 --header 14 --index 13:16 -x --engine native"
    - "show inputs/call.pcap -Y all --find '{ipv4: 192.0.2.9}' --list --engine native"
  exit: 0
  prints: ['26\.\.29\b.*c0 00 02 09']

- run: [show inputs/call.pcap -Y 3 --tree --engine native, show inputs/call.pcap -Y 3 -V --engine native]
  exit: 0
  prints: ['ip\.ttl\b.*\b9\b']

- run: show inputs/call.pcap --stats --engine native
  exit: 0
  prints: ['udp\D+4\b', 'tcp\D+1\b']

- run: show inputs/call.pcap -Y 'rtp.seq == 2' --decode-as udp.port==5004,rtp --list
  needs: tshark
  exit: 0
  prints: ['\n *3\s.*RTP']

- run: show inputs/split.pcap -Y dns.qry.name --reassemble all --list
  needs: tshark
  exit: 0
  prints: ['\n *2\s.*a\.org']

- run: [fields, fields ip]
  exit: 0
  prints: ['\bip\.ttl\b']

# merge

- run: [merge reports/shard-1.json reports/shard-2.json --report json, merge reports/whole.json --report json]
  exit: 1
  report: { ok: false, summary: { files: 3, passed: 1, failed: 2, errors: 0, skipped: 0, changed: 0 } }
  verdicts:
    inputs/digits.bin: { rename: fail 0/1 }
    inputs/new.bin: { rename: pass 1/1 }
    inputs/old.bin: { rename: fail 0/1 }

- run: [merge reports/apply.json --quiet, merge reports/apply.json -q]
  exit: 0
  stdout: { text: "" }

- run: merge reports/evidence.json --report junit=r.xml --report html=r.html --report pcapng=r.pcapng
  exit: 3
  writes: { r.xml: { has: <error }, r.html: { has: <html }, r.pcapng: { has: '^\n\r\r\n[^]*data' } }
