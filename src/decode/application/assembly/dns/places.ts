// Finds the names of a DNS message in [start, end), for an edit that moves them. Each becomes an item, and these
// give the address after what they have read, or `MALFORMED`.

import { NO_FIELD } from '../field.js';
import { names } from './name.js';
import { isOpaque, readRecordData } from './records.js';

export function listDnsName(start: i32, end: i32, at: i32): i32 {
  enter(start, end);
  return leave(names.read(NO_FIELD, at));
}

/** For a record's data in [at, next). It can also give `UNKNOWN_TYPE`. */
export function listDnsNamesInData(start: i32, end: i32, type: i32, at: i32, next: i32): i32 {
  if (at === next || isOpaque(type)) return next;
  enter(start, end);
  return leave(readRecordData(type, at, min(next, end)));
}

function enter(start: i32, end: i32): void {
  names.start = start;
  names.end = end;
  names.listsPlaces = true;
}

function leave(at: i32): i32 {
  names.listsPlaces = false;
  return at;
}
