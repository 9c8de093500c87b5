export type { Matcher, NarrowedMatcher } from './compile/conditions.js';
export { type KnownLayout, type KnownOccurrence, Program } from './compile/program.js';
export { FilterError, type FilterErrorCode } from './error.js';
export { type EvaluationContext, EvaluationError, type ExactValue, type Scope } from './evaluate/context.js';
export { type NamedValue, showNode, showValue } from './evaluate/describe.js';
export {
  type ConditionExpression,
  copyFields,
  type Expression,
  parseCondition,
  parseValue,
  unknownNamesIn,
  type ValueExpression,
} from './evaluate/index.js';
export { type FieldReference, parseFieldReference } from './field-reference.js';
export {
  applicationNeedsOf,
  compileFilter,
  compileNarrowedFilter,
  type Filter,
  parseFilter,
  whenPassed,
} from './filter.js';
export type { Dispute } from './releases/index.js';
export { loadFilter } from './releases/load.js';
export { checkFilter } from './validate.js';
