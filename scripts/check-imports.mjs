// Imports must point down the list of layers, and form no cycle.

import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

const LAYERS = [
  'index.ts',
  'cli',
  'compat',
  'runner',
  'engine',
  'rules',
  'filter',
  'protocols',
  'formats',
  'wireshark',
  'report',
  'support',
];

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => path.endsWith('.ts') && !path.includes('generated/'));

/** For each file, what it imports from the project. Types are gone at run time, so they cannot form a cycle. */
const imports = new Map(
  files.map((file) => {
    const statements = readFileSync(`${root}/${file}`, 'utf8').matchAll(
      /(?:^(?:import|export) (type )?[^;]*?from |import\()'(\.[^']*)\.js'/gm,
    );
    return [
      file,
      Array.from(statements, ([, isType, path]) => ({ to: `${posix.join(posix.dirname(file), path)}.ts`, isType })),
    ];
  }),
);

const layerOf = (file) => LAYERS.indexOf(file.split('/')[0]);
const faults = [];

for (const [file, targets] of imports) {
  if (layerOf(file) < 0) faults.push(`${file} is in no layer`);
  for (const { to } of targets)
    if (layerOf(to) < layerOf(file)) faults.push(`${file} imports ${to}, which is above it`);
}

const cleared = new Set();
function visit(file, trail) {
  if (trail.includes(file)) faults.push(`cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`);
  else if (!cleared.has(file)) {
    for (const { to, isType } of imports.get(file) ?? []) if (!isType) visit(to, [...trail, file]);
    cleared.add(file);
  }
}
for (const file of files) visit(file, []);

for (const fault of faults) console.error(fault);
console.log(`Checked the imports of ${files.length} files.`);
process.exitCode = faults.length === 0 ? 0 : 1;
