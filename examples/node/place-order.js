// Places an order over gRPC and watches its plan. All it knows of Taktline comes from protos/.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const [plant, id, item, quantity, dueDate] = process.argv.slice(2);
if (!dueDate) {
  console.error("usage: node place-order.js PLANT ORDER ITEM QUANTITY DUE_DATE");
  process.exit(2);
}

const definition = protoLoader.loadSync("taktline/v1/gateway.proto", {
  includeDirs: [fileURLToPath(new URL("../../protos", import.meta.url))],
  keepCase: true,
  enums: String,
  defaults: true,
});
const { AcceptanceService, GatewayService } = grpc.loadPackageDefinition(definition).taktline.v1;

const { env } = process;
const credentials = env.TAKTLINE_TLS_CA
  ? grpc.credentials.createSsl(readFileSync(env.TAKTLINE_TLS_CA))
  : grpc.credentials.createInsecure();
const options = { "grpc.max_receive_message_length": -1, "grpc.enable_http_proxy": 0 };
const acceptance = new AcceptanceService(env.TAKTLINE_ACCEPTANCE_ADDRESS ?? "127.0.0.1:7401", credentials, options);
const gateway = new GatewayService(env.TAKTLINE_GATEWAY_ADDRESS ?? "127.0.0.1:7400", credentials, options);
const metadata = new grpc.Metadata();
if (env.TAKTLINE_TOKEN) metadata.set("authorization", `Bearer ${env.TAKTLINE_TOKEN}`);

async function placeOrder() {
  const order = { id, due_date: dueDate, lines: [{ item, quantity: Number(quantity) }] };
  const submit = promisify(acceptance.submit).bind(acceptance);
  const { decisions, booking } = await submit({ plant, orders: [order] }, metadata);
  for (const decision of decisions) {
    console.log(`${decision.order}: ${decision.outcome} ${decision.date} ${decision.reason}`.trim());
  }
  return booking;
}

// The booking names each day that changed, and the revision that holds the change.
async function watchPlan(booking) {
  const waiting = new Map(booking.days.map((day) => [day.date, day.revision]));
  if (waiting.size === 0) return;
  for await (const { day } of gateway.watchPlans({ plant }, metadata)) {
    if (day.state === "DAY_STATE_PLANNING" || !(day.revision >= waiting.get(day.date))) continue;
    console.log(`${day.date}: ${describe(day)}`);
    waiting.delete(day.date);
    if (waiting.size === 0) return;
  }
}

function describe(day) {
  if (day.state === "DAY_STATE_FAILED") return `no plan: ${day.failure.cause}`;
  if (!day.sequence) return "nothing for the line to make";
  const { stations, cycle_time: cycle } = day.balance.result;
  return `${day.sequence.result.sequence.length} units, ${stations.length} operators, cycle ${cycle.toFixed(2)} min`;
}

try {
  await watchPlan(await placeOrder());
} catch (error) {
  console.error(error.details ?? error.message);
  process.exit(1);
}
process.exit(0);
