// Tokens, the trail, passwords and planners.

import { change } from "./changes.js";
import {
  ask,
  button,
  buttons,
  el,
  folded,
  form,
  heading,
  input,
  labelled,
  link,
  list,
  notify,
  option,
  say,
  select,
  submit,
  table,
} from "./dom.js";
import { get, state } from "./server.js";

const clock = (seconds, options) =>
  new Date(1000 * seconds).toLocaleString([], { timeStyle: "short", ...options });

function tokenRow(site) {
  const { me, planners, tokens } = state.news;
  const token = tokens[site];
  const pass = (action, to) => change("tokens", { site, action, to });
  const mayHold = (planner) =>
    planner.role === "admin" ||
    (planner.role !== "viewer" && (!site || planner.sites.includes(site)));
  const others = planners.filter((planner) => mayHold(planner) && planner.name !== token?.holder);
  const handOver = select("to", [
    option("", "Hand to…"),
    others.map((planner) => option(planner.name)),
  ]);
  Object.assign(handOver, { ariaLabel: "Hand to", onchange: () => pass("give", handOver.value) });
  const mayPass = token && (token.holder === me.name || me.role === "admin");
  return [
    site || "The plant",
    token ? `${token.holder}, until ${clock(token.expires)}` : "free",
    [
      !token && mayHold(me) && button("Take", () => pass("take")),
      mayPass && [button("Release", () => pass("release")), others.length > 0 && handOver],
    ],
  ];
}

async function trail(before) {
  const { entries } = await get("trail", before && { before });
  const line = (entry) => [
    el("small", {}, `${clock(entry.time, { dateStyle: "short" })} ${entry.planner}: `),
    entry.summary,
  ];
  const older =
    entries.length === 100 &&
    link("Older", async () => older.replaceWith(await trail(entries.at(-1).id)));
  return el("div", {}, list(entries.map(line)), older);
}

function plannerForm() {
  const sites = state.plan.sites.filter(Boolean);
  const save = async ({ name, role, password }, node) => {
    const chosen = new FormData(node).getAll("site");
    if (await change("planners", { name, role, sites: chosen, password: password || null }))
      node.reset();
  };
  return folded(
    "Add or change a planner",
    form(
      save,
      labelled("Name", input("name", { required: true })),
      labelled(
        "Role",
        select(
          "role",
          ["planner", "chain", "viewer", "admin"].map((role) => option(role)),
        ),
      ),
      sites.map((site) => labelled(site, input("site", { type: "checkbox", value: site }))),
      labelled("Password", input("password", { type: "password", autocomplete: "new-password" })),
      buttons(submit("Save")),
    ),
  );
}

function passwordForm() {
  const save = async (values, node) =>
    (await change("password", values)) && (node.reset(), notify("Your password is changed."));
  return folded(
    "Change my password",
    form(
      save,
      labelled(
        "Present one",
        input("old", { type: "password", autocomplete: "current-password", required: true }),
      ),
      labelled(
        "New one",
        input("new", { type: "password", autocomplete: "new-password", required: true }),
      ),
      buttons(submit("Change")),
    ),
  );
}

export async function teamPanel(kept) {
  const { me, planners } = state.news;
  const remove = async (name) =>
    (await ask(`Remove ${name}?`, say("Their scenarios stay."), "Remove")) &&
    change("planners/remove", { name });
  const row = ({ name, role, sites }) => [
    name,
    [role, ...sites].join(", "),
    me.role === "admin" && name !== me.name && button("Remove", () => remove(name)),
  ];
  return [
    heading("Write tokens"),
    table(["Plant", "Holder", ""], state.plan.sites.map(tokenRow)),
    heading("Planners"),
    table(["Name", "Role", ""], planners.map(row)),
    kept([me, state.plan.sites], () => [me.role === "admin" && plannerForm(), passwordForm()]),
    heading("Audit trail"),
    await trail(),
  ];
}
