import { isAlias, isMap, isScalar, isSeq, type ParsedNode, parseDocument, type YAMLMap } from 'yaml';
import { Node, type Scalar } from './node.js';
import { Fault, type RuleText, SyntaxFault } from './rule-text.js';
import { checkPlainScalar, explainSyntaxError, quoteHint } from './yaml-traps.js';

/** Counted with aliases followed, which is what stops a few lines from standing for billions of values. */
export const MAX_YAML_VALUES = 500_000;
export const MAX_YAML_DEPTH = 40;

/** Parses a rule file and records its faults of syntax. Undefined if nothing is left to look at. */
export function parseTree(source: RuleText): Node | undefined {
  const document = parseDocument(source.text, { uniqueKeys: false, prettyErrors: false });
  const faultyLines = new Set<number>();
  for (const error of document.errors) {
    const line = source.lineAt(error.pos[0]).number;
    // One slip makes the parser stumble several times on its line, and often on the next.
    if (!faultyLines.has(line) && !faultyLines.has(line - 1)) {
      const { range, message, hint } = explainSyntaxError(source, error);
      source.faults.push(new SyntaxFault(range, message, hint));
    }
    faultyLines.add(line);
  }
  if (document.contents === null) {
    source.report({ start: 0, end: 0 }, 'the rule file is empty', 'start with `version: 1` and a list under `rules:`');
    return undefined;
  }
  return source.attempt(() => new TreeBuilder(source).build(document.contents, 0, 0));
}

/** What YAML would make of this text if it stood unquoted, as far as the schema cares. */
export function plainScalarOf(text: string): Scalar {
  if (text === 'true' || text === 'false') return text === 'true';
  return /^(-?\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : text;
}

class TreeBuilder {
  private values = 0;
  private readonly anchors: Map<string, ParsedNode> = new Map();

  constructor(private readonly source: RuleText) {}

  /** `at` places a value that was left out altogether. */
  build(parsed: ParsedNode | null, at: number, depth: number, key?: Node): Node {
    const [start, end] = parsed?.range ?? [at, at];
    const node = new Node(this.source, start, start + this.source.text.slice(start, end).trimEnd().length);
    node.key = key;
    this.checkLimits(node, depth);
    if (parsed === null) return node;
    if (isAlias(parsed)) return this.followAlias(parsed.source, node, depth);
    if (parsed.anchor !== undefined) this.anchors.set(parsed.anchor, parsed);
    if (parsed.tag !== undefined && parsed.tag !== 'tag:yaml.org,2002:str') this.refuseTag(node);
    if (isSeq(parsed)) {
      node.kind = 'list';
      node.items = parsed.items.map((item) => this.build(item as ParsedNode, start, depth + 1));
    } else if (isMap(parsed)) this.fillMap(node, parsed, depth);
    else if (isScalar(parsed)) {
      node.text = parsed.source;
      node.scalar = parsed.value as Scalar;
      node.isQuoted = parsed.type !== 'PLAIN' || parsed.tag !== undefined;
      if (!node.isQuoted) this.source.attempt(() => checkPlainScalar(node));
    }
    return node;
  }

  private checkLimits(node: Node, depth: number): void {
    if (++this.values > MAX_YAML_VALUES) {
      throw node.fault(`with its aliases followed, the rule file holds over ${MAX_YAML_VALUES} values`);
    }
    if (depth > MAX_YAML_DEPTH)
      throw node.fault(`values are nested over ${MAX_YAML_DEPTH} deep, or an alias holds itself`);
  }

  private followAlias(name: string, node: Node, depth: number): Node {
    const target = this.anchors.get(name);
    if (target !== undefined) return this.build(target, node.start, depth + 1, node.key);
    this.source.faults.push(
      node.fault('YAML reads a value that starts with * as an alias', quoteHint(this.source, node.start)),
    );
    return node;
  }

  /** `! tcp` would otherwise be read as `tcp`, the opposite of what it says. */
  private refuseTag(node: Node): void {
    const line = this.source.lineAt(node.start);
    const start = line.start + Math.max(0, line.text.search(/(?<=^\s*|[:-] +|[[{,] *)!/));
    // It reaches into the value even where that is empty, so that the value counts as faulty.
    const range = { start, end: Math.max(node.end, node.start + 1) };
    this.source.report(range, 'YAML reads a value that starts with ! as a tag', quoteHint(this.source, start));
  }

  private fillMap(node: Node, parsed: YAMLMap.Parsed, depth: number): void {
    node.kind = 'map';
    for (const pair of parsed.items) {
      const key = this.build(pair.key, node.start, depth + 1);
      const value = this.build(pair.value, key.end, depth + 1, key);
      const earlier = node.get(key.text)?.key;
      if (earlier === undefined) node.entries.set(key.text, value);
      else {
        const message = `the key ${key.text} appears twice; the first is on line ${this.source.lineAt(earlier.start).number}`;
        this.source.faults.push(new Fault(key, message, 'remove one, or start a new rule with `- ` before it'));
      }
    }
  }
}
