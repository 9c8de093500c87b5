# Faults that the tests must catch; see plant-faults.mjs. `find` must occur in `file` exactly once.

- name: 'mask: a patch clears the bits outside its mask'
  file: src/io/edit-list.ts
  find: "(target.at(position) & ~mask[slot]) | bytes[slot]"
  replace: 'bytes[slot]'
  tests: [test/engine/packets.test.ts]

- name: 'mask: a patch skips a byte whose mask leaves out the lowest bit'
  file: src/io/edit-list.ts
  find: 'if (mask[slot] !== 0)'
  replace: 'if (mask[slot] & 1)'
  tests: [test/model/properties.test.ts]

- name: 'mask: find does not test the last byte of a masked pattern'
  file: src/search/atom.ts
  find: 'return at;'
  replace: 'return at === length - 1 ? length : at;'
  tests: [test/search/search.test.ts]

- name: 'range: the greatest value fails'
  file: src/engine/compiled-value.ts
  find: "number <= value.max"
  replace: "number < value.max"
  tests: [test/engine/values.test.ts]

- name: 'range: a reversed range may start one byte past the end'
  file: src/engine/byte-ranges.ts
  find: 'to < floor || from >= target.ceiling'
  replace: 'to < floor || from > target.ceiling'
  tests: [test/model/properties.test.ts]

- name: 'range: a position from the end reaches into the header'
  file: src/engine/byte-ranges.ts
  find: 'this.isAroundOccurrence || start < target.floor ? target.floor : start'
  replace: 'target.floor'
  tests: [test/engine/values.test.ts]

- name: 'require: not-all passes when all match'
  file: src/engine/rule-stats.ts
  find: '0 : targets - 1'
  replace: '0 : targets'
  tests: [test/model/properties.test.ts]

- name: 'require: one match too many passes'
  file: src/engine/rule-stats.ts
  find: 'matched > max &&'
  replace: 'matched > max + Math.sign(max) &&'
  tests: [test/model/properties.test.ts]

- name: 'require: none passes a test that has no target'
  file: src/engine/rule-stats.ts
  find: 'targets === 0 && hasTest(this.rule)'
  replace: "targets === 0 && require !== 'none' && hasTest(this.rule)"
  tests: [test/engine/packets.test.ts]

- name: 'short: under require none, a short target is just no match'
  file: src/engine/evaluator.ts
  find: "rule.require === 'any' &&"
  replace: "rule.require !== 'all' &&"
  tests: [test/engine/values.test.ts]

- name: 'short: a skipped target is counted'
  file: src/engine/evaluator.ts
  find: "isExcusable) {\n      this.doubtSkipped();"
  replace: "isExcusable) {\n      this.count('hit');"
  tests: [test/model/properties.test.ts]

- name: 'fast path: reads one byte past a short packet'
  file: src/engine/fast-path/value-code.ts
  find: '${Math.max(...positions)} >= ${target.end}'
  replace: '${Math.max(...positions)} > ${target.end}'
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: takes the last position for the highest'
  file: src/engine/fast-path/value-code.ts
  find: 'Math.max(...positions)'
  replace: 'positions.at(-1)'
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: a number with its top bit set is negative'
  file: src/engine/fast-path/value-code.ts
  find: '>>> 0)'
  replace: '>> 0)'
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: the bound of a bit field is not shifted'
  file: src/engine/fast-path/value-code.ts
  find: '${min * unit}'
  replace: '${min}'
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: rules after the first batch count nothing'
  file: src/engine/fast-path/compile.ts
  find: 'later.map(({ call }) => call)'
  replace: '[]'
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: counts packets that the numbers leave out'
  file: src/engine/fast-path/allow-list.ts
  find: "['kind', 'where',"
  replace: "['kind', 'numbers', 'where',"
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: ignores size beside a value'
  file: src/engine/fast-path/allow-list.ts
  find: "const [first, ...others] = action.assertions;"
  replace: "const [first, ...others] = action.assertions.slice(-1);"
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: reads a pcapng packet by the link type of the first interface'
  file: src/formats/capture/record-code.ts
  find: 'let link = links[id];'
  replace: 'let link = firstLink;'
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: steps over a pcapng block whose two lengths differ'
  file: src/formats/capture/record-code.ts
  find: "${word('bodyEnd')} !== size || "
  replace: ''
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: the packets that it steps over get no numbers'
  file: src/engine/fast-path/compile.ts
  find: 'number++;'
  replace: ''
  tests: [test/engine/fast-path/counting.test.ts]

- name: 'fast path: passes a file that is too short for a rule'
  file: src/engine/fast-path/files.ts
  find: 'this.rangeCheck.findFault() !== undefined ||'
  replace: 'this.rangeCheck.findFault() === null ||'
  tests: [test/engine/fast-path/files.test.ts]

- name: 'fast path: takes an IPv4 fragment for a whole packet'
  file: src/decode/protocols/ipv4.ts
  find: '((MORE_FRAGMENTS | FRAGMENT_OFFSET) << 16)'
  replace: '(FRAGMENT_OFFSET << 16)'
  tests: [test/engine/fast-path/layouts.test.ts]

- name: 'fast path: passes over a doubt about which layer is meant'
  file: src/engine/fast-path/occurrences.ts
  find: 'choice.rivals = kept;'
  replace: 'choice.rivals = 0;'
  tests: [test/engine/fast-path/verdicts.test.ts]

- name: 'numbers: a range that ends before the last packet is not counted from the end'
  file: src/engine/select/packet-numbers.ts
  find: ' || (last.fromEnd && last.distance !== -1)'
  replace: ''
  tests: [test/engine/packet-numbers.test.ts]

- name: 'numbers: a list is taken to be in rising order'
  file: src/engine/select/packet-numbers.ts
  find: 'a.low - b.low'
  replace: '0'
  tests: [test/engine/packets.test.ts]

- name: 'numbers: only the last of a list must exist'
  file: src/engine/select/packet-numbers.ts
  find: 'Math.abs(number) > Math.abs(most) ? number : most'
  replace: 'number'
  tests: [test/engine/packet-numbers.test.ts]

- name: 'find: loses an occurrence that ends one byte past a chunk'
  file: src/search/masked-search.ts
  find: 'haystack.end : next;'
  replace: 'haystack.end : next + 1;'
  tests: [test/engine/borders.test.ts]

- name: 'find: occurrences overlap at a chunk border'
  file: src/search/masked-search.ts
  find: 'haystack.end : next;'
  replace: 'haystack.end : next - 1;'
  tests: [test/engine/borders.test.ts]

- name: 'find: a regex that starts before its atom is missed'
  file: src/search/automaton-search.ts
  find: 'this.earliestStart(search.automata.midway, this.atom, chunk, start)'
  replace: 'this.atom'
  tests: [test/search/search.test.ts]

- name: 'find: a rule after a patch trusts the scan from before it'
  file: src/engine/select/shared-scan.ts
  find: '!isEdit(rule) && rule !== rules.at(-1)'
  replace: 'rule !== rules.at(-1)'
  tests: [test/engine/find.test.ts]

- name: "redact: another rule's finding shows the secret"
  file: src/engine/redaction.ts
  find: 'secrets.isNear(place)'
  replace: 'secrets.isEverywhere'
  tests: [test/engine/redaction.test.ts]

- name: 'checksum: an update leaves out the destination of the pseudo-header'
  file: src/decode/checksums/values.ts
  find: 'difference += edits.wordDifference(patched, destination, destination + addressSize);'
  replace: ''
  tests: [test/decode/checksums.test.ts]

- name: 'checksum: an update writes a UDP checksum of zero as 0000'
  file: src/decode/checksums/values.ts
  find: 'return site.avoidsZero || (site.gap'
  replace: 'return (site.gap'
  tests: [test/engine/cut-packets.test.ts]

- name: 'checksum: an update fills in an unused UDP checksum'
  file: src/decode/checksums/repair.ts
  find: 'if (site.isUnused(patched)) return undefined;'
  replace: ''
  tests: [test/decode/checksums.test.ts]

- name: 'checksum: the first byte of the source address does not reach UDP'
  file: src/decode/checksums/repair.ts
  find: 'edits.highest < starts'
  replace: 'edits.highest <= starts'
  tests: [test/decode/checksums.test.ts]

- name: 'checksum: a patch on the fast path leaves inner checksums out of the outer ones'
  file: src/engine/fast-path/patches.ts
  find: 'update.coversInner ? allOdd : odd'
  replace: 'odd'
  tests: [test/engine/fast-path/patches.test.ts]

- name: "checksum: an 802.11 FCS covers radiotap's padding"
  file: src/decode/checksums/infer.ts
  find: 'if (!isPadded || '
  replace: 'if (true || '
  tests: [test/engine/checksums.test.ts]

- name: 'checksum: the fast path takes a UDP checksum of zero over IPv6'
  file: src/engine/fast-path/checksums.ts
  find: '} === 8 : '
  replace: '} >= 8 : '
  tests: [test/engine/fast-path/checksums.test.ts]

- name: 'checksum: one CRC starts from the wrong value'
  file: src/checksum/crc-models.ts
  find: '1021 1d0f'
  replace: '1021 1d0e'
  tests: [test/gates/checksums.test.ts]

- name: 'checksum: a computed value covers its own old bytes'
  file: src/engine/compiled-value.ts
  find: ".chunks(target, ranges)"
  replace: ".chunks(target)"
  tests: [test/engine/values.test.ts]

- name: 'write: a guard passes when one byte agrees'
  file: src/engine/edits/index.ts
  find: "!this.guard.matches()"
  replace: "(this.guard.value.kind === 'bytes' ? this.context.match.indexOf(this.guard.value, true) < 0 : !this.guard.matches())"
  tests: [test/engine/values.test.ts]

- name: 'write: a page of the draft that went to disk loses its earlier patch'
  file: src/io/overlay.ts
  find: 'const page = this.readPage(this, number);'
  replace: 'const page = this.readPage(this.original, number);'
  tests: [test/engine/borders.test.ts]

- name: 'write: the draft is unchanged if its first page is'
  file: src/io/overlay.ts
  find: 'number))) return true;'
  replace: 'number))) return true; else break;'
  tests: [test/engine/borders.test.ts]

- name: 'write: a staged file loses the zeros at its end'
  file: src/runner/commit/staged-file.ts
  find: 'ftruncateSync(descriptor, this.size);'
  replace: ''
  tests: [test/runner/replacement.test.ts]

- name: 'write: a chunk that only starts with zeros is left as a hole'
  file: src/runner/commit/staged-file.ts
  find: 'bytes.equals(zeros.subarray(0, bytes.length))'
  replace: 'bytes.subarray(0, SMALLEST_HOLE).equals(zeros.subarray(0, SMALLEST_HOLE))'
  tests: [test/runner/replacement.test.ts]

- name: 'write: the set-id bits are lost'
  file: src/runner/commit/permissions.ts
  find: 'Number(mode) & 0o7777'
  replace: 'Number(mode) & 0o777'
  tests: [test/runner/writes.test.ts]

- name: 'write: the check before the rename misses a write of the same size'
  file: src/runner/commit/replacement.ts
  find: ':${mtimeNs}'
  replace: ''
  tests: [test/runner/replacement.test.ts]

- name: 'write: the check before the rename misses a file that was swapped'
  file: src/runner/commit/replacement.ts
  find: ':${ino}'
  replace: ''
  tests: [test/runner/replacement.test.ts]

- name: 'write: a backup that is a copy overwrites an earlier one'
  file: src/runner/commit/replacement.ts
  find: "backup, 'wx'"
  replace: "backup, 'w'"
  tests: [test/runner/replacement.test.ts]

- name: 'write: a backup stays linked to the other names of its file'
  file: src/runner/commit/replacement.ts
  find: 'nlink === 1'
  replace: 'nlink >= 1'
  tests: [test/runner/replacement.test.ts]

- name: 'write: --out-dir follows a link out of itself'
  file: src/runner/task-runner.ts
  find: 'realPathOf(folder) !== folder || '
  replace: ''
  tests: [test/runner/writes.test.ts]

- name: 'write: --out-dir leaves out unchanged files'
  file: src/runner/task-runner.ts
  find: 'takesUnchanged: settings.outputFolder !== undefined'
  replace: 'takesUnchanged: false'
  tests: [test/runner/writes.test.ts]

- name: 'write: --all-or-nothing goes ahead beside a file that cannot be read'
  file: src/runner/commit/all-or-nothing.ts
  find: "result.status === 'pass'"
  replace: "result.status !== 'fail'"
  tests: [test/runner/replacement.test.ts]

- name: 'write: --all-or-nothing starts its renames though a file has changed'
  file: src/runner/commit/all-or-nothing.ts
  find: 'attempt(outcome, () => checkUnchanged(outcome.staged));'
  replace: ';'
  tests: [test/runner/replacement.test.ts]

- name: 'write: gzip drops the padding after the data'
  file: src/formats/archive/gzip.ts
  find: 'Buffer.alloc(this.padding)'
  replace: 'Buffer.alloc(0)'
  tests: [test/formats/captures.test.ts]

- name: 'write: gzip cuts the checksum off its header'
  file: src/formats/archive/gzip-writer.ts
  find: 'flags & FHCRC ? length + 2 : length'
  replace: 'length'
  tests: [test/runner/replacement.test.ts]

- name: 'expressions: a read past the end of the target uses the bytes that are there'
  file: src/expr/evaluate/functions.ts
  find: 'bytes.length < length'
  replace: 'false'
  tests: [test/expr/evaluate.test.ts]

- name: 'filters: narrowing to one half of a pair sees the other half too'
  file: src/expr/compile/fields.ts
  find: ' && onlyIndex === ${index}'
  replace: ''
  tests: [test/expr/narrowing.test.ts]

- name: 'doubt: does not fail a version 2 rule'
  file: src/rules/versions.ts
  find: 'failsOnDoubt: true'
  replace: 'failsOnDoubt: false'
  tests: [test/engine/doubts.test.ts]

- name: 'doubt: a negated test on a payload is taken as known in a fragment'
  file: src/expr/relax.ts
  find: 'might(test.test, !outcome)'
  replace: 'might(test.test, outcome)'
  tests: [test/engine/doubts.test.ts]

- name: 'occurrences: one that fails the filter is patched too'
  file: src/engine/select/occurrences.ts
  find: 'passesFilter = truth === YES'
  replace: 'passesFilter = true'
  tests: [test/engine/occurrences.test.ts]

- name: 'fragments: two that contradict each other are put together'
  file: src/decode/flows/ip-fragments.ts
  find: '!data.equals(payload.subarray(offset, offset + data.length))'
  replace: 'offset + data.length > length'
  tests: [test/engine/doubts.test.ts]

- name: 'structure: a rule on its fields passes on a file without it'
  file: src/engine/select/records.ts
  find: 'structs.length === 0 ||'
  replace: 'structs.length >= 0 ||'
  tests: [test/engine/records.test.ts]

- name: 'structure: a patch makes a wrong checksum right'
  file: src/engine/edits/follow-plan.ts
  find: "checksums === 'update' ?"
  replace: "checksums === 'keep' ?"
  tests: [test/engine/records.test.ts]

- name: 'followed-by: a late answer counts'
  file: src/engine/conversations/followed-by.ts
  find: 'target && isLate(target);'
  replace: 'target && isLate(target) && target.next;'
  tests: [test/engine/conversations.test.ts]

- name: 'expression: a rule does not see the writes of those before it'
  file: src/engine/expressions/packet-scope.ts
  find: 'isPatched ? bytes : undefined'
  replace: 'undefined'
  tests: [test/engine/expressions.test.ts]

- name: "filters: version 2 lets a packet without the field pass 'not in'"
  file: src/expr/releases/absent-fields.ts
  find: 'in46: `${exists} && ${printTest(leaf)}`,'
  replace: 'in46: printTest(leaf),'
  tests: [test/expr/releases.test.ts]

- name: 'filters: the fast path skips a packet on which releases differ'
  file: src/engine/fast-path/rule-code.ts
  find: '`${this.doubtRelease()} ${label}'
  replace: '`${label}'
  tests: [test/expr/releases.test.ts]

- name: 'archives: a search that chooses an archive leaves its members out'
  file: src/runner/members/choice.ts
  find: "if (isSearch && outer[index] === 'chooses')"
  replace: "if (false && outer[index] === 'chooses')"
  tests: [test/runner/members.test.ts]

- name: "archives: a tar's padding is not searched"
  file: src/formats/archive/tar.ts
  find: 'if (!isZero(padding))'
  replace: 'if (isZero(padding))'
  tests: [test/runner/members.test.ts]

- name: 'map: a place with two names is mapped twice'
  file: src/engine/translator.ts
  find: 'this.starts[this.places] = start;'
  replace: 'this.starts[this.places] = -1;'
  tests: [test/engine/translator.test.ts]

- name: 'resize: bytes move inside an executable'
  file: src/engine/edits/file/layout.ts
  find: 'start + removed === store.size && isTrailing(name, store, start, structs)'
  replace: 'start + removed <= store.size'
  tests: [test/engine/resize.test.ts]

- name: 'firmware: later records keep the base of added ones'
  file: src/formats/firmware/added-records.ts
  find: 'base !== this.base && !hasEnded'
  replace: 'base !== this.base && hasEnded'
  tests: [test/formats/firmware/added.test.ts]

- name: 'keep: options stay with their header'
  file: src/engine/edits/packets/keep.ts
  find: 'if (isWhole) this.keepBits'
  replace: 'if (isWhole || end > start) this.keepBits'
  tests: [test/anonymize.test.ts]

- name: 'applications: a segment after a gap is taken to be in order'
  file: src/decode/application/assembly/flows/tcp-flows.ts
  find: 'if (ahead > 0) state |= HAS_GAP;'
  replace: ''
  tests: [test/decode/application/differential.test.ts]

- name: 'applications: a connection that finds the table full has no messages'
  file: src/decode/application/assembly/tcp.ts
  find: 'length > 0 ? EVERYTHING & ~UDP_FLOW : TCP_FLOW'
  replace: 'TCP_FLOW'
  tests: [test/decode/application/limits.test.ts]

- name: 'applications: a capture inherits the connections of the one before'
  file: src/decode/application/assembly/index.ts
  find: '  forgetConnections();'
  replace: ''
  tests: [test/decode/application/module.test.ts]

- name: 'applications: the skipper steps over a datagram that may be a tunnel'
  file: src/decode/application/assembly/fast-path/skip.ts
  find: ' | byteAt(suspectFirstBytes + byteAt(payload))'
  replace: ''
  tests: [test/decode/application/skipper.test.ts]

- name: 'applications: a filter with != needs the text that it excludes'
  file: src/expr/needs.ts
  find: " && predicate.ordering === '=='"
  replace: ''
  tests: [test/engine/fast-path/applications.test.ts]

- name: 'applications: the skipper counts a packet that the report must describe'
  file: src/decode/application/assembly/fast-path/skip.ts
  find: 'if (rules & describingRules) return false;'
  replace: 'if (rules & describingRules & 0) return false;'
  tests: [test/engine/fast-path/applications.test.ts]

- name: 'tshark: a capture loses the fields of the packet whose number had the last ones'
  file: src/tshark/listener-script.ts
  find: 'if pinfo.number ~= last_number then last_number = nil end'
  replace: ''
  tests: [test/tshark/shared-process.test.ts]

- name: 'retransmissions: a copy keeps the old bytes'
  file: src/engine/edits/packets/retransmissions.ts
  find: '    this.repeat(earlier, shift, start, end);'
  replace: ''
  tests: [test/engine/applications.test.ts]

- name: "rename: a DNS record's length stays as it was"
  file: src/decode/resize/dns.ts
  find: 'if (growth !== 0) splices.setNumber(record.start'
  replace: 'if (false) splices.setNumber(record.start'
  tests: [test/engine/applications.test.ts]

- name: 'rewriting: the edges of SACK blocks do not move'
  file: src/decode/resize/tcp-sequences.ts
  find: 'if (bytes[at] !== SACK) continue;'
  replace: 'if (bytes[at] === SACK) continue;'
  tests: [test/engine/rewrite/tcp.test.ts]

- name: "rewriting: a section's length does not follow its packets"
  file: src/formats/capture/pcapng-writer.ts
  find: 'section.length + BigInt(growth - section.growth)'
  replace: 'section.length'
  tests: [test/engine/rewrite/records.test.ts]

- name: 'checksums: a patch under an authentication header raises no doubt'
  file: src/engine/fast-path/patches.ts
  find: "PROTOCOLS[protocol].name === 'ah'"
  replace: 'false'
  tests: [test/engine/checksums.test.ts]

- name: 'tshark: layers are numbered in the order of the tree'
  file: src/tshark/listener-script.ts
  find: 'take_index(protocols, count, item) or rank + 1'
  replace: 'rank + 1'
  tests: [test/engine/patch-property.test.ts]

- name: 'checksums: a patch in a protected TLS record raises no doubt'
  file: src/decode/checksums/keyed/encrypted.ts
  find: 'type === APPLICATION_DATA ||'
  replace: 'type !== APPLICATION_DATA &&'
  tests: [test/engine/keyed-payloads.test.ts]

- name: "dumps: a pattern that stays in a dump's trees raises no doubt"
  file: src/engine/run-phase.ts
  find: 'if (notes) await doubtNotes('
  replace: 'if (false) await doubtNotes('
  tests: [test/formats/other-readings.test.ts]
