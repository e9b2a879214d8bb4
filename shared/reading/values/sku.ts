import type { RunKind } from '../../order/order.ts';
import { quoted } from '../../text/text.ts';
import { spreadsheetError, standsForBlank } from './blanks.ts';
import { mangledOrFloat } from './ids.ts';
import { CellProblem } from './reader.ts';

export const PLAIN_SKU = '[\\w-]{1,100}';
const IS_PLAIN = new RegExp(`^${PLAIN_SKU}$`);
/** CJ's item lists forbid only these, and its shop plugins send other SKUs as they are. */
const MAY_BE_AT_CJ = /^[^\s&=;?><\p{Cc}]{1,100}$/u;

export function readSku(text: string, kind: RunKind): string | CellProblem {
  const isBlank = text === '' || standsForBlank(text);
  if (isBlank) return new CellProblem('invalid-items', ['there is no SKU.', 'Give each item one.']);
  if (IS_PLAIN.test(text)) return text;
  const damage = mangledOrFloat(text) ?? spreadsheetError(text);
  if (damage) return damage;
  if (kind === 'orders' || !MAY_BE_AT_CJ.test(text)) {
    return new CellProblem('invalid-items', [
      `${quoted(text)} is not a SKU that CJ takes.`,
      'Use up to 100 letters, digits, - and _.',
    ]);
  }
  const finding = `${quoted(text)} has characters other than letters, digits, dashes and underscores. It is used as it stands.`;
  return new CellProblem('invalid-items', [finding, 'Check that the original order has exactly this SKU.'], {
    value: text,
  });
}
