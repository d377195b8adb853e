// Listens on loopback, checks each webhook's signature, and prints its event.

import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";

const [port] = process.argv.slice(2);
if (!port || !process.env.WEBHOOK_SECRET) {
  console.error("usage: WEBHOOK_SECRET=whsec_... node receive-webhooks.js PORT");
  process.exit(2);
}
const webhook = new Webhook(process.env.WEBHOOK_SECRET);

createServer(async (request, response) => {
  try {
    const event = webhook.verify(await text(request), request.headers);
    console.log(event.type, event.subject ?? "");
    response.writeHead(204).end();
  } catch (error) {
    console.error(error.message);
    response.writeHead(400).end();
  }
}).listen(Number(port), "127.0.0.1");
