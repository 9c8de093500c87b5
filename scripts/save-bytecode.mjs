// V8 compiles a function when it is first called, so the bytecode is saved after a typical run.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';

const RULES = `
version: 1
files: "*.{pcap,xxd,bin}"
vars: { port: 53 }
rules:
  - id: bytes  # a comment
    description: Typical keys and values.
    files: "*.pcap"
    index: "1:4"
    expect: d4 c3 b2 a?[f0]
  - offset: 4
    files: "*.{pcap,xxd}"
    expect: { u16le: 2 }
  - find: { text: absent }
    files: "*.{pcap,xxd}"
    require: none
  - packets: tcp.port == 80
    files: "*.pcap"
    require: none
  - files: "*.pcap"
    packets: udp.dstport == \${port} && ip.src == 192.0.2.0/24
    field: ip.ttl
    replace: { value: 64 }
  - files: "*.pcap"
    packets: udp
    offset: 14
    expect: "45"
  - files: "*.bin"
    offset: -2
    expect: { text: "ok" }
`;
const APPLICATION_RULES = `
version: 2
files: "*.pcap"
rules:
  - id: names
    packets: dns.qry.name contains "absent" || tls.handshake.extensions_server_name == "absent"
    require: none
  - packets: http.host contains "absent" && !(tcp.port in {80, 8080})
    require: none
  - packets: dns.flags.response == 0
    require: any
`;
const ETHERNET = '020000000002020000000001';
const QUERY = '10000100000100000000000001610000010001';
const UDP = `00000000000000003d0000003d000000${ETHERNET}08004500002f0001000040110000c0000201c000020200350035001b0000${QUERY}`;
const TCP = `00000000000000003700000037000000${ETHERNET}0800450000290001000040060000c0000201c0000202f00001bb0000000100000001501802000000000017`;
/** With enough packets for the fast path to start. */
const CAPTURE = `d4c3b2a1020004000000000000000000ffff000001000000${(UDP + TCP).repeat(40)}`;
const DUMP = '00000000: d4c3 b2a1 0200 0400 6279 7465 6761 7465  ........bytegate\n';

const folder = mkdtempSync(join(tmpdir(), 'bytegate-build-'));
try {
  writeFileSync(join(folder, 'sample.pcap'), Buffer.from(CAPTURE, 'hex'));
  writeFileSync(join(folder, 'sample.xxd'), DUMP);
  for (const name of ['one.bin', 'two.bin']) writeFileSync(join(folder, name), '\0ok');
  const outfile = join(folder, 'launcher.cjs');
  buildSync({ entryPoints: ['src/cli/launcher.ts'], outfile, format: 'cjs', platform: 'node' });
  const { Launcher, bytecodeHeader } = createRequire(import.meta.url)(outfile);
  const launcher = new Launcher(resolve('dist'));
  for (const rules of [RULES, APPLICATION_RULES]) {
    writeFileSync(join(folder, 'rules.yaml'), rules);
    await launcher
      .commands()
      .main(['check', join(folder, 'rules.yaml'), '--report', `terminal=${join(folder, 'report.txt')}`, '--quiet']);
  }
  for (const [path, { script }] of launcher.loaded)
    writeFileSync(
      `${path}.bytecode`,
      Buffer.concat([...bytecodeHeader(readFileSync(path)), script.createCachedData()]),
    );
} finally {
  rmSync(folder, { recursive: true, force: true });
}
