// rawshark's output, from the native decoder.

import { compileFilter, type Matcher } from '../../filter/index.js';
import type { Packet } from '../../formats/packet.js';
import { type Depth, dissect, FRAME_DEPTH } from '../../protocols/dissect.js';
import { Dissection, FRAGMENT, UNDECIDED } from '../../protocols/dissection.js';
import type { NativeField } from '../../protocols/fields.js';
import { formatField } from '../../protocols/format-field.js';
import { FIELD_TYPES } from './field-types.js';
import type { NativeJob } from './native-job.js';

const MICROSECONDS = 1_000_000;
const LARGEST_WIRE_LENGTH = 0x7fff_ffff;

export class Lines {
  /** Why the last record got no line. */
  doubt = '';
  private readonly dissection: Dissection = new Dissection();
  private readonly matchers: Matcher[];
  private readonly depth: Depth;
  private readonly printsHeaders: boolean;
  private readonly mindsFragments: boolean;

  constructor(private readonly job: NativeJob) {
    const { fields, filters, reassemblesFragments } = job;
    const isOfFrame = ({ protocol }: NativeField): boolean => protocol === 0;
    this.matchers = filters.map(compileFilter);
    this.depth = Math.max(FRAME_DEPTH, ...[...fields, ...filters].map(({ depth }) => depth));
    this.printsHeaders = !fields.every(isOfFrame);
    this.mindsFragments = reassemblesFragments && (this.printsHeaders || filters.length > 0);
  }

  heading(): string {
    return `${this.job.fields.map(({ name }, at) => `${at} ${FIELD_TYPES.get(name)?.description} - `).join('')}\n`;
  }

  /** Undefined if only Wireshark can be sure of the line. */
  lineOf(packet: Packet): string | undefined {
    const { dissection } = this;
    const { bytes, timeAt, wireLength, number } = packet;
    const microseconds = bytes.readUInt32LE(timeAt + 4);
    if (wireLength === 0) return `${number} ${bytes.readUInt32LE(timeAt)} ${Math.imul(microseconds, 1000)} void -\n`;
    if (microseconds >= MICROSECONDS) return this.giveUp('its time has a million microseconds or more');
    if (wireLength < packet.end - packet.start || wireLength > LARGEST_WIRE_LENGTH)
      return this.giveUp('its length on the wire cannot be right');
    dissect(dissection, packet, this.depth);
    if (this.printsHeaders && dissection.undecided) return this.giveUp(dissection.whyUndecided());
    if (this.mindsFragments && this.hasFragment())
      return this.giveUp('it is an IP fragment, which rawshark reassembles');
    let verdicts = '';
    for (const matcher of this.matchers) {
      const truth = matcher(dissection);
      if (truth === UNDECIDED) return this.giveUp(dissection.whyUndecided());
      verdicts += ` ${truth}`;
    }
    return `${number}${this.values()}${verdicts} -\n`;
  }

  /** The last field comes first. */
  private values(): string {
    const { fields } = this.job;
    let text = '';
    for (let at = fields.length - 1; at >= 0; at--) {
      for (const value of formatField(this.dissection, fields[at]))
        text += ` ${at}="${this.respell(fields[at], value)}"`;
    }
    return text;
  }

  /** rawshark writes a value as a filter would, which for two types is not as tshark prints it. */
  private respell({ type }: NativeField, value: string): string {
    if (type === 'bytes') return value.replace(/..(?!$)/g, '$&:');
    return type === 'absolute-time' ? `"${localTime(this.dissection.packet.time() as bigint)}"` : value;
  }

  private hasFragment(): boolean {
    const { flags, count } = this.dissection;
    for (let layer = 1; layer < count; layer++) if (flags[layer] & FRAGMENT) return true;
    return false;
  }

  private giveUp(doubt: string): undefined {
    this.doubt = doubt;
    return undefined;
  }
}

/** Such as "2023-11-14 18:43:20.123456000-0330". */
function localTime(nanoseconds: bigint): string {
  const milliseconds = Number(nanoseconds / 1_000_000n);
  const minutesEast = -new Date(milliseconds).getTimezoneOffset();
  const clock = new Date(milliseconds + minutesEast * 60_000).toISOString().slice(0, 19).replace('T', ' ');
  const zone = new Date(Math.abs(minutesEast) * 60_000).toISOString().slice(11, 16).replace(':', '');
  const fraction = nanoseconds % 1_000_000_000n;
  return `${clock}${fraction === 0n ? '' : `.${String(fraction).padStart(9, '0')}`}${minutesEast < 0 ? '-' : '+'}${zone}`;
}
