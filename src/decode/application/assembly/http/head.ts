// The head of an HTTP/1 message: its first line and its headers. Only a head in the form of RFC 9112 is decoded.

import { Field, NO_FIELD } from '../field.js';
import { HTTP_HEADER_NAMES, HTTP_HEADERS } from '../generated/field-table.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { byteAt, initialise, setByte } from '../memory.js';
import { CR, find, isPlainText, LF, lineEnd, numberIn, SPACE, startsWith, startsWithAnyCase, TAB } from '../text.js';

export const WHOLE = 0;
export const PARTIAL = 1;
export const UNUSUAL = 2;

const COLON = 0x3a;
/** As in `HTTP/1.1`. */
const VERSION_LENGTH = 8;
/** Those that every release of Wireshark knows, and that change nothing in how it reads the connection. */
// biome-ignore format: a list of words
const METHODS: StaticArray<string> = [
  'GET ', 'POST ', 'HEAD ', 'PUT ', 'DELETE ', 'OPTIONS ', 'PATCH ', 'TRACE ', 'CONNECT ', 'PROPFIND ', 'PROPPATCH ',
  'MKCOL ', 'COPY ', 'MOVE ', 'LOCK ', 'UNLOCK ', 'REPORT ', 'SEARCH ', 'M-SEARCH ', 'M-POST ', 'NOTIFY ', 'SUBSCRIBE ',
  'UNSUBSCRIBE ',
];
/** Bodies in which Wireshark may find more of our fields, or that it reads chunk by chunk. */
const NESTING_TYPES: StaticArray<string> = [
  'message/',
  'multipart/',
  'application/dns',
  'application/grpc',
  'application/rpc',
  'application/sdp',
];
const DELIMITERS = '"(),/:;<=>?@[\\]{}';

/** By byte. */
const IS_TOKEN = memory.data(256) as i32;
memory.fill(IS_TOKEN + 0x21, 1, 0x7f - 0x21);
for (let index = 0; index < DELIMITERS.length; index++) setByte(IS_TOKEN + DELIMITERS.charCodeAt(index), 0);

/** `scan` reads a head without listing anything, since Wireshark shows it only once the body has come too. */
class Head {
  start: i32 = 0;
  /** After the empty line, or after the last whole line of a partial head. */
  end: i32 = 0;
  /** After a request's method and its space. In a response it is `start`. */
  target: i32 = 0;
  code: i32 = 0;
  /** -1 without one. */
  contentLength: i32 = -1;
  isChunked: boolean = false;
  hasNestingType: boolean = false;
  /** Where the headers start, or 0 if the first line is not whole. */
  private headers: i32 = 0;

  get hasFirstLine(): boolean {
    return this.headers > 0;
  }

  get isRequest(): boolean {
    return this.target > this.start;
  }

  get targetEnd(): i32 {
    return this.headers - 3 - VERSION_LENGTH;
  }

  /** It is given with its space. */
  hasMethod(method: string): boolean {
    return startsWith(this.start, this.target, method);
  }

  /** Gives `WHOLE`, `PARTIAL` or `UNUSUAL`. */
  scan(start: i32, limit: i32): i32 {
    this.start = start;
    this.end = start;
    this.target = start + methodLengthAt(start, limit);
    this.headers = 0;
    this.code = 0;
    this.contentLength = -1;
    this.isChunked = false;
    this.hasNestingType = false;
    if (!this.isRequest && !startsWith(start, limit, 'HTTP/1.')) return UNUSUAL;
    while (true) {
      const at = this.end;
      const end = lineEnd(at, limit);
      if (end < limit && byteAt(end) !== CR) return UNUSUAL;
      if (end + 1 >= limit) return PARTIAL;
      if (byteAt(end + 1) !== LF) return UNUSUAL;
      this.end = end + 2;
      if (end === at) return this.isChunked && this.contentLength >= 0 ? UNUSUAL : WHOLE;
      if (!(at === start ? this.scanFirstLine(end) : this.scanHeader(at, end))) return UNUSUAL;
    }
  }

  /** Lists the lines that `scan` found whole. */
  list(protocol: Field, limit: i32): void {
    const isNotification = this.hasMethod('NOTIFY ') || this.hasMethod('SUBSCRIBE ') || this.hasMethod('UNSUBSCRIBE ');
    const line = this.isRequest ? F.http_request_line : F.http_response_line;
    items.open(protocol, this.start, limit);
    this.listFirstLine();
    if (isNotification) items.giveUpOn(line, "of a notification differs among Wireshark's releases");
    let host = 0;
    for (let at = this.headers; at < this.end - 2; ) {
      const end = lineEnd(at, this.end);
      if (listHeader(line, at, end) === F.http_host) host = at;
      at = end + 2;
    }
    if (this.contentLength >= 0) items.generate(F.http_content_length, this.contentLength);
    if (this.isRequest && host > 0 && items.wants(F.http_request_full_uri)) this.listFullUri(host);
    if (!isNotification) items.generate(this.isRequest ? F.http_request : F.http_response, 1);
  }

  private listFirstLine(): void {
    const end = this.headers - 2;
    if (this.isRequest) {
      // Wireshark shows the "M-" of an extension.
      items.text(F.http_request_method, this.start, this.target - 1);
      items.text(F.http_request_uri, this.target, this.targetEnd);
      items.text(F.http_request_version, end - VERSION_LENGTH, end);
      return;
    }
    const phrase = this.start + VERSION_LENGTH + 5;
    items.text(F.http_response_version, this.start, this.start + VERSION_LENGTH);
    items.generate(F.http_response_code, this.code);
    if (phrase < end) items.text(F.http_response_phrase, phrase, end);
  }

  /** `line` is the start of the last Host line. */
  private listFullUri(line: i32): void {
    const target = this.target;
    const targetEnd = this.targetEnd;
    const end = lineEnd(line, this.end);
    const host = valueStart(find(COLON, line, end), end);
    const hasScheme =
      startsWithAnyCase(target, targetEnd, 'http://') || startsWithAnyCase(target, targetEnd, 'https://');
    const isAbsolute = hasScheme || this.hasMethod('CONNECT ');
    const isPlain = isPlainText(host, end) && isPlainText(target, targetEnd);
    if (!isPlain || !(isAbsolute || startsWith(target, targetEnd, '/')) || host === end) {
      items.giveUpOn(F.http_request_full_uri, "differs among Wireshark's releases for this request");
      return;
    }
    items.reserve('http://'.length + (end - host) + (targetEnd - target));
    const uri = items.scratchAt;
    if (!isAbsolute) {
      items.write('http://');
      items.writeBytes(host, trimmedEnd(host, end));
    }
    items.writeBytes(target, targetEnd);
    items.spelled(F.http_request_full_uri, 0, 0, uri, items.scratchAt);
  }

  private scanFirstLine(end: i32): boolean {
    this.headers = end + 2;
    if (this.isRequest) {
      const version = end - VERSION_LENGTH;
      return version > this.target + 1 && find(SPACE, this.target, end) === version - 1 && isVersion(version, end);
    }
    const code = this.start + VERSION_LENGTH + 1;
    if (code + 3 > end || !isVersion(this.start, end) || byteAt(code - 1) !== SPACE) return false;
    this.code = numberIn(code, code + 3, 10);
    return this.code >= 100 && (code + 3 === end || (byteAt(code + 3) === SPACE && byteAt(code + 4) !== SPACE));
  }

  private scanHeader(start: i32, end: i32): boolean {
    let colon = start;
    while (byteAt(IS_TOKEN + byteAt(colon)) === 1) colon++;
    // Wireshark takes a line that starts with ICY for the first of a response.
    const name = startsWith(start, end, 'M-') ? start + 2 : start;
    if (colon === start || byteAt(colon) !== COLON || startsWith(name, end, 'ICY')) return false;
    const field = headerAt(start, colon);
    const value = valueStart(colon, end);
    if (field === F.http_content_length_header) {
      if (this.contentLength >= 0) return false;
      this.contentLength = numberIn(value, trimmedEnd(value, end), 10);
      return this.contentLength >= 0;
    }
    if (field === F.http_transfer_encoding) {
      this.isChunked = end - value === 'chunked'.length && startsWithAnyCase(value, end, 'chunked');
      return this.isChunked;
    }
    for (let index = 0; field === F.http_content_type && index < NESTING_TYPES.length; index++) {
      if (startsWithAnyCase(value, end, NESTING_TYPES[index])) this.hasNestingType = true;
    }
    return true;
  }
}

/** The last that was scanned. */
export const head = changetype<Head>(memory.data(offsetof<Head>(), 4));
initialise(head, new Head());

/** Of the method at `start`, with its space; or 0. */
export function methodLengthAt(start: i32, limit: i32): i32 {
  for (let index = 0; index < METHODS.length; index++) {
    if (startsWith(start, limit, METHODS[index])) return METHODS[index].length;
  }
  return 0;
}

/** The field of the header whose name is at [start, end), or `NO_FIELD`. */
export function headerAt(start: i32, end: i32): Field {
  for (let index = 0; index < HTTP_HEADERS.length; index++) {
    const name = HTTP_HEADER_NAMES[index];
    if (name.length === end - start && startsWithAnyCase(start, end, name)) return HTTP_HEADERS[index];
  }
  return NO_FIELD;
}

function listHeader(line: Field, start: i32, end: i32): Field {
  const colon = find(COLON, start, end);
  const field = headerAt(start, colon);
  if (items.wants(field)) {
    const value = valueStart(colon, end);
    if (trimmedEnd(value, end) < end) items.giveUpOn(field, "ends in a space, which some of Wireshark's releases drop");
    items.textWithin(field, start, end + 2, value, end);
  }
  if (items.wants(line)) {
    if (isPlainText(start, end)) items.span(line, start, end + 2);
    else items.giveUpOn(line, "holds characters that Wireshark's releases treat differently");
  }
  return field;
}

function isVersion(at: i32, end: i32): boolean {
  return startsWith(at, end, 'HTTP/1.1') || startsWith(at, end, 'HTTP/1.0');
}

function valueStart(colon: i32, end: i32): i32 {
  let at = colon + 1;
  while (at < end && (byteAt(at) === SPACE || byteAt(at) === TAB)) at++;
  return at;
}

function trimmedEnd(start: i32, end: i32): i32 {
  let at = end;
  while (at > start && (byteAt(at - 1) === SPACE || byteAt(at - 1) === TAB)) at--;
  return at;
}
