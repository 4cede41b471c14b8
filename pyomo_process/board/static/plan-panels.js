// The conflicts of a plan, and its scenarios.

import { change, conflictText, delayText, edit } from "./changes.js";
import {
  ask,
  button,
  buttons,
  counted,
  form,
  heading,
  input,
  labelled,
  link,
  list,
  say,
  submit,
  table,
} from "./dom.js";
import { MASTER, choose, get, inPlan, mayWrite, open, state } from "./server.js";
import { brief } from "./times.js";

export function conflictsPanel() {
  const { conflicts, conflictCount, jobs } = state.plan;
  if (!jobs.length) return say("There is no schedule yet.", "faint");
  if (!conflictCount) return say("The plan keeps every rule.", "good");
  const line = (each) =>
    each.job ? link(conflictText(each), () => choose(each.job, true)) : conflictText(each);
  const group = (title, found) => found.length > 0 && [heading(title), list(found.map(line))];
  return [
    group(
      "Clashes",
      conflicts.filter((each) => each.blocking),
    ),
    group(
      "Stock and orders",
      conflicts.filter((each) => !each.blocking),
    ),
    conflictCount > conflicts.length && say(`These are the earliest of ${conflictCount}.`, "faint"),
  ];
}

async function comparison() {
  const { figures, moved, delays } = await get(inPlan("comparison"));
  const shown = (value) => (value === null ? "–" : brief(value));
  if (state.id === MASTER)
    return table(
      ["Figure", "Master"],
      figures.map(([name, value]) => [name, shown(value)]),
    );
  return [
    table(
      ["Figure", "Master", "Scenario"],
      figures.map(([name, ...values]) => [name, ...values.map(shown)]),
    ),
    say(`${counted(moved, "bar")} in another place than in the master.`),
    list(delays.map(delayText)),
  ];
}

export async function scenariosPanel(kept) {
  const { plans, me } = state.news;
  const copy = async ({ name }) => {
    const made = await change(inPlan("copy"), { name });
    if (made) await open(made.id);
  };
  const remove = async () =>
    (await ask("Delete this scenario?", say("That cannot be undone."), "Delete")) &&
    change(inPlan("delete"));
  const copying = () =>
    form(
      copy,
      labelled("Name", input("name", { required: true })),
      buttons(submit("Copy this plan")),
    );
  return [
    heading(plans.find((plan) => plan.id === state.id).name),
    await comparison(),
    state.id !== MASTER &&
      mayWrite() &&
      buttons(
        button("Publish", () => edit("publish"), "main"),
        button("Delete", remove),
      ),
    me.role !== "viewer" && [heading("New scenario"), kept([state.id], copying)],
    heading("All plans"),
    table(
      ["Plan", "Owner"],
      plans.map((plan) => [link(plan.name, () => open(plan.id)), plan.owner]),
    ),
  ];
}
