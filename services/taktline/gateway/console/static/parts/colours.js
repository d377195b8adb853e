// The colours. Models take Paul Tol's colour-blind-safe hues, and a letter too, so that colour never stands alone.

const HUES = [
  "#6699cc",
  "#ddcc77",
  "#117733",
  "#cc6677",
  "#332288",
  "#44aa99",
  "#882255",
  "#88ccee",
  "#999933",
  "#aa4499",
  "#661100",
  "#888888",
];

export const MOST_COLOURS = HUES.length;
export const INK = "#1c2733";
export const MUTED = "#5b6875";
export const FAINT = "#e6eaee";
export const SETUP = "#a9b2bb";
export const ALERT = "#d55e00";
export const BLUE = "#1f4e79";

/** How far what is not part of the chosen order fades. */
export const FADED = 0.16;

function letter(index) {
  return (index >= 26 ? letter(Math.floor(index / 26) - 1) : "") + String.fromCharCode(65 + (index % 26));
}

/** Gives each name its colour, the colour for text on it, and its letter, by its place in `names`. */
export function palette(names) {
  const looks = new Map(
    names.map((name, index) => {
      const colour = HUES[index % HUES.length];
      return [
        name,
        { colour, text: d3.lab(colour).l < 52 ? "#ffffff" : "#0b1118", letter: letter(index), rank: index },
      ];
    }),
  );
  return (name) => looks.get(name) ?? { colour: SETUP, text: INK, letter: "?" };
}
