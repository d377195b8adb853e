// Where the reader is. It is kept in the address, so that every view can be bookmarked and Back works.

export function place() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

function address(fields) {
  return `#${new URLSearchParams(Object.entries(fields).filter(([, value]) => value))}`;
}

/** The address of another view of the same plant. */
export function to(view, fields = {}) {
  return address({ plant: place().plant, view, ...fields });
}

/** The address of this view, with some choices changed. */
export function here(changes) {
  return address({ ...place(), ...changes });
}

export function choose(changes) {
  location.hash = here(changes);
}

/** Changes a choice without a step in the history and without drawing again. */
export function remember(changes) {
  history.replaceState(null, "", here(changes));
}
