// The chart's window on the plan. The browser scrolls a large empty box, and a canvas that stays
// in place shows only what is in view.

import { AXIS, NAMES, paint } from "./painting.js";
import { buildRows } from "./rows.js";
import { get, inPlan, state } from "./server.js";

const WIDEST = 4e6;
const MARGIN = 1.15;

export class Chart {
  rows = [];
  ghost = null;
  zoom = 1;
  #curves = new Map();
  #wanted = new Set();
  #frame = null;

  constructor(box) {
    this.box = box;
    this.canvas = box.querySelector("canvas");
    box.addEventListener("scroll", () => this.redraw());
    box.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    new ResizeObserver(() => state.plan && this.layOut()).observe(box);
  }

  show(filters) {
    if (this.plan !== state.plan) this.#curves = new Map();
    // The scale stays as it is while a planner edits, unless the plan outgrows it.
    const ratio = (MARGIN * state.plan.span) / this.span;
    if (this.plan?.id !== state.plan.id || !(ratio > 0.7 && ratio < MARGIN))
      this.span = MARGIN * state.plan.span;
    this.plan = state.plan;
    this.rows = buildRows(filters);
    this.layOut();
  }

  layOut() {
    const { box, canvas } = this;
    [this.width, this.height] = [box.clientWidth, box.clientHeight];
    this.scale = (Math.max(this.width - NAMES, 50) * this.zoom) / this.span;
    const last = this.rows.at(-1) ?? { top: 0, height: 0 };
    const size = (node, width, height) =>
      Object.assign(node.style, { width: `${width}px`, height: `${height}px` });
    size(
      canvas.parentNode,
      NAMES + this.span * this.scale,
      Math.max(AXIS + last.top + last.height, this.height),
    );
    size(canvas, this.width, this.height);
    this.redraw();
  }

  x = (time) => NAMES + time * this.scale - this.left;
  y = (row) => AXIS + row.top - this.top;
  time = (x) => (x - NAMES + this.left) / this.scale;

  redraw() {
    [this.left, this.top] = [this.box.scrollLeft, this.box.scrollTop];
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      if (!state.plan) return;
      const { canvas } = this;
      const [width, height] = [this.width, this.height].map((size) =>
        Math.round(size * devicePixelRatio),
      );
      if (canvas.width !== width || canvas.height !== height)
        Object.assign(canvas, { width, height });
      const pen = canvas.getContext("2d");
      pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
      paint(pen, this);
      this.box.dataset.shown = `${state.plan.id}.${state.plan.revision}`;
      this.#fetchCurves();
    });
  }

  curve(material) {
    if (!this.#curves.has(material)) this.#wanted.add(material);
    return this.#curves.get(material);
  }

  async #fetchCurves() {
    const [names, curves] = [[...this.#wanted].slice(0, 50), this.#curves];
    this.#wanted.clear();
    if (!names.length) return;
    names.forEach((name) => curves.set(name, null));
    const answer = await get(
      inPlan("stock"),
      names.map((name) => ["material", name]),
    );
    names.forEach((name, n) => curves.set(name, answer.curves[n]));
    this.redraw();
  }

  get #focus() {
    const x = this.x(state.plan.byKey.get(state.selected)?.start);
    return x >= NAMES && x <= this.width ? x : (NAMES + this.width) / 2;
  }

  zoomBy(factor, x = this.#focus) {
    const time = this.time(x);
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), WIDEST / this.width);
    this.layOut();
    this.box.scrollLeft = NAMES + time * this.scale - x;
    this.redraw();
  }

  #wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.zoomBy(Math.exp(-event.deltaY / 300), this.at(event).x);
  }

  at({ clientX, clientY }) {
    const corner = this.canvas.getBoundingClientRect();
    const [x, y] = [clientX - corner.left, clientY - corner.top];
    const row = y > AXIS ? this.rows.find((each) => this.y(each) + each.height > y) : undefined;
    const near = (slack) =>
      row?.jobs.findLast((job) => this.x(job.start) - slack <= x && x <= this.x(job.end) + slack);
    return { x, row, time: this.time(x), job: x > NAMES ? (near(0) ?? near(3)) : undefined };
  }

  reveal(row, time) {
    const { box } = this;
    if (row && (this.y(row) < AXIS || this.y(row) + row.height > this.height))
      box.scrollTop = row.top - this.height / 3;
    if (this.x(time) < NAMES || this.x(time) > this.width - 40)
      box.scrollLeft = time * this.scale - this.width / 3;
    this.redraw();
  }

  rowOf = (job) => this.rows.find((row) => row.jobs.includes(job));
}
