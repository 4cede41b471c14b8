// The selected batch or campaign: moving it, its actual production, and its pegging.

import { edit } from "./changes.js";
import {
  button,
  buttons,
  counted,
  el,
  folded,
  form,
  heading,
  input,
  labelled,
  link,
  option,
  say,
  select,
  submit,
  table,
} from "./dom.js";
import { MASTER, choose, emit, get, inPlan, mayWrite, state } from "./server.js";
import { brief, typed, when } from "./times.js";

const STATES = {
  pinned: "It is pinned.",
  fixed: "It is fixed in the workbook.",
  started: "It has started.",
};

export function indented(lines) {
  return el(
    "ul",
    {},
    lines.map(([depth, ...content]) => {
      const item = el("li", {}, content);
      item.style.paddingLeft = `${Math.min(depth, 10) * 0.9}rem`;
      return item;
    }),
  );
}

export async function trace(name, forward) {
  const { links } = await get(inPlan("pegging"), { name, forward });
  state.traced = new Set(links.filter((each) => each.kind === "job").map((each) => each.name));
  emit("trace");
  const end = ({ kind, name }) =>
    kind === "job"
      ? link(state.plan.byKey.get(name)?.label, () => choose(name, true))
      : { order: `order ${name}`, receipt: "a receipt", stock: "stock" }[kind];
  const lines = links.map((each) => [
    each.depth,
    `${brief(each.amount)} ${each.material} ${forward ? "to" : "from"} `,
    end(each),
  ]);
  return lines.length ? indented(lines) : say("Nothing of limited supply.", "faint");
}

function moveForm(job, details) {
  const seen = state.plan.revision;
  const pin = () => edit("pin", { job: job.key, pinned: job.status !== "pinned" });
  if (job.status === "pinned") return button("Unpin", pin);
  return form(
    (values) => edit("move", { job: job.key, ...values, seen }),
    labelled("Start", input("start", { value: typed(job.start), required: true })),
    labelled(
      state.plan.problem === "campaigns" ? "Routing" : "Unit",
      select(
        "unit",
        details.routings.map(([name]) => option(name)),
        details.place,
      ),
    ),
    buttons(submit("Move"), button("Pin", pin)),
  );
}

function actualForm(job, { batches }) {
  const [seen, outputs] = [state.plan.revision, Object.keys(batches[0].outputs)];
  function send(values) {
    const made = Object.fromEntries(outputs.map((name, n) => [name, Number(values[`made-${n}`])]));
    const end =
      values.end === typed(batches[values.batch].end) && !values.ended ? null : values.end;
    return edit("actual", {
      job: job.key,
      batch: Number(values.batch),
      start: values.start,
      end,
      made: values.ended ? made : null,
      seen,
    });
  }
  const node = form(
    send,
    labelled(
      "Batch",
      select(
        "batch",
        batches.map((batch, n) => option(n, batch.id)),
      ),
    ),
    labelled("Started at", input("start", { required: true })),
    labelled("Ends at", input("end", { required: true })),
    labelled("It has ended", input("ended", { type: "checkbox" })),
    outputs.map((name, n) =>
      labelled(
        `Gave of ${name}`,
        input(`made-${n}`, { type: "number", step: "any", min: 0, required: true, disabled: true }),
      ),
    ),
    buttons(submit("Enter")),
  );
  const { elements } = node;
  elements.ended.onchange = () =>
    outputs.forEach((_, n) => (elements[`made-${n}`].disabled = !elements.ended.checked));
  elements.start.onchange = () => ((elements.end.value = ""), (elements.end.required = false));
  elements.batch.onchange = () => {
    const batch = batches[elements.batch.value];
    [elements.start.value, elements.end.value] = [typed(batch.start), typed(batch.end)];
    outputs.forEach((name, n) => (elements[`made-${n}`].value = batch.outputs[name]));
  };
  elements.batch.onchange();
  return node;
}

export async function batchPanel() {
  const job = state.plan.byKey.get(state.selected);
  if (!job) return say("Select a bar in the chart.", "faint");
  const details = await get(inPlan("job"), { key: job.key });
  const [mayEdit, pegs] = [job.ours && mayWrite(), el("div", {})];
  const total = (side, name) =>
    brief(details.batches.reduce((sum, batch) => sum + batch[side][name], 0));
  const amounts = (side) =>
    Object.keys(details.batches[0][side])
      .map((name) => `${total(side, name)} ${name}`)
      .join(", ") || "nothing";
  const pegging = (text, forward) =>
    button(text, async () => pegs.replaceChildren(await trace(job.key, forward)));
  const batches = details.batches.map((batch) => [batch.id, when(batch.start), when(batch.end)]);
  return [
    heading(job.label),
    say(
      `${when(job.start)} to ${when(job.end)}, ${details.routings.length ? "on" : "in"} ${details.place}. ${STATES[job.status] ?? ""}`,
    ),
    say(
      `${job.order ? `For order ${job.order}. ` : ""}It takes ${amounts("inputs")}, and gives ${amounts("outputs")}.`,
    ),
    mayEdit && ["", "pinned"].includes(job.status) && moveForm(job, details),
    job.count > 1 &&
      folded(counted(job.count, "batch", "es"), table(["Batch", "Start", "End"], batches)),
    mayEdit && state.id === MASTER && folded("Actual production", actualForm(job, details)),
    heading("Pegging"),
    buttons(pegging("Where it comes from", false), pegging("Where it goes", true)),
    pegs,
  ];
}
