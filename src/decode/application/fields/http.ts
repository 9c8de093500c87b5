import { HTTP } from '../families.js';
import { type ApplicationField, FieldList } from '../field.js';

const list = new FieldList(HTTP);

export const httpFields: FieldList = list;

list.protocol('http', 'Hypertext Transfer Protocol');
list.protocol('ssdp', 'Simple Service Discovery Protocol');
list.add('http.request', 'The message is a request', 'boolean', { isGenerated: true });
list.text('http.request.method', 'Method');
list.text('http.request.uri', 'Target of a request');
list.text('http.request.version', 'Version of a request');
list.add('http.request.full_uri', 'Scheme, host and target', 'string', { isGenerated: true });
list.text('http.request.line', 'Header line of a request');
list.add('http.response', 'The message is a response', 'boolean', { isGenerated: true });
list.text('http.response.version', 'Version of a response');
list.generated('http.response.code', 'Status code', 16);
list.text('http.response.phrase', 'Reason phrase');
list.text('http.response.line', 'Header line of a response');
list.generated('http.content_length', 'Content length, as a number', 64);

/** Each has a header's name as its title. */
export const HTTP_HEADERS: readonly ApplicationField[] = [
  list.text('http.host', 'Host'),
  list.text('http.content_type', 'Content-Type'),
  list.text('http.content_length_header', 'Content-Length'),
  list.text('http.transfer_encoding', 'Transfer-Encoding'),
  ...[
    'Accept',
    'Accept-Encoding',
    'Accept-Language',
    'Authorization',
    'Cache-Control',
    'Connection',
    'Content-Encoding',
    'Cookie',
    'Date',
    'Last-Modified',
    'Location',
    'Proxy-Authenticate',
    'Proxy-Authorization',
    'Referer',
    'Server',
    'Set-Cookie',
    'Upgrade',
    'User-Agent',
    'WWW-Authenticate',
    'X-Forwarded-For',
  ].map((header) => list.text(`http.${header.toLowerCase().replaceAll('-', '_')}`, header)),
];
