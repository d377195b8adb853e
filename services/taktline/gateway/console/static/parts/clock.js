// Working minutes as clock times. The calendar's rules stay in Python, which sends the pieces (console/clock.py).

import { dayDate, number } from "./format.js";

const HAIR = 1e-6;
const MINUTE = 60_000;
const TICK_STEPS = [5, 10, 15, 30, 60, 120, 180, 240, 360, 720];
const hourAndMinute = d3.utcFormat("%H:%M");

/** The clock of a day's line, or with `shop` of its shop, whose minute 0 is the head start earlier. */
export function dayClock({ pieces, head_start, overtime_from }, date, shop = false) {
  const shift = shop ? head_start : 0;
  const stretches = pieces.map((piece, index) => ({
    from: piece.minute + shift,
    to: (pieces[index + 1]?.minute ?? Infinity) + shift,
    endsInBreak: pieces[index + 1]?.after_break,
    wall: Date.parse(`${piece.wall}Z`),
  }));

  /** A minute that lies on a break is after it, unless it is the `end` of some work. */
  function wall(minute, end) {
    const stretch = stretches.find(({ to, endsInBreak }) => minute < to + (end && endsInBreak ? HAIR : -HAIR));
    return new Date(stretch.wall + 1000 * Math.round(60 * (minute - stretch.from)));
  }

  function time(minute, end = false) {
    const at = wall(minute, end);
    return at.toISOString().startsWith(date) ? hourAndMinute(at) : `${dayDate(at)} ${hourAndMinute(at)}`;
  }

  function ticks(last, most) {
    const step = TICK_STEPS.find((minutes) => last / minutes <= most) ?? 1440;
    const round = stretches.flatMap(({ from, to, wall }) =>
      d3.range(from + ((step - ((wall / MINUTE) % step)) % step), Math.min(to, last), step),
    );
    const roomy = (minute, index) => index === round.length - 1 || round[index + 1] - minute > 0.6 * step;
    return round.filter((minute, index) => minute >= 0 && roomy(minute, index));
  }

  function breaks(last) {
    const inside = stretches.filter(({ from }) => from > 0 && from < last);
    return inside.map(({ from }) => {
      const [before, after] = [wall(from, true), wall(from, false)];
      const overnight = after - before > 4 * 60 * MINUTE;
      const label = overnight ? dayDate(after) : `${hourAndMinute(before)}–${hourAndMinute(after)}`;
      return { minute: from, label: after > before ? label : "" };
    });
  }

  return {
    time,
    ticks,
    breaks,
    tick: (minute) => hourAndMinute(wall(minute, false)),
    endTick: (minute) => hourAndMinute(wall(minute, true)),
    day: (minute) => dayDate(wall(minute, false)),
    span: (start, end) => `${time(start)} to ${time(end, end > start)}`,
    length: (minutes) => `${number(minutes, minutes >= 100 ? 0 : minutes >= 10 ? 1 : 2)} min`,
    overtimeFrom: overtime_from + shift,
  };
}

/** For a problem on its own, whose times have no unit and no date. */
export const plainClock = {
  time: (time) => number(time),
  ticks: (last, most) => d3.ticks(0, last, most),
  breaks: () => [],
  tick: (time) => number(time),
  endTick: (time) => number(time),
  span: (start, end) => `${number(start)} to ${number(end)}`,
  length: (time) => number(time),
  overtimeFrom: Infinity,
};
