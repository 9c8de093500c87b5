// Finds the fields of applications, and the texts in them, without which a filter cannot hold.

import { isApplicationField } from '../decode/application/field.js';
import type { Need } from '../decode/application/skipper.js';
import { type Condition, inputsOf, type Operand, type Predicate } from './typed.js';

/** Every packet for which the condition holds meets one of them. Undefined if there is no such list. */
export function needsOf(condition: Condition): Need[] | undefined {
  if (condition.kind === 'not') return undefined;
  if (condition.kind === 'leaf') return needsOfTest(condition.predicate);
  const parts = condition.conditions.map(needsOf);
  if (condition.kind !== 'and') return parts.includes(undefined) ? undefined : parts.flatMap((needs) => needs ?? []);
  return parts.find((needs) => needs?.every(({ text }) => text)) ?? parts.find((needs) => needs);
}

/** A test never holds for a field with no value, whatever its quantifier. */
function needsOfTest(predicate: Predicate): Need[] | undefined {
  const { operand } = predicate;
  const fields = inputsOf(predicate).flatMap((input) => (input.kind === 'field' ? input.field : []));
  const field = fields.find(isApplicationField);
  if (field === undefined) return undefined;
  const isOnText = operand.kind === 'field' && operand.field === field && ['string', 'bytes'].includes(field.type);
  return (isOnText ? textsIn(predicate) : [undefined]).map((text) => ({ field, text }));
}

/** A value that passes contains one of them. Undefined stands for any value. */
function textsIn(predicate: Predicate): (Buffer | undefined)[] {
  if (predicate.kind === 'contains') return [predicate.needle];
  if (predicate.kind === 'ordering' && predicate.ordering === '==') return [bytesOf(predicate.other)];
  if (predicate.kind !== 'within' || predicate.isNegated) return [undefined];
  return predicate.intervals.map(({ low, high }) => (low === high ? bytesOf(low) : undefined));
}

function bytesOf(operand: Operand): Buffer | undefined {
  return operand.kind === 'constant' && typeof operand.value === 'object' ? operand.value : undefined;
}
