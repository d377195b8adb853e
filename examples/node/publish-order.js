// Publishes an order on NATS as a CloudEvent, and prints the answer.

import { randomUUID } from "node:crypto";
import { connect, headers } from "@nats-io/transport-node";

const [plant, id, item, quantity, dueDate] = process.argv.slice(2);
if (!dueDate) {
  console.error("usage: node publish-order.js PLANT ORDER ITEM QUANTITY DUE_DATE");
  process.exit(2);
}

const { env } = process;
const nats = await connect({
  servers: (env.TAKTLINE_NATS_URL ?? "nats://127.0.0.1:4222").split(","),
  user: env.TAKTLINE_NATS_USER,
  pass: env.TAKTLINE_NATS_PASSWORD,
  tls: env.TAKTLINE_NATS_CA ? { caFile: env.TAKTLINE_NATS_CA } : undefined,
});

// In a subject, each byte of a plant's id other than a letter, a digit, - or _ is written =XX.
const escaped = (text) => Buffer.from(text).toString("hex").toUpperCase().replace(/../g, "=$&");
const subjects = `taktline.cloudevents.v1.${plant.replace(/[^\w-]+/g, escaped)}.order`;
const answers = nats.subscribe(`${subjects}.*`);

const event = {
  specversion: "1.0",
  id: randomUUID(),
  source: "urn:example:erp",
  type: "taktline.v1.order.submitted",
  data: { id, due_date: dueDate, lines: [{ item, quantity: Number(quantity) }] },
};
const sent = headers();
sent.set("Content-Type", "application/cloudevents+json");
// JetStream answers a request once the message is stored.
await nats.request(`${subjects}.submitted`, JSON.stringify(event), { headers: sent, timeout: 10_000 });

const giveUp = setTimeout(() => {
  console.error(`${id}: stored, but no answer came; an order that was decided before gets no new one`);
  process.exit(1);
}, 60_000);
for await (const message of answers) {
  if (message.subject.endsWith(".decided") && message.json().subject === id) {
    const { decision } = message.json().data;
    console.log(`${id}: ${decision.outcome} ${decision.date} ${decision.reason}`.trim());
    break;
  }
  if (message.subject.endsWith(".refused") && message.json().data.message_id === event.id) {
    console.error(message.json().data.cause);
    process.exitCode = 1;
    break;
  }
}
clearTimeout(giveUp);
await nats.close();
