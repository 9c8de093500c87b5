// Generates the statements that hand packets to the decoders of applications.

import { SKIPPED_TO, WITH_FIELDS, WITHOUT_FIELDS } from '../../decode/application/abi.js';
import { type Carrier, carrierOf } from '../../decode/application/carrier.js';
import type { LayoutSet } from './layouts.js';
import { endOf } from './recognise.js';

/** Statements for the start of the loop's function. */
export const APPLICATION_CONSTANTS = `const { application, skippedInterfaces } = context;
  const { items, module, origin, ignoresTunnels } = application, { decodeWholePacket, skipRecords } = module.decoders;`;

/** Statements for the start of each turn, which move `at` and `number` past packets that no rule can select. */
export const SKIPPING_CODE = `if (skippedInterfaces >= 0) {
    at = skipRecords(origin + at, origin + filled, number, skippedInterfaces) - origin;
    module.refresh();
    number += (module.words[module.summary + ${SKIPPED_TO}] - number) | 0;
  }`;

/**
 * Statements for a packet of a known layout. After them, `items` has its fields, and Wireshark would find no more. They
 * leave any other packet to the general path.
 */
export function decodingCode(layouts: LayoutSet): string {
  const carriers = layouts.layouts.map(carrierOf);
  const part = (name: keyof Carrier): string =>
    layouts.choose((_, index) => carriers[index] && Number(carriers[index][name]));
  const isCarrier = layouts.choose((_, index) => Number(carriers[index] !== undefined));
  const end = layouts.choose((layout) => endOf(layout, layout.layers.length - 1));
  return `if (${isCarrier} === 0 || wireEnd > end || (${part('hasTunnel')} === 1 && !ignoresTunnels)) break;
    const found = decodeWholePacket(number + 1, ${part('transport')}, ${part('layer')}, origin + start + ${part('source')},
      ${part('addressSize')}, origin + start + ${part('header')}, origin + ${end});
    if (found === ${WITHOUT_FIELDS}) items.count = 0;
    else if (found === ${WITH_FIELDS}) application.list(number + 1);
    else break;`;
}
