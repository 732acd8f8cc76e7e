export type Pick = <Item>(items: readonly Item[]) => Item;

/** Picks items at random, and the same ones for the same seed. */
export function seededPick(seed: number): Pick {
  let state = seed;
  return (items) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return items[Math.floor((state / 2 ** 32) * items.length)];
  };
}
