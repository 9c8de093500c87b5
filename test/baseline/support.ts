import { frame, hex } from '../support/captures.js';
import { project, ruleFile } from '../support/cli.js';

export const THREE = [1, 2, 3].map((id) => frame({ id, payload: `data ${id}` }));

/** A DNS answer for a.b with these times to live, one A record each. */
export function dnsAnswer(id, ttls) {
  const word = (number, length) => number.toString(16).padStart(length * 2, '0');
  const records = ttls.map((ttl) => `c00c 0001 0001 ${word(ttl, 4)} 0004 c0000201`).join('');
  const header = `${word(id, 2)} 8180 0001 ${word(ttls.length, 2)} 0000 0000`;
  return frame({ sport: 53, payload: hex(`${header} 0161 0162 00 0001 0001 ${records}`) });
}

/** Checks one current file against one golden file. */
export function compare(golden, current, ignore = '', { keys = '', flags = [], env } = {}) {
  const rule = `baseline: { dir: golden${ignore && `, ignore: [${ignore}]`} }${keys && `, ${keys}`}`;
  const { json } = project({ 'r.yaml': ruleFile(rule, 'files: now/*'), 'golden/a': golden, 'now/a': current });
  const { status, report } = json(['check', 'r.yaml', ...flags], { env });
  const [file] = report.files;
  return { status, file, rule: file.rules[0], findings: file.rules[0]?.findings };
}

export const verdicts = ({ report }) => Object.fromEntries(report.files.map(({ path, status }) => [path, status]));
