// Starts the console: who is signed in, which plant, and which view.

import { call, listAll, token } from "./live/api.js";
import { deskFor } from "./live/desk.js";
import { askPlant } from "./live/plant-upload.js";
import { watchPlant } from "./live/watch.js";
import { signInView, signOut, welcomeView } from "./live/welcome.js";
import { whatIfView } from "./live/what-if.js";
import { badge, button, notice } from "./parts/blocks.js";
import { el, fill } from "./parts/dom.js";
import { sentence } from "./parts/format.js";
import { place, remember } from "./parts/place.js";
import { show, showBar } from "./parts/screen.js";
import { PLAN_VIEWS } from "./views/plan.js";

const VIEWS = [...PLAN_VIEWS, ["what-if", "What if", whatIfView]];
const connection = el("span", { id: "connection", role: "status" });
// One token's stay: `known` is who it is and its plants, `watch` the plant shown, and `signIn` the form once it is
// refused. An answer may arrive after its session has ended, and must then leave the next one alone.
let session = {};

async function readSession() {
  const [me, plants] = await Promise.all([call("GET", "v1/me"), listAll("v1/plants", "plants")]);
  return { me, plants };
}

function showConnection(live) {
  fill(connection, live ? badge("Live", "good") : badge("Not connected: this may be out of date", "warn"));
}

function plantChoice(plants, chosen) {
  if (plants.length === 1) return chosen;
  const onchange = (event) => (location.hash = new URLSearchParams({ plant: event.target.value }));
  const options = plants.map((id) => el("option", { value: id, selected: id === chosen }, id));
  return el("select", { id: "plant", "aria-label": "Plant", onchange }, options);
}

async function view(mine) {
  const { me, plants } = await (mine.known ??= readSession());
  if (mine !== session) return null;
  const caller = !me.open && [
    el("span.hint", `${me.name} (${me.role})`),
    button("Sign out", signOut, { id: "sign-out" }),
  ];
  if (!plants.length) {
    showBar("", [], caller);
    return welcomeView(me.role);
  }
  if (!plants.includes(place().plant)) remember({ plant: plants[0] });
  const { plant, older, date } = place();
  const [name, title, build] = VIEWS.find(([name]) => name === place().view) ?? VIEWS[0];
  document.title = `${title} · ${plant} · Taktline`;
  showBar(plantChoice(plants, plant), VIEWS, connection, caller);
  if (mine.watch?.plant !== plant) {
    mine.watch?.stop();
    mine.watch = watchPlant(plant, draw, showConnection);
  }
  const { changed, book: readBook } = mine.watch;
  try {
    const book = await readBook({ withOrders: name === "overview" || name === "orders", older, date });
    return await build({ ...book, desk: deskFor(book.plant, me.role, changed) });
  } catch (error) {
    if (!error.forReader || error.status === 401) throw error;
    // A plant whose line could not be rated has nothing to show, and is mended by another upload.
    const tools = [
      button("Try again", draw, { id: "again" }),
      me.role === "admin" && button("Upload a plant", askPlant),
    ];
    return [notice("bad", sentence(error.message)), el("div.tools", tools)];
  }
}

function afterFailure(mine, error) {
  if (mine !== session) return null;
  if (error.status !== 401) {
    if (!mine.watch) mine.known = null;
    throw error;
  }
  mine.watch?.stop();
  if (!mine.signIn) token.forget();
  showBar("");
  return (mine.signIn ??= signInView());
}

function draw() {
  const mine = session;
  // The same form stays on the screen, so that no drawing takes a half-typed token away.
  return show(() => mine.signIn ?? view(mine).catch((error) => afterFailure(mine, error)));
}

addEventListener("hashchange", draw);
addEventListener("sessionchange", () => {
  session.watch?.stop();
  session = {};
  draw();
});
draw();
