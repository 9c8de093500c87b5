// Which golden file belongs to which current file.
//
// Each current file lies below a root: the folder that its pattern under `files` starts from or, without one, its first
// folder on the way from the rule file. The golden file of captures/a.pcap has the long name captures/a.pcap or the
// short name a.pcap. That is settled for a whole root, by what the golden folder holds, and never by the command line.

import { basename, dirname, join, parse, relative, resolve, sep } from 'node:path';
import { UsageError } from '../../support/errors.js';
import { displayPath } from '../../support/paths.js';
import { realPathOf } from '../inputs.js';
import { exists, isInside } from '../patterns.js';
import type { Coverage } from './coverage.js';

/** Where a file's golden file is or would be, or why it can have none. */
export type Counterpart = { location: string; folder: string } | { refusal: string };

export interface Layout {
  /** Of the golden files. */
  folder: string;
  /** The paths of the golden files, relative to `folder`. */
  names: string[];
  ruleFolder: string;
  /** Of the rule file's `files`. */
  declared: Coverage;
}

export class GoldenFolder {
  private readonly inputs: Set<string>;
  private readonly roots: string[];
  private readonly shortness: Map<string, boolean> = new Map();

  constructor(
    private readonly layout: Layout,
    inputs: string[],
  ) {
    this.inputs = new Set(inputs.map((input) => this.respell(input)));
    const inputRoots = Array.from(this.inputs, (input) => this.rootOf(input));
    this.roots = [...new Set([...layout.declared.roots, ...inputRoots, layout.ruleFolder])];
  }

  counterpartOf(input: string): Counterpart {
    const { folder } = this.layout;
    const path = this.respell(input);
    const name = this.nameOf(path);
    const location = join(folder, name);
    const root = this.rootOf(path);
    if (this.isShort(root) && isInside(this.prefixOf(root), name)) {
      const remedy = `move the golden files into ${displayPath(join(folder, this.prefixOf(root)))}`;
      return { refusal: `${displayPath(location)} could be taken for another file's golden file; ${remedy}` };
    }
    const rival = this.twinsOf(name).find((twin) => twin !== path && this.isCurrent(twin));
    if (rival === undefined) return { location, folder };
    const remedy = 'lay out the golden files by their whole paths from the rule file';
    return { refusal: `it would share the golden file ${displayPath(location)} with ${displayPath(rival)}; ${remedy}` };
  }

  /** The paths that a golden file of this name is for, whether they exist or not. */
  twinsOf(name: string): string[] {
    const paths = this.roots.flatMap((root) => [join(root, name), join(root, relative(this.prefixOf(root), name))]);
    return [...new Set(paths)].filter((path) => this.roots.includes(this.rootOf(path)) && this.nameOf(path) === name);
  }

  /** The path as the rule file spells it, where the command line reached the same folder through a link. */
  respell(path: string): string {
    const { declared, ruleFolder } = this.layout;
    if (this.declaredRootOf(path)) return path;
    const real = join(realPathOf(dirname(path)), basename(path));
    const anchors = isInside(ruleFolder, path) ? declared.roots : [...declared.roots, ruleFolder];
    const anchor = anchors.find((folder) => isInside(realPathOf(folder), real));
    return anchor ? join(anchor, relative(realPathOf(anchor), real)) : path;
  }

  private isCurrent(path: string): boolean {
    return this.inputs.has(path) || (this.layout.declared.covers(path) && exists(path));
  }

  private nameOf(path: string): string {
    const root = this.rootOf(path);
    return join(this.isShort(root) ? '' : this.prefixOf(root), relative(root, path));
  }

  private declaredRootOf(path: string): string | undefined {
    return this.layout.declared.roots.find((root) => isInside(root, path));
  }

  private rootOf(path: string): string {
    const { ruleFolder } = this.layout;
    const steps = relative(ruleFolder, dirname(path)).split(sep);
    const firstDown = steps.findIndex((step) => step !== '..');
    return (
      this.declaredRootOf(path) ??
      resolve(ruleFolder, (firstDown < 0 ? steps : steps.slice(0, firstDown + 1)).join(sep))
    );
  }

  /** What long names start with: the way from the rule file to the root, less the steps up. */
  private prefixOf(root: string): string {
    const way = relative(this.layout.ruleFolder, root);
    return join(
      ...way
        .slice(parse(way).root.length)
        .split(sep)
        .filter((step) => step !== '..'),
      '.',
    );
  }

  private isShort(root: string): boolean {
    const isShort = this.shortness.get(root) ?? this.findShortNames(root);
    this.shortness.set(root, isShort);
    return isShort;
  }

  private findShortNames(root: string): boolean {
    const { folder, names, ruleFolder, declared } = this.layout;
    const prefix = this.prefixOf(root);
    const isDeclared = declared.roots.includes(root);
    if (prefix === '.' || (!isDeclared && declared.roots.length > 0)) return false;
    const prefixes = [prefix, ...declared.roots.map((other) => this.prefixOf(other))];
    const long = names.find((name) => isInside(prefix, name));
    const isShortName = (name: string): boolean => {
      const twin = join(root, name);
      if (prefixes.some((other) => isInside(other, name)) || (isDeclared && !declared.covers(twin))) return false;
      // It may be the long name of a file elsewhere.
      if (exists(join(ruleFolder, name))) return isDeclared && long === undefined && exists(twin);
      return exists(twin) || (isDeclared && declared.roots.length === 1);
    };
    const short = names.find(isShortName);
    if (short === undefined || long === undefined) return short !== undefined;
    const [one, other] = [short, long].map((name) => displayPath(join(folder, name)));
    throw new UsageError(
      `${displayPath(folder)} is laid out in two ways: ${one} goes by the path from ${displayPath(root)}, and ${other} by the path from the rule file; keep one`,
    );
  }
}
