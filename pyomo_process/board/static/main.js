// The page: logging in, the header, the tabs, and listening for news.

import { batchPanel } from "./batch-panel.js";
import { change, conflictText } from "./changes.js";
import { Chart } from "./chart.js";
import { dataPanel } from "./data-panel.js";
import { $, button, counted, el, list, notify, option } from "./dom.js";
import { Mover } from "./moving.js";
import { ordersPanel } from "./orders-panel.js";
import { conflictsPanel, scenariosPanel } from "./plan-panels.js";
import { MASTER, Refusal, inPlan, mayWrite, on, open, post, refresh, state } from "./server.js";
import { teamPanel } from "./team-panel.js";

const PANELS = {
  Batch: batchPanel,
  Conflicts: conflictsPanel,
  Orders: ordersPanel,
  Scenarios: scenariosPanel,
  Team: teamPanel,
  Data: dataPanel,
};
const chart = ($("#chart").chart = new Chart($("#chart")));
const mover = new Mover(chart);
const forms = new Map();
let [tab, drawing] = ["Batch", 0];

// A form outlives a redrawing of its panel, so that news does not wipe what is being typed.
const keptIn = (name) => (basis, build) => {
  if (forms.get(name)?.basis !== JSON.stringify(basis)) {
    forms.set(name, { basis: JSON.stringify(basis), node: el("div", {}, build()) });
  }
  return forms.get(name).node;
};

async function showPanel(name = tab) {
  const [turn, focused] = [++drawing, document.activeElement];
  tab = name;
  for (const each of $("#tabs").children) each.ariaSelected = String(each.textContent === tab);
  const content = await PANELS[name](keptIn(name));
  if (turn !== drawing) return;
  $("#panel").replaceChildren(el("div", {}, content));
  if (document.activeElement === document.body && focused.isConnected) focused.focus();
}

function showChart() {
  const site = $("#site").selectedIndex > 0 ? $("#site").value : null;
  const text = $("#filter").value.trim().toLowerCase();
  chart.show({
    text,
    site,
    byProduct: $("#rows").value === "products",
    stocks: $("#stocks").checked,
  });
}

function setOptions(node, options) {
  const text = (all) => JSON.stringify([...all].map((each) => [each.value, each.text]));
  if (text(node.options) !== text(options)) node.replaceChildren(...options);
}

let shownJob;
on("plan", () => {
  const { plan } = state;
  $("#login").hidden = !($("#board").hidden = false);
  document.title = `${plan.name}: planning board`;
  $("#title").textContent = plan.name;
  $("#standing").textContent = plan.jobs.length
    ? plan.conflictCount
      ? counted(plan.conflictCount, "conflict")
      : "No conflicts"
    : "No schedule";
  $("#standing").classList.toggle("bad", plan.conflictCount > 0 || !plan.jobs.length);
  setOptions($("#site"), [
    option("", "All plants"),
    ...plan.sites.map((site) => option(site, site || "Other units")),
  ]);
  $("#site").hidden = plan.sites.length < 2;
  $("#rows").hidden = !plan.units.length;
  if (chart.plan?.id !== plan.id) mover.cancel();
  showChart();
  const job = JSON.stringify([plan.id, plan.byKey.get(state.selected)]);
  const isTyping =
    $("#panel").contains(document.activeElement) && document.activeElement.matches("input");
  if (tab !== "Batch" || job !== shownJob || !isTyping) showPanel();
  shownJob = job;
});

on("selection", (reveal) => {
  const job = state.plan.byKey.get(state.selected);
  shownJob = JSON.stringify([state.plan.id, job]);
  if (reveal && job) chart.reveal(chart.rowOf(job), job.start);
  chart.redraw();
  if (job || tab === "Batch") showPanel("Batch");
});
on("trace", () => chart.redraw());

function announce(before) {
  const { me, published, solve } = state.news;
  const isNew = (entry) => entry.id > (before.published[0]?.id ?? 0) && entry.planner !== me.name;
  for (const entry of published.filter(isNew).reverse()) {
    const caused = entry.conflicts ? `. That causes ${counted(entry.conflicts, "conflict")}.` : "";
    const ours = state.plan.conflicts.filter((each) => state.plan.byKey.get(each.job)?.ours);
    const shown = entry.conflicts && state.id === MASTER ? ours.slice(0, 3).map(conflictText) : [];
    notify([`${entry.planner}: ${entry.summary}${caused}`, list(shown)], entry.conflicts > 0);
  }
  const hasEnded =
    solve && !solve.running && (before.solve?.running || before.solve?.number !== solve.number);
  if (hasEnded && solve.planner === me.name) notify(solve.words, solve.failed);
}

on("news", (before) => {
  const { me, plans, solve, ...rest } = state.news;
  $("#me").textContent =
    me.name === me.role ? me.name : `${me.name} (${[me.role, ...me.sites].join(", ")})`;
  setOptions(
    $("#plan"),
    plans.map((plan) => option(plan.id, plan.name)),
  );
  $("#plan").value = state.id;
  $("header").classList.toggle("scenario", state.id !== MASTER);
  $("#actions").hidden = !mayWrite();
  $("#solving").hidden = !solve?.running;
  $("#optimise").hidden = $("#seconds").parentNode.hidden = Boolean(solve?.running);
  if (solve?.running) {
    Object.assign($("#solving progress"), { max: solve.limit, value: solve.seconds });
    $("#solving span").textContent = solve.words;
    $("#stop").hidden = $("#cancel").hidden = solve.planner !== me.name && me.role !== "admin";
  }
  if (before) announce(before);
  const differs = (name, now) => JSON.stringify(before?.[name]) !== JSON.stringify(now);
  if (tab === "Scenarios" && differs("plans", plans)) showPanel();
  if (tab === "Team" && Object.entries(rest).some(([name, now]) => differs(name, now))) showPanel();
});

function failed(error) {
  if (error.status !== 401) return notify(error.message, true);
  if (state.plan) return location.reload();
  $("#login").hidden = false;
  $("#login").elements.name.focus();
}

async function listen(wasLost = false) {
  const error = await refresh().catch((refusal) => refusal);
  if (error && !wasLost) failed(error);
  if (error?.status !== 401) setTimeout(() => listen(Boolean(error)), 1000);
  else if (wasLost) failed(error);
}

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  failed(event.reason);
});

$("#login").onsubmit = async (event) => {
  event.preventDefault();
  const error = await post("login", Object.fromEntries(new FormData(event.target))).catch(
    (refusal) => refusal,
  );
  if (error instanceof Error) $("#login p").textContent = error.message;
  else listen();
};
$("#logout").onclick = () => post("logout").then(() => location.reload());
$("#tabs").append(
  ...Object.keys(PANELS).map((name) =>
    Object.assign(
      button(name, () => showPanel(name)),
      { role: "tab" },
    ),
  ),
);
$("#plan").onchange = (event) => open(Number(event.target.value));
$("#standing").onclick = () => showPanel("Conflicts");
$("#undo").onclick = () => change(inPlan("undo"));
$("#optimise").onclick = () => {
  const sites = $("#site").selectedIndex > 0 ? [$("#site").value] : null;
  return change(inPlan("solve"), { seconds: Number($("#seconds").value), sites });
};
$("#stop").onclick = () => change(inPlan("stop"), { keep: true });
$("#cancel").onclick = () => change(inPlan("stop"), { keep: false });
for (const id of ["#filter", "#site", "#rows", "#stocks"]) $(id).oninput = showChart;
for (const [id, factor] of [
  ["#zoom-in", 2],
  ["#zoom-out", 0.5],
  ["#zoom-all", 0],
])
  $(id).onclick = () => chart.zoomBy(factor);
addEventListener("keydown", (event) => {
  const isUndo =
    (event.ctrlKey || event.metaKey) && event.key === "z" && !event.target.matches("input");
  if (isUndo && state.plan && mayWrite() && !$("dialog")) $("#undo").click();
});
listen();
