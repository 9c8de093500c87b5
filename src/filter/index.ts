export type { Matcher } from './compile/conditions.js';
export { MAX_SCREENED, type Screen } from './compile/screen.js';
export { FilterError } from './error.js';
export { type FieldReference, parseFieldReference } from './field-reference.js';
export { compileFilter, compileScreen, type Filter, parseFilter } from './filter.js';
export { checkFilter } from './validate.js';
