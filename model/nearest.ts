import damerauLevenshtein from "damerau-levenshtein";

/** The known name that a mistyped one most likely means, if any is close. Case and separators are ignored. */
export function nearest(name: string, known: readonly string[]): string | undefined {
  const plain = (text: string) => text.toLowerCase().replace(/[_\s-]/g, "");
  const typed = plain(name);
  const ranked = known
    .map((candidate) => ({ candidate, edits: editDistance(typed, plain(candidate)) }))
    .filter(({ candidate, edits }) => edits <= Math.max(typed.length, plain(candidate).length) / 3)
    .sort((a, b) => a.edits - b.edits);
  return ranked[0]?.candidate;
}

/** How many letters must be added, dropped, changed or swapped with a neighbour to turn one text into the other. */
export function editDistance(a: string, b: string): number {
  return damerauLevenshtein(a, b).steps;
}
