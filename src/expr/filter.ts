import { OWN } from '../decode/application/families.js';
import { isApplicationField } from '../decode/application/field.js';
import type { Need } from '../decode/application/skipper.js';
import { type Depth, FRAME_DEPTH, HEADER_DEPTH } from '../decode/dissect.js';
import { builtInFields, type FieldRegistry, fieldsOfProtocol, type NativeField } from '../decode/field-registry.js';
import { memoised } from '../util/memoise.js';
import { ApplicationTypeChecker } from './check-application.js';
import { TypeChecker } from './check-types.js';
import {
  compileCondition,
  compileNarrowed,
  type Matcher,
  type NarrowedMatcher,
  unnumberedReferences,
  whenHolds,
} from './compile/conditions.js';
import type { Program } from './compile/program.js';
import { FilterError, NotNative } from './error.js';
import { modernise } from './modernise.js';
import { needsOf } from './needs.js';
import { parse } from './parser.js';
import { printForTshark } from './printer.js';
import { fieldName, fieldWordsOf, type Test } from './syntax.js';
import { asTcpdumpFault } from './tcpdump.js';
import { type Condition, nativeFieldOf, referencesOf } from './typed.js';

/** A display filter that has been parsed. It is plain data, so it can be sent to a worker thread. */
export interface Filter {
  text: string;
  /** The same meaning, in the spellings that the most versions of tshark share. */
  forTshark: string;
  /** Why only tshark can decide it, such as "sip.Method is not a native field". */
  notNative: string | undefined;
  /** What `dissect` needs for the native engine. */
  depth: Depth;
  /** The fields of applications and conversations that it names, which the dissection must be told to follow. */
  applicationFields: string[];
  /** It names no other. */
  isOnApplicationsAlone: boolean;
  /** It looks past the IP header, so fragmentation could hide what it looks for. */
  readsPayload: boolean;
  /** The protocols that it tests without `#`, by themselves or through a field. */
  testedProtocols: string[];
}

/** Protocols whose fields every fragment of an IP packet has. */
const BELOW_FRAGMENTATION =
  /^(?:frame|eth|sll|null|raw|ppp|pppoe[sd]?|vlan|ieee8021ad|llc|mpls|arp|stp|lldp|eapol|wlan|radiotap|ip|ipv6)(?:\.|$)/;

/** Throws a `FilterError` for bad syntax, and for a type fault among native fields. */
export function parseFilter(text: string, registry: FieldRegistry = builtInFields()): Filter {
  const { test, condition } = analyse(text, registry);
  const isNative = !(condition instanceof NotNative);
  const fields = isNative ? referencesOf(condition).map(nativeFieldOf) : [];
  const names = isNative ? fields.map((field) => field.name) : fieldWordsOf(test).map(fieldName);
  const testedNames = isNative
    ? unnumberedReferences(condition).map(({ field }) => field.name)
    : fieldWordsOf(test).flatMap((word) => (word.layers ? [] : [fieldName(word)]));
  return {
    text,
    forTshark: printForTshark(test),
    notNative: isNative ? undefined : condition.message,
    depth: Math.max(FRAME_DEPTH, ...fields.map((field) => (isApplicationField(field) ? HEADER_DEPTH : field.depth))),
    applicationFields: fields.filter(isApplicationField).map(({ name }) => name),
    isOnApplicationsAlone: isNative && fields.every(isApplicationField),
    readsPayload: names.some(isAboveIp),
    testedProtocols: [...new Set(testedNames.flatMap((name) => protocolsOf(name, registry)))],
  };
}

/** Of a field that only tshark knows, the protocol is taken from the name. */
function protocolsOf(name: string, registry: FieldRegistry): string[] {
  return registry.findNative(name)?.protocols.map((id) => fieldsOfProtocol(id)[0].name) ?? [name.split('.')[0]];
}

/** For a filter whose `notNative` is undefined. The matcher allocates nothing for numbers and addresses. */
export function compileFilter(filter: Filter, registry: FieldRegistry = builtInFields()): Matcher {
  return compileCondition(conditionsIn(registry)(filter));
}

/**
 * Such a filter as a test of one occurrence of a field: names without `#` see only that occurrence of the field, and
 * only its layer of the field's protocol. Undefined if the filter does not test that protocol without `#`.
 */
export function compileNarrowedFilter(
  filter: Filter,
  field: NativeField,
  registry: FieldRegistry = builtInFields(),
): NarrowedMatcher | undefined {
  return compileNarrowed(conditionsIn(registry)(filter), field);
}

/** Such a filter as a part of a larger program. See `whenHolds`. */
export function whenPassed(
  program: Program,
  filter: Filter,
  body: string,
  registry: FieldRegistry = builtInFields(),
  narrowedTo?: NativeField,
): string {
  return whenHolds(program, conditionsIn(registry)(filter), body, narrowedTo);
}

/** For a native filter: every packet that passes meets one of these. Undefined if it needs no field of an application. */
export function applicationNeedsOf(filter: Filter, registry: FieldRegistry): Need[] | undefined {
  return needsOf(conditionsIn(registry)(filter));
}

const conditionsIn = memoised((registry: FieldRegistry) =>
  memoised(({ text }: Filter): Condition => {
    const { condition } = analyse(text, registry);
    if (condition instanceof NotNative) throw condition;
    return condition;
  }),
);

export function analyse(text: string, registry: FieldRegistry): { test: Test; condition: Condition | NotNative } {
  try {
    const test = modernise(parse(text), registry);
    return { test, condition: checkTypesIfNative(test, registry) };
  } catch (error) {
    throw (error instanceof FilterError && asTcpdumpFault(text)) || error;
  }
}

function checkTypesIfNative(test: Test, registry: FieldRegistry): Condition | NotNative {
  const namesApplication = fieldWordsOf(test).some((word) => {
    const field = registry.find(fieldName(word));
    return field !== undefined && isApplicationField(field);
  });
  if (!namesApplication) return checkTypes(new TypeChecker(registry), test);
  try {
    return checkTypes(new ApplicationTypeChecker(registry), test);
  } catch (error) {
    if (!(error instanceof FilterError) || namesOwnProtocol(test, registry)) throw error;
    // tshark accepts more for these fields than we do, so it has the last word on all but a fault among the headers.
    checkTypes(new TypeChecker(registry), test);
    return new NotNative(error.message);
  }
}

function namesOwnProtocol(test: Test, registry: FieldRegistry): boolean {
  return fieldWordsOf(test).some((word) => {
    const field = registry.find(fieldName(word));
    return field !== undefined && isApplicationField(field) && field.family === OWN;
  });
}

function checkTypes(checker: TypeChecker, test: Test): Condition | NotNative {
  try {
    return checker.condition(test);
  } catch (error) {
    if (error instanceof NotNative) return error;
    throw error;
  }
}

/** Whether only one fragment of an IP packet can have the field or protocol. */
export function isAboveIp(name: string): boolean {
  return !BELOW_FRAGMENTATION.test(name) || name === 'frame.protocols';
}
