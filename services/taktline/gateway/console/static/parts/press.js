// A click is lost if its button is replaced between the press and the release, so drawing waits for the release.

// An open list or a context menu can swallow the release.
const LONGEST_MILLISECONDS = 2000;
let [press, release] = [null, null];

/** Resolves once no press is under way and its click has been handled. */
export async function released() {
  const awaited = press;
  await awaited;
  if (awaited !== press) await released();
}

function begin() {
  release?.();
  press = new Promise((resolve) => {
    release = () => setTimeout(resolve);
    setTimeout(resolve, LONGEST_MILLISECONDS);
  });
}

addEventListener("pointerdown", begin, true);
for (const name of ["pointerup", "pointercancel", "change"]) addEventListener(name, () => release?.(), true);
