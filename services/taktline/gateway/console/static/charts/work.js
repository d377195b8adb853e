// One model's work at each station, as the layout and the yamazumi chart both draw it.

import { stationName } from "../parts/words.js";

const HAIR = 1e-6;

/** Each station with its tasks and waits for `model`, and what every model comes to there. */
export function stationsFor(stations, work, model) {
  return stations.map((station, index) => {
    const own = work[index].models.find((entry) => entry.model === model);
    const name = stationName(station.position, station.side);
    const tasks = (own?.tasks ?? []).filter(({ start, end }) => end > start).map((task) => ({ ...task, name, index }));
    // A task that the model lacks keeps its place, so a station can also wait after its last real one.
    const waits = [...tasks, { name, index, start: own?.end ?? 0 }]
      .map((next, at) => ({ ...next, wait: true, start: tasks[at - 1]?.end ?? 0, end: next.start }))
      .filter(({ start, end }) => end - start > HAIR);
    return { ...station, ...work[index], name, index, tasks, waits, end: own?.end ?? 0, overrun: own?.overrun_chance };
  });
}

export function tellTask({ task, name, start, end, wait }, clock) {
  const length = clock.length(end - start);
  return [
    wait ? `Waits ${length}` : `Task ${task}`,
    wait
      ? `Station ${name} cannot ${task ? `start task ${task}` : "release the unit"} until the other side is ready`
      : `Station ${name}, ${length}`,
    `From ${clock.length(start)} to ${clock.length(end)} after the unit arrives`,
  ];
}
