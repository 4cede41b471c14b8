// Drawing what is in view. `view` has the rows, the scale and the scroll position.

import { state } from "./server.js";
import { brief, ticks } from "./times.js";

export const NAMES = 150;
export const AXIS = 24;
const [INK, FAINT, RULE, BAD, GOOD, MAIN] = [
  "#1c2733",
  "#5b6877",
  "#e3e7ec",
  "#c0392b",
  "#1e7145",
  "#2f6fb0",
];
const SPELLS = { down: ["#e4e8ec", 0], setup: ["#5b6877", 8], cleaning: ["#b3bcc6", 8] };
const MARKS = { pinned: "◆ ", fixed: "■ ", started: "▶ " };
const hues = new Map();

function colourOf(job) {
  const name = job.order ?? job.task;
  if (!hues.has(name)) hues.set(name, hues.size);
  return `hsl(${(210 + hues.get(name) * 137.508) % 360} 62% ${hues.get(name) % 2 ? 72 : 81}%)`;
}

function write(pen, text, x, y, room, colour = INK) {
  const letters = Math.floor(room / 6.6);
  if (letters < 3) return;
  pen.fillStyle = colour;
  pen.fillText(text.length > letters ? `${text.slice(0, letters - 1)}…` : text, x, y, room);
}

function fill(pen, colour, ...box) {
  pen.fillStyle = colour;
  pen.fillRect(...box);
}

function outline(pen, colour, width, ...box) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.strokeRect(...box);
}

// The left and the width of a span, cut to the view.
function across(view, start, end) {
  const [left, right] = [Math.max(view.x(start), NAMES - 4), Math.min(view.x(end), view.width + 4)];
  return right >= left ? [left, Math.max(right - left, 1)] : null;
}

function paintJobs(pen, view, row, y) {
  for (const [kind, , start, end] of row.spells ?? []) {
    const [span, [colour, inset]] = [across(view, start, end), SPELLS[kind]];
    if (span) fill(pen, colour, span[0], y + inset, span[1], row.height - 2 * inset);
  }
  for (const job of row.jobs) {
    const span = across(view, job.start, job.end);
    if (!span) continue;
    const box = [span[0], y + 3, span[1], row.height - 6];
    const isTraced = state.traced.has(job.key) || job.key === state.selected;
    pen.globalAlpha = (state.traced.size ? isTraced : row.isWanted(job)) ? 1 : 0.25;
    fill(pen, colourOf(job), ...box);
    if (job.key === state.selected) outline(pen, MAIN, 3, ...box);
    else if (state.plan.troubled.has(job.key)) outline(pen, BAD, 2, ...box);
    else outline(pen, job.status ? INK : "#0006", job.status ? 1.5 : 0.5, ...box);
    const left = Math.max(span[0], NAMES) + 3;
    const label = (MARKS[job.status] ?? "") + job.label;
    write(pen, label, left, y + row.height / 2, span[0] + span[1] - left - 1);
  }
  pen.globalAlpha = 1;
}

function paintOrders(pen, view, row, y) {
  for (const [, , , due, leaves] of state.plan.orders) {
    const span = across(view, due ?? leaves, leaves);
    const isLate = due !== null && leaves > due + 1e-6;
    if (span)
      fill(
        pen,
        isLate ? BAD : GOOD,
        span[0] - 1,
        y + (isLate ? 4 : 8),
        span[1] + 2,
        isLate ? 16 : 8,
      );
  }
}

function paintStock(pen, view, row, y) {
  const curve = view.curve(row.name);
  if (!curve) return;
  const levels = curve.levels.map(([, level]) => level);
  const [low, peak] = [
    levels.reduce((a, b) => Math.min(a, b), 0),
    levels.reduce((a, b) => Math.max(a, b), 0),
  ];
  const high = Math.max(peak, curve.most ?? 0, curve.least) || 1;
  const down = (level) => y + 4 + ((high - level) / (high - low)) * (row.height - 6);
  const x = (time) =>
    state.plan.problem === "continuous"
      ? view.x(time)
      : Math.min(Math.max(view.x(time), 0), view.width + 4);
  const path = new Path2D();
  path.moveTo(x(0), down(0));
  curve.levels.forEach(([time, level], n) => {
    if (n && state.plan.problem !== "continuous") path.lineTo(x(time), down(levels[n - 1]));
    path.lineTo(x(time), down(level));
  });
  path.lineTo(view.width + 4, down(levels.at(-1)));
  path.lineTo(view.width + 4, down(0));
  const shade = pen.createLinearGradient(0, down(0), 0, down(0) + 0.01);
  shade.addColorStop(0, `${MAIN}33`);
  shade.addColorStop(1, low < -1e-6 ? BAD : `${MAIN}33`);
  Object.assign(pen, { fillStyle: shade, strokeStyle: MAIN, lineWidth: 1 });
  pen.fill(path);
  pen.stroke(path);
  if (curve.most !== null) fill(pen, `${BAD}88`, NAMES, down(curve.most), view.width, 1);
  if (curve.least) fill(pen, "#b9770e", NAMES, down(curve.least), view.width, 1);
  row.caption = low < -1e-6 ? `short by ${brief(-low)}` : `stock, peak ${brief(peak)}`;
}

function paintGhost(pen, view, rows) {
  const { ghost } = view;
  const span = ghost && across(view, ghost.start, ghost.end);
  for (const row of span
    ? rows.filter((each) => each.kind === "unit" && ghost.units.includes(each.name))
    : []) {
    const colour = { sound: GOOD, short: "#b9770e", clash: BAD }[ghost.verdict] ?? MAIN;
    const box = [span[0], view.y(row) + 2, span[1], row.height - 4];
    fill(pen, `${colour}55`, ...box);
    outline(pen, colour, 2, ...box);
  }
}

function paintName(pen, row, y) {
  if (row.kind === "site") fill(pen, "#eef2f6", 0, y, pen.canvas.width, row.height);
  pen.font = `${row.kind === "site" || row.kind === "unit" ? "600 " : ""}12px system-ui, sans-serif`;
  write(
    pen,
    row.name,
    12,
    y + (row.caption ? 14 : row.height / 2),
    row.kind === "site" ? 600 : NAMES - 16,
  );
  pen.font = "11px system-ui, sans-serif";
  if (row.caption)
    write(pen, row.caption, 12, y + 29, NAMES - 16, row.caption.startsWith("short") ? BAD : FAINT);
  fill(pen, RULE, 0, y + row.height - 1, pen.canvas.width, 1);
}

export function paint(pen, view) {
  const { width, height } = view;
  const rows = view.rows.filter((row) => view.y(row) + row.height > AXIS && view.y(row) < height);
  const marks = [...ticks(view.time(NAMES), view.time(width), 100 / view.scale)];
  Object.assign(pen, { textBaseline: "middle", font: "11px system-ui, sans-serif" });
  fill(pen, "#fff", 0, 0, width, height);
  for (const [time] of marks) fill(pen, RULE, Math.round(view.x(time)), 0, 1, height);
  const painters = { stock: paintStock, orders: paintOrders };
  for (const row of rows) (painters[row.kind] ?? paintJobs)(pen, view, row, view.y(row));
  paintGhost(pen, view, rows);
  if (state.plan.now) fill(pen, MAIN, view.x(state.plan.now), 0, 2, height);
  fill(pen, "#fff", 0, 0, NAMES, height);
  for (const row of rows) paintName(pen, row, view.y(row));
  fill(pen, "#fff", 0, 0, width, AXIS);
  fill(pen, FAINT, 0, AXIS - 1, width, 1);
  write(
    pen,
    state.plan.start ? "Date" : `Time (${state.plan.timeUnit})`,
    12,
    AXIS / 2,
    NAMES,
    FAINT,
  );
  for (const [time, label] of marks) write(pen, label ?? "", view.x(time) + 2, AXIS / 2, 98, FAINT);
  if (!state.plan.jobs.length)
    write(pen, "No schedule yet. Optimise makes one.", NAMES + 20, AXIS + 40, 400);
}
