// Follows a plant's server-sent events. EventSource cannot send a token, so this reads the stream itself.

import { plantPath, send } from "./api.js";

const RETRY_MILLISECONDS = 2000;

async function read(plant, signal, hear) {
  const response = await send("GET", plantPath(plant, "events"), { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    for (const line of lines) if (line.startsWith("event:")) hear(line.slice("event:".length).trim());
  }
}

/**
 * Calls `hear` with each event's name, until the function that it returns is called.
 * Every connection begins with "ready" and ends with "lost". What happened in between is not repeated.
 */
export function follow(plant, hear) {
  const control = new AbortController();
  (async () => {
    while (!control.signal.aborted) {
      // However the stream ends, the answer is the same: say so, and try again.
      await read(plant, control.signal, hear).catch(() => {});
      if (control.signal.aborted) return;
      hear("lost");
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  })();
  return () => control.abort();
}
