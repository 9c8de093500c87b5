version: 1
files: current
vars: { golden: golden }
rules:
  - { id: exact, baseline: { dir: "${golden}" } }
  - id: lenient
    baseline: { dir: "${golden}", ignore: [time, checksums, ip.id, 2, { offset: 42, length: 2 }] }
