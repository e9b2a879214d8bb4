/** What `init` tells its user, by how sure it is. */
export interface Notes {
  found: string[];
  assumed: string[];
  toDecide: string[];
}

export function noteLines({ found, assumed, toDecide }: Notes): string[] {
  const sections = { Found: found, Assumed: assumed, 'Left to decide': toDecide };
  return Object.entries(sections).flatMap(([title, notes]) =>
    notes.length > 0 ? ['', `${title}:`, ...notes.map((note) => `  - ${note}`)] : [],
  );
}
