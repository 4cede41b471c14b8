// Selecting and moving bars, by pointer or by keys. A ghost shows where a bar would go, and the
// server says meanwhile what that would break.

import { edit, effectText } from "./changes.js";
import { $, counted, el, say } from "./dom.js";
import { choose, emit, get, inPlan, mayWrite, post, state } from "./server.js";
import { roundStep, when } from "./times.js";

const MAGNET = 6;
const show = (...content) => $("#preview").replaceChildren(...el("div", {}, content).childNodes);

export class Mover {
  #press = null;
  #isAsking = false;

  constructor(chart) {
    this.chart = chart;
    const { canvas, box } = chart;
    canvas.onpointerdown = (event) => event.button === 0 && this.#pressed(event);
    canvas.onpointermove = (event) => (this.#press ? this.#dragged(event) : this.#hovered(event));
    canvas.onpointerup = () => this.#released();
    canvas.onpointercancel = () => this.cancel();
    box.onkeydown = (event) => this.#key(event);
  }

  #mayMove = (job) => job?.ours && !job.status && mayWrite();

  #hovered(event) {
    const { job, row, time } = this.chart.at(event);
    const isNear = ([, , , due, leaves]) =>
      Math.max(time - leaves, (due ?? leaves) - time) * this.chart.scale < 4;
    const orders = row?.kind === "orders" ? state.plan.orders.filter(isNear).slice(0, 8) : [];
    this.chart.canvas.style.cursor =
      this.#mayMove(job) && row.kind === "unit" ? "grab" : job ? "pointer" : "";
    this.chart.canvas.title = job
      ? `${job.label}, ${counted(job.count, "batch", "es")}\n${when(job.start)} to ${when(job.end)}`
      : orders
          .map(
            ([name, material, quantity, , leaves]) =>
              `${name}: ${quantity} ${material}, ${when(leaves)}`,
          )
          .join("\n");
  }

  #pressed(event) {
    const { job, row, x } = this.chart.at(event);
    this.cancel();
    choose(job?.key ?? null);
    if (!this.#mayMove(job) || row.kind !== "unit") return;
    this.chart.canvas.setPointerCapture(event.pointerId);
    this.#press = { job, unit: row.name, x, grip: this.chart.time(x) - job.start };
  }

  #dragged(event) {
    const { job, unit, x: from, grip } = this.#press;
    const { row, x, time } = this.chart.at(event);
    const target = row?.kind === "unit" ? row : this.chart.rowOf(job);
    const isStill = Math.abs(x - from) < 4;
    if (isStill && target.name === unit && !this.chart.ghost) return;
    const start = isStill ? job.start : this.#snapped(job, target, time - grip);
    this.#aim(job, start, target.name === unit ? null : target.name);
  }

  #released() {
    this.#press = null;
    return this.#drop();
  }

  get #step() {
    const [grain, least] = [state.plan.step, 3 / this.chart.scale];
    return grain >= least || state.plan.problem === "lot-sizing" ? grain : roundStep(least);
  }

  #snapped(job, row, start) {
    const [step, length] = [this.#step, job.end - job.start];
    const spans = [
      ...row.jobs.filter((each) => each.key !== job.key),
      ...row.spells.map(([, , start, end]) => ({ start, end })),
    ];
    const edges = spans.flatMap((span) => [span.end, span.start - length]);
    const distance = (time) => Math.abs(time - start);
    const edge = edges.reduce((a, b) => (distance(b) < distance(a) ? b : a), Infinity);
    return distance(edge) * this.chart.scale < MAGNET ? edge : Math.round(start / step) * step;
  }

  // `unit` is a unit or a routing, or null for the job's own.
  #aim(job, time, unit, units = unit ? [unit] : job.units.map((n) => state.plan.units[n][0])) {
    const [ghost, start] = [this.chart.ghost, Math.max(Math.round(time * 1e9) / 1e9, 0)];
    if (ghost?.start === start && ghost.unit === unit) return;
    const seen = ghost?.seen ?? state.plan.revision;
    this.chart.ghost = { job, start, end: start + job.end - job.start, unit, units, seen };
    this.chart.redraw();
    this.#preview();
  }

  #wish = ({ job, start, unit, seen }) => ({ job: job.key, start, unit, seen });

  // One question at a time, and always about the latest place.
  async #preview() {
    const { ghost } = this.chart;
    if (this.#isAsking || !ghost) return;
    this.#isAsking = true;
    const answer = await post(inPlan("preview"), this.#wish(ghost)).catch((refusal) => refusal);
    this.#isAsking = false;
    if (this.chart.ghost !== ghost) return this.#preview();
    if (answer instanceof Error) {
      ghost.verdict = "clash";
      show(say(answer.message, "bad"));
    } else {
      const { broken } = answer.effect;
      const verdict = broken.some((each) => each.blocking)
        ? "clash"
        : broken.length
          ? "short"
          : "sound";
      Object.assign(ghost, { verdict, end: answer.end, units: answer.units });
      const where = say(
        `${ghost.job.label}: ${when(answer.start)} to ${when(answer.end)} on ${answer.place}`,
      );
      show(where, !broken.length && say("Nothing breaks.", "good"), effectText(answer.effect));
    }
    this.chart.redraw();
  }

  async #drop() {
    const { ghost } = this.chart;
    if (ghost && (ghost.unit || ghost.start !== ghost.job.start)) {
      show();
      await edit("move", this.#wish(ghost));
      this.chart.box.focus();
    }
    if (this.chart.ghost === ghost) this.cancel();
  }

  cancel() {
    this.#press = this.chart.ghost = null;
    show();
    this.chart.redraw();
  }

  #key(event) {
    const job = state.plan.byKey.get(state.selected);
    const movable = (act) => this.#mayMove(job) && act;
    const steps = event.shiftKey ? 10 : 1;
    const action = {
      n: () => this.#select(job, 1),
      p: () => this.#select(job, -1),
      f: () => job && edit("pin", { job: job.key, pinned: job.status !== "pinned" }),
      "+": () => this.chart.zoomBy(2),
      "-": () => this.chart.zoomBy(0.5),
      escape: () => this.cancel(),
      enter: () => (this.chart.ghost ? this.#drop() : emit("selection")),
      arrowleft: movable(() => this.#shift(job, -steps)),
      arrowright: movable(() => this.#shift(job, steps)),
      arrowup: movable(() => this.#reroute(job, -1)),
      arrowdown: movable(() => this.#reroute(job, 1)),
    }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  #select(job, direction) {
    const jobs = [...new Set(this.chart.rows.flatMap((row) => row.jobs.filter(row.isWanted)))];
    const next =
      job || direction > 0 ? jobs.at((jobs.indexOf(job) + direction) % jobs.length) : jobs.at(-1);
    this.cancel();
    if (!next) return;
    choose(next.key, true);
    show(say(`${next.label}: ${when(next.start)} to ${when(next.end)}`));
  }

  #shift(job, steps) {
    const { start = job.start, unit = null, units } = this.chart.ghost ?? {};
    this.#aim(job, start + steps * this.#step, unit, units);
    this.chart.reveal(null, this.chart.ghost.start);
  }

  async #reroute(job, direction) {
    const { routings, place } = await get(inPlan("job"), { key: job.key });
    const { start = job.start, unit = null } = this.chart.ghost ?? {};
    const now = routings.findIndex(([name]) => name === (unit ?? place));
    const [name, units] = routings.at((now + direction) % routings.length);
    this.#aim(job, start, name === place ? null : name, units);
    this.chart.reveal(
      this.chart.rows.find((row) => row.kind === "unit" && row.name === units[0]),
      start,
    );
  }
}
