// Times and numbers, as people read them. Dates are the plant's own, so they are kept in UTC.

import { state } from "./server.js";

const MILLISECONDS = { min: 6e4, h: 36e5, d: 864e5 };
const HOURS = [1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 336, 672, 2184, 8736];
const MONDAY = 4 * MILLISECONDS.d;

export const brief = (number) => number.toLocaleString("en", { maximumFractionDigits: 3 });
export const length = (time) => `${brief(time)} ${state.plan.timeUnit}`;
const origin = () => Date.parse(`${state.plan.start}Z`);
const dateOf = (time) => new Date(Math.round(origin() + time * MILLISECONDS[state.plan.timeUnit]));

function stamp(time) {
  const date = dateOf(time);
  return date.getUTCFullYear() < 1e4 && date.toISOString().slice(0, 19).replace("T", " ");
}

export const when = (time) =>
  state.plan.start && stamp(time) ? stamp(time).slice(0, 16) : length(time);

// For a field: it reads back as the same time.
export function typed(time) {
  const isWhole = state.plan.start && stamp(time) && dateOf(time) % 1000 === 0;
  return isWhole ? stamp(time).replace(/:00$/, "") : String(time);
}

export function roundStep(least) {
  const hour = MILLISECONDS.h / MILLISECONDS[state.plan.timeUnit];
  const hours = state.plan.start && HOURS.find((each) => each * hour >= least);
  const decade = 10 ** Math.floor(Math.log10(least));
  return hours ? hours * hour : decade * [1, 2, 5, 10].find((each) => each * decade >= least);
}

export function* ticks(from, to, least) {
  const step = roundStep(least);
  const unit = MILLISECONDS[state.plan.timeUnit];
  const offset = state.plan.start ? (MONDAY - origin()) / unit : 0;
  for (let n = Math.ceil((from - offset) / step - 1e-9); offset + n * step <= to; n++) {
    const time = offset + n * step;
    if (!state.plan.start) {
      yield [time, brief(time)];
      continue;
    }
    const [weekday, day, month, year, clock] = dateOf(time)
      .toUTCString()
      .replace(",", "")
      .split(" ");
    const isDay = clock === "00:00:00";
    const far = step * unit > 20 * MILLISECONDS.d;
    yield [
      time,
      far ? `${day} ${month} ${year}` : isDay ? `${weekday} ${day} ${month}` : clock?.slice(0, 5),
    ];
  }
}
