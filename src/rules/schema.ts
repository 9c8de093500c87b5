// Runs the JSON Schema over a rule file, and puts ajv's findings into words that say what to write.

import type { ErrorObject } from 'ajv';
import { closest } from '../support/suggest.js';
import { listOf } from '../support/words.js';
import { validate } from './generated/validator.js';
import type { Node } from './node.js';
import { type Fault, MAX_PROBLEMS } from './rule-text.js';

const TYPE_WORDS: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys',
  null: 'nothing',
};

/** Keys that people guess, which no spelling distance would lead to ours. */
const GUESSES: Record<string, string> = {
  name: 'id',
  filter: 'where',
  check: 'expect',
  equals: 'expect',
  bytes: 'expect',
  value: 'expect',
  set: 'replace',
  write: 'replace',
  patch: 'replace',
  search: 'find',
  glob: 'files',
  string: 'text',
  u16: 'u16be',
  u32: 'u32be',
  u64: 'u64be',
};

export function checkSchema(root: Node): void {
  if (validate(root.toJSON())) return;
  const faults = (validate.errors ?? [])
    .slice(0, MAX_PROBLEMS * 2)
    .flatMap((error) => explain(error, nodeAt(root, error.instancePath)) ?? []);
  root.source.faults.push(...faults);
}

function nodeAt(root: Node, pointer: string): Node {
  const steps = pointer
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  return root.at(steps);
}

function explain({ keyword, params, parentSchema = {}, instancePath }: ErrorObject, node: Node): Fault | undefined {
  const subject = node.key?.text ?? (instancePath === '' ? 'a rule file' : 'this item');
  const keys = Object.keys(parentSchema.properties ?? {});
  if (keyword === 'additionalProperties') return unknownKey(node, params.additionalProperty, keys);
  // A tag, alias or unknown variable leaves a value of the wrong type behind, and has been reported.
  if (keyword === 'if' || (node.kind === 'scalar' && isOnFaultyLine(node))) return undefined;
  const example =
    exampleHint(node, parentSchema.examples?.[0]) ?? (keys.length > 0 ? `it takes ${listOf(keys, 'or')}` : undefined);
  switch (keyword) {
    case 'required':
      return missingKey(node, params.missingProperty, keys);
    case 'enum':
      return notOneOf(node, subject, params.allowedValues.map(String));
    case 'type':
      if (node.kind === 'scalar' && node.text === '') return node.keyFault(`${subject} has no value`, example);
      return node.fault(
        `${subject} must be ${listOf(
          [params.type].flat().map((type) => TYPE_WORDS[type]),
          'or',
        )}`,
        example,
      );
    case 'minimum':
    case 'maximum':
      return node.fault(`${subject} must be at ${keyword === 'minimum' ? 'least' : 'most'} ${params.limit}`, example);
    case 'maxProperties':
      return node.fault(`${subject} takes one key`, example);
    default:
      return node.fault(`${subject} is empty`, example);
  }
}

function isOnFaultyLine({ source, start, end }: Node): boolean {
  return source.hasFaultIn({ start: source.lineAt(start).start, end });
}

function exampleHint(node: Node, example: unknown): string | undefined {
  if (example === undefined) return undefined;
  const written = JSON.stringify(example)
    .replace(/"([\w-]+)":/g, '$1: ')
    .replaceAll('",', '", ');
  return `for example: ${node.key === undefined ? '' : `${node.key.text}: `}${written}`;
}

function unknownKey(map: Node, key: string, keys: string[]): Fault {
  const guess = key === 'filter' && keys.includes('packets') ? 'packets' : GUESSES[key];
  const meant = keys.includes(guess) ? guess : closest(key, keys);
  const hint = meant === undefined ? `the keys here are ${listOf(keys, 'and')}` : `did you mean ${meant}?`;
  return (map.get(key) ?? map).keyFault(`unknown key ${key}`, hint);
}

function missingKey(map: Node, key: string, keys: string[]): Fault | undefined {
  const isMisspelt = [...map.entries.keys()].some((typed) => closest(typed, keys) === key);
  if (isMisspelt) return undefined;
  return map.startFault(`the key ${key} is missing`, key === 'version' ? 'add the line: version: 1' : `add ${key}`);
}

function notOneOf(node: Node, subject: string, allowed: string[]): Fault {
  if (subject === 'version')
    return node.fault('this bytegate reads rule files of version 1', 'write version: 1, without quotes');
  const meant = closest(node.text, allowed);
  const message = `${subject} must be ${listOf(allowed, 'or')}`;
  return node.fault(message, meant === undefined ? `for example: ${subject}: ${allowed[0]}` : `did you mean ${meant}?`);
}
