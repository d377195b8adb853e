// Keeps one plant's shelf up to date, and asks for a new drawing when something has happened.

import { follow } from "./events.js";
import { shelfFor } from "./shelf.js";

// A batch of orders comes as hundreds of events, which are drawn together.
const GATHER_MILLISECONDS = 250;
// Behind a proxy that holds events back, the views still appear.
const PATIENCE_MILLISECONDS = 1500;
// Days freeze as time passes, and no event says so.
const REREAD_MILLISECONDS = 300_000;

export function watchPlant(plant, redraw, showConnection) {
  const shelf = shelfFor(plant);
  let [begun, due, gathering, stopped, stopFollowing, begin] = [false, false, false, false];
  // Reading starts after "ready", so that no change falls between the reading and the events.
  const ready = new Promise((resolve) => (begin = resolve)).then(() => (begun = true));
  setTimeout(begin, PATIENCE_MILLISECONDS);

  async function changed(event) {
    shelf.outdate(event);
    due = true;
    if (gathering) return;
    gathering = true;
    while (due) {
      await new Promise((resolve) => setTimeout(resolve, GATHER_MILLISECONDS));
      due = false;
      if (!stopped) await redraw();
    }
    gathering = false;
  }

  function hear(event) {
    if (event === "ready" || event === "lost") showConnection(event === "ready");
    if (!begun) begin();
    else if (event !== "lost") changed(event);
  }

  // A browser opens only six connections to one host, so a tab that nobody sees gives its own up.
  function listen() {
    stopFollowing?.();
    stopFollowing = document.hidden ? null : follow(plant, hear);
  }

  const timer = setInterval(() => document.hidden || changed(), REREAD_MILLISECONDS);
  document.addEventListener("visibilitychange", listen);
  listen();
  return {
    plant,
    changed: () => changed("day.booked"),
    book: (wanted) => ready.then(() => shelf.book(wanted)),
    stop() {
      stopped = true;
      clearInterval(timer);
      document.removeEventListener("visibilitychange", listen);
      stopFollowing?.();
    },
  };
}
