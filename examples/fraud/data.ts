// Made-up accounts, logins and transfers. The tables do not say which accounts form a ring.

const ACCOUNTS = 400;
const RING_SIZES = [4, 5, 6, 7, 9];
/** Households share a device too, and some are as large as a ring, but their money goes elsewhere. */
const HOUSEHOLD_SIZES = [2, 2, 2, 2, 2, 2, 3, 3, 3, 4, 5];

let state = 20_240_229;
/** A whole number below `limit`, from the Lehmer generator, so that every run has the same data. */
function below(limit: number): number {
  state = (state * 48_271) % 2_147_483_647;
  return state % limit;
}

const ids = Array.from({ length: ACCOUNTS }, (_, index) => 1001 + index);
const unassigned = [...ids];
const group = (size: number) =>
  Array.from({ length: size }, () => unassigned.splice(below(unassigned.length), 1)).flat();

/** The ids of each planted ring's accounts. */
export const rings = RING_SIZES.map(group);
const households = HOUSEHOLD_SIZES.map(group);

const logins = [
  ...ids.map((id) => [id, `phone-${id}`]),
  // No device links a whole ring: each links two neighbours, so only the graph shows the ring.
  ...rings.flatMap((ring) =>
    ring.slice(1).flatMap((id, place) => [ring[place], id].map((each) => [each, `sim-${id}`])),
  ),
  ...households.flatMap((members, index) => members.map((id) => [id, `tablet-${index}`])),
  ...ids.filter((id) => id % 9 === 0).map((id) => [id, "library-terminal"]),
];

const transfers = [
  ...ids.flatMap((id) =>
    [1, 2, 3].map(() => [id, 1001 + ((id - 1000 + below(ACCOUNTS - 1)) % ACCOUNTS), 5 + below(200)]),
  ),
  ...rings.flatMap((ring) => ring.map((id, place) => [id, ring[(place + 1) % ring.length], 2000 + below(900)])),
];

export const tables = {
  accounts: ids.map((id) => ({ id, holder: `Holder ${id}`, ssn: `000-00-${id}` })),
  logins: logins.map(([account_id, device_id]) => ({ account_id, device_id })),
  transfers: transfers.map(([payer, payee, amount], index) => ({ transfer_id: index + 1, payer, payee, amount })),
};
