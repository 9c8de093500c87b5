// HTTP/1 over TCP, and SSDP. Wireshark shows a message in the packet that completes its body.

import { HTTP, MESSAGES, ON_TCP } from '../../families.js';
import { MAX_HEAD_LENGTH } from '../../limits.js';
import { ONE_MORE_SEGMENT, UNTIL_FIN } from '../flows/tcp-reassembly.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { byteAt } from '../memory.js';
import { DONE, Outcome, stream } from '../stream.js';
import { CR, find, LF, lineEnd, numberIn, startsWithAnyCase } from '../text.js';
import { head, headerAt, methodLengthAt, PARTIAL, UNUSUAL, WHOLE } from './head.js';
import { addTarget, allowTargets, dropTargets } from './targets.js';

// In the stream's state: how many requests are unanswered, which sticks at its most; whether the last was HEAD;
// and whether there has been any.
const UNANSWERED = 0xff;
const IS_HEAD = 0x100;
const HAS_REQUEST = 0x200;

const SWITCHING_PROTOCOLS = 101;
const UNFINISHED = -1;
const MALFORMED = -2;

const IN_RESPONSE = 'is in a response for only some releases of Wireshark';

/** From the head's start, where the first chunk lies that is not known to be whole. */
let checkedChunks = 0;

export function decodeHttpStream(start: i32, limit: i32, end: i32): Outcome {
  // A keep-alive, in a connection that was open before the capture began.
  if (end === start + 1 && byteAt(start) === 0 && stream.state === 0) return DONE;
  for (let at = start; at < end; ) {
    const form = head.scan(at, limit);
    if (form === UNUSUAL) return stream.lose(HTTP, 'an HTTP head is unusual, or was not seen from its start');
    if (form === PARTIAL) return awaitHead(limit, end);
    if (!keepsOrder(stream.state)) return stream.lose(HTTP, 'it is not clear which HTTP response answers HEAD');
    const next = stream.hasDroppedBody ? end : messageEnd(at === start ? stream.checked : 0, limit, end);
    if (next === MALFORMED) return stream.lose(HTTP, 'an HTTP body is unusual');
    if (next === UNFINISHED && stream.canWait) return awaitBody(end);
    list(limit);
    stream.state = afterMessage(stream.state);
    if (head.hasMethod('CONNECT ') || head.code === SWITCHING_PROTOCOLS)
      return stream.lose(ON_TCP, 'HTTP hands the connection to another protocol');
    if (head.hasNestingType) return stream.lose(MESSAGES, 'an HTTP body may hold further messages');
    // What follows is lost with the rest of this body.
    if (next === UNFINISHED) return stream.waitFor(at, ONE_MORE_SEGMENT);
    // Wireshark stops at a body on which its dissector fails.
    if (next < end && next > head.end) return stream.lose(HTTP, 'an HTTP message follows a body in one segment');
    at = next;
  }
  return DONE;
}

function list(limit: i32): void {
  const state = stream.state;
  head.list(F.http, limit);
  const unanswered = state & UNANSWERED;
  if (head.isRequest) {
    if (items.wants(F.http_request_uri)) addTarget(stream.connection, head.target, head.targetEnd, unanswered === 0);
    else if (unanswered > 0) dropTargets(stream.connection);
  } else if (state & HAS_REQUEST) {
    items.giveUpOn(F.http_request_full_uri, IN_RESPONSE);
    if (!allowTargets(stream.connection, IN_RESPONSE)) items.giveUpOn(F.http_request_uri, IN_RESPONSE);
    if (unanswered === 1 && head.code >= 200) dropTargets(stream.connection);
  }
}

function awaitHead(limit: i32, end: i32): Outcome {
  if (stream.canWait && !stream.isLast && limit - head.start < MAX_HEAD_LENGTH)
    return stream.waitFor(head.start, ONE_MORE_SEGMENT);
  if (limit === end || !head.hasFirstLine) return stream.lose(HTTP, 'an HTTP head is cut short');
  // Wireshark shows the lines that the capture holds. What it makes of the one that is cut depends on where.
  const reason = 'depends on a line that the capture cut';
  const colon = find(0x3a, head.end, limit);
  const isHeader = colon < limit && byteAt(limit - 1) !== CR;
  if (!isHeader) {
    items.giveUpOn(F.http_request, reason);
    items.giveUpOn(F.http_response, reason);
  }
  if (colon < limit) items.giveUpOn(headerAt(head.end, colon), reason);
  items.giveUpOn(F.http_request_line, reason);
  items.giveUpOn(F.http_response_line, reason);
  items.giveUpOn(F.http_request_full_uri, reason);
  items.giveUpOn(F.http_content_length, reason);
  list(limit);
  return stream.waitFor(head.start, ONE_MORE_SEGMENT);
}

function awaitBody(end: i32): Outcome {
  const start = head.start;
  const contentLength = head.contentLength;
  if (stream.isLast) return stream.lose(HTTP, 'a connection ends inside an HTTP body');
  if (head.hasNestingType) return stream.lose(MESSAGES, 'an HTTP body may hold further messages');
  if (contentLength < 0 && !head.isChunked && items.isReassembled)
    return stream.lose(HTTP, "Wireshark's releases differ on a response with no length whose head is split");
  if (head.isChunked) return stream.waitFor(start, ONE_MORE_SEGMENT, 0, checkedChunks);
  return stream.waitFor(start, contentLength < 0 ? UNTIL_FIN : head.end + contentLength - end, head.end - start);
}

/** Where the message of `head` ends, or `UNFINISHED` or `MALFORMED`. */
function messageEnd(checked: i32, limit: i32, end: i32): i32 {
  const code = head.code;
  const contentLength = head.contentLength;
  const isChunked = head.isChunked;
  const isResponse = !head.isRequest;
  const isEmptyByCode = code < 200 || code === 204 || code === 304;
  if (isResponse && (isEmptyByCode || stream.state & IS_HEAD)) {
    // Wireshark takes what follows for the body that the headers speak of.
    const speaksOfBody = contentLength > 0 || isChunked || (!isEmptyByCode && contentLength < 0);
    return speaksOfBody && head.end < end ? MALFORMED : head.end;
  }
  if (isChunked) return stream.canWait ? chunksEnd(checked > 0 ? head.start + checked : head.end, limit) : MALFORMED;
  if (contentLength >= 0) return head.end + contentLength > end ? UNFINISHED : head.end + contentLength;
  if (!isResponse) return head.end;
  return stream.isLast ? end : UNFINISHED;
}

function chunksEnd(first: i32, limit: i32): i32 {
  let at = first;
  while (true) {
    checkedChunks = at - head.start;
    const end = lineEnd(at, limit);
    if (end < limit && byteAt(end) !== CR) return MALFORMED;
    if (end + 1 >= limit) return end - at > 256 ? MALFORMED : UNFINISHED;
    const size = numberIn(at, find(0x3b, at, end), 16);
    if (size < 0 || byteAt(end + 1) !== LF) return MALFORMED;
    const next = end + 2 + size + 2;
    // Wireshark's releases differ on trailers, and on a last chunk whose empty line comes apart.
    if (next > limit) return size === 0 ? MALFORMED : UNFINISHED;
    if (byteAt(next - 2) !== CR || byteAt(next - 1) !== LF) return MALFORMED;
    if (size === 0) return next;
    at = next;
  }
}

/** Some releases of Wireshark go by the last request, and others by the first that is unanswered. */
function keepsOrder(state: i32): boolean {
  const unanswered = state & UNANSWERED;
  if (head.isRequest) return unanswered === 0 || (!head.hasMethod('HEAD ') && (state & IS_HEAD) === 0);
  return (state & IS_HEAD) === 0 || (unanswered === 1 && head.code >= 200);
}

function afterMessage(state: i32): i32 {
  const unanswered = state & UNANSWERED;
  if (head.isRequest) return min(unanswered + 1, UNANSWERED) | HAS_REQUEST | (head.hasMethod('HEAD ') ? IS_HEAD : 0);
  return head.code < 200 || unanswered === 0 || unanswered === UNANSWERED ? state : state - 1;
}

/** One datagram with a head and nothing else. */
export function decodeSsdp(start: i32, limit: i32, end: i32): void {
  if (limit < end || head.scan(start, limit) !== WHOLE || head.end < end) {
    items.giveUp(HTTP, 'an SSDP message is unusual or cut short');
    return;
  }
  head.list(F.ssdp, limit);
  if (head.isRequest) return;
  items.giveUpOn(F.http_request_uri, IN_RESPONSE);
  items.giveUpOn(F.http_request_full_uri, IN_RESPONSE);
}

/** Whether Wireshark's heuristic, which it tries on any port, may take this payload for HTTP. */
export function resemblesHttp(start: i32, limit: i32): boolean {
  if (startsWithAnyCase(start, limit, 'HTTP/1.')) return true;
  const end = lineEnd(start, limit);
  if (end === limit) return methodLengthAt(start, limit) > 0;
  return end - 8 >= start && startsWithAnyCase(end - 8, end, 'HTTP/1.');
}
