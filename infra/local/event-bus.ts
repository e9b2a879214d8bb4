import { z } from 'zod';

export const ruleSchema = z.object({ EventPattern: z.unknown(), Targets: z.array(z.object({ Arn: z.string() })) });

/** The targets of the rules that an event matches. It knows exact values, which is all that the template uses. */
export function targetsOf(event: unknown, rules: z.infer<typeof ruleSchema>[]): string[] {
  return rules
    .filter((rule) => matches(rule.EventPattern, event))
    .flatMap((rule) => rule.Targets.map(({ Arn }) => Arn));
}

const objectSchema = z.record(z.string(), z.unknown());

function matches(pattern: unknown, value: unknown): boolean {
  if (Array.isArray(pattern)) return pattern.includes(value);
  const fields = objectSchema.safeParse(value).data;
  return (
    fields !== undefined &&
    Object.entries(objectSchema.parse(pattern)).every(([name, each]) => matches(each, fields[name]))
  );
}
