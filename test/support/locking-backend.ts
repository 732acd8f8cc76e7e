import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";

/** Terraform's http backend on loopback. Like a bucket, it takes a moment to store the state, and has one lock. */
export async function startLockingBackend() {
  const held = { state: undefined, lock: undefined, locksTaken: 0, refused: 0 };
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => "");
    if (request.method === "GET") return void response.writeHead(held.state ? 200 : 404).end(held.state);
    if (request.method === "LOCK") {
      if (held.lock) held.refused++;
      if (held.lock) return void response.writeHead(423).end(held.lock);
      held.lock = body;
      held.locksTaken++;
    }
    if (request.method === "UNLOCK") held.lock = undefined;
    if (request.method === "POST") {
      await sleep(400);
      if (!request.socket.destroyed) held.state = body;
    }
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const address = `http://127.0.0.1:${server.address().port}/state`;
  return { held, config: { http: { address, lock_address: address, unlock_address: address } } };
}
