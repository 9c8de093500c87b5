// Rules on what the traffic says: the names in DNS, TLS and HTTP.

import * as run from '../contenders.mjs';
import { faster, ONE_FILE_MEMORY } from '../goals.mjs';
import { sessionChunks } from '../sessions.mjs';
import { workload, writeChunks } from '../workloads.mjs';

const FIELDS = ['dns.qry.name', 'tls.handshake.extensions_server_name', 'http.host'];

const sessions = workload(12_000, 'sessions.pcap', (path, count, isFaulty) =>
  writeChunks(path, sessionChunks(count, isFaulty)),
);
const selected = ({ files }) => files[0].rules.reduce((sum, { targets }) => sum + targets, 0);

/** The rule file of the row's name puts each field to this test. */
function row(name, description, test, goal) {
  const filter = FIELDS.map((field) => `${field} ${test}`).join(' || ');
  return {
    name,
    workload: description,
    peer: '`tshark -Y`',
    goal,
    memoryLimit: ONE_FILE_MEMORY,
    input: sessions,
    contenders: (input) => [
      run.check([run.rulePath(`${name}.yaml`), input], selected),
      run.peer(['tshark', '-n', '-r', input, '-Y', filter], (text) => run.lines(text).length),
    ],
  };
}

export const ROWS = [
  row(
    'names',
    'three rules on the DNS name, server name and Host, 12,000 sessions',
    'contains "tracker"',
    faster(10, 25),
  ),
  row('names-counted', 'the same, where every name passes and is counted', 'contains "host"', faster(10)),
  row('names-regex', 'the same, with a regular expression', 'matches "^(ads|tracker)[0-9]*[.]"', faster(10)),
];
