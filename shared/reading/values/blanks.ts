import { quoted } from '../../text/text.ts';
import { CellProblem } from './reader.ts';

/** What databases, scripts and data frames write for no value. Nan is a name, so NaN goes by its case. */
const NO_VALUE = /^(?:null|undefined|\\N|[(<[](?:null|nil|none|na|blank|empty|not set|undefined)[)>\]])$/i;
const NOT_A_NUMBER = /^(?:NaN|nan|NAN|NaT)$/;
/** A spreadsheet's lookup that found nothing, in English, German, French and Spanish. */
const NOT_FOUND = /^#(?:N\/A|NV|N\/D)$/i;
const SPREADSHEET_ERROR =
  /^(?:#(?:REF|VALUE|DIV\/0|NUM|NULL|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL|VALEUR|¡REF|¡VALOR)!|#(?:NAME|NOM)\?|#{4,}|Err:\d{3})$/i;

const LONGEST = '(undefined)'.length;
/** Nearly every cell of a file is asked about, and its first two characters rule out most. */
const MAY_START = new Uint8Array(128 * 128);
for (const start of ['nu', 'Nu', 'NU', 'na', 'Na', 'NA', 'un', 'Un', 'UN']) MAY_START[placeOf(start)] = 1;
for (const mark of '\\(<[#') MAY_START.fill(1, placeOf(`${mark}\0`), placeOf(`${mark}\x7f`));

function placeOf(text: string): number {
  return 128 * text.charCodeAt(0) + text.charCodeAt(1);
}

/** Whether a cell only stands for a blank. In money, a failed lookup is an error and not a zero. */
export function standsForBlank(text: string, isMoney = false): boolean {
  if (text.length < 2 || text.length > LONGEST || MAY_START[placeOf(text)] !== 1) return false;
  return text[0] === '#' ? !isMoney && NOT_FOUND.test(text) : NO_VALUE.test(text) || NOT_A_NUMBER.test(text);
}

export function spreadsheetError(text: string, code: CellProblem['code'] = 'invalid-value'): CellProblem | undefined {
  if ((text[0] !== '#' && text[0] !== 'E') || !SPREADSHEET_ERROR.test(text)) return undefined;
  return new CellProblem(
    code,
    text === '#CALC!'
      ? ['its formula has no result ("#CALC!").', 'Open the file in a spreadsheet, recalculate it and save it.']
      : [`${quoted(text)} is a spreadsheet's error, not a value.`, 'Mend the formula and export the file again.'],
  );
}
