// The workbook: editing it as a grid, uploading, downloading, and rolling forward.

import { edit, effectText } from "./changes.js";
import {
  ask,
  button,
  buttons,
  el,
  form,
  heading,
  input,
  labelled,
  list,
  notify,
  say,
  submit,
  table,
} from "./dom.js";
import { MASTER, call, inPlan, refresh, state } from "./server.js";
import { openSheet } from "./sheet.js";
import { typed, when } from "./times.js";

const FILES = {
  "plant.xlsx": "Workbook",
  "schedule.xlsx": "Schedule",
  "report.html": "Report",
  "schedule.json": "JSON",
};

async function download(name) {
  notify(`Writing ${name}…`);
  const href = URL.createObjectURL(await (await call("GET", inPlan(`files/${name}`))).blob());
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function uploading() {
  const outcome = el("div", { id: "uploaded" });
  async function upload({ file }) {
    const query = new URLSearchParams({ seen: state.plan.revision, name: file.name });
    try {
      const answer = await (await call("PUT", `${inPlan("workbook")}?${query}`, file)).json();
      outcome.replaceChildren(
        el(
          "div",
          {},
          say(`${file.name} is read.`, "good"),
          list(answer.notes),
          state.plan.jobs.length > 0 && effectText(answer.effect),
        ),
      );
    } catch (refusal) {
      const faults = refusal.faults ?? [{ message: refusal.message }];
      const rows = faults.map((fault) => [
        [fault.sheet, fault.cell].filter(Boolean).join("!"),
        fault.message,
      ]);
      outcome.replaceChildren(say("Nothing is changed.", "bad"), table(["Cell", "Fault"], rows));
    }
    await refresh();
  }
  const picker = input("file", { type: "file", required: true, ariaLabel: "Workbook" });
  return [
    heading("Upload a workbook"),
    say("It replaces this plan's data. The batches that still fit stay.", "faint"),
    form(upload, picker, buttons(submit("Upload"))),
    outcome,
  ];
}

function rolling() {
  const day = { d: 1, h: 24, min: 1440 }[state.plan.timeUnit];
  async function roll({ to }) {
    const warning = say(
      "What was planned before then counts as done, unless it is entered otherwise. This cannot be undone.",
    );
    if (await ask(`Roll forward to ${to}?`, warning, "Roll forward")) await edit("roll", { to });
  }
  const field = input("to", { value: typed(Math.max(day, state.plan.now)), required: true });
  return [
    heading("Roll forward"),
    state.plan.start && say(`The plan begins at ${when(0)}.`, "faint"),
    form(roll, labelled("To", field), buttons(submit("Roll forward"))),
  ];
}

export function dataPanel(kept) {
  const [isAdmin, { plan }] = [state.news.me.role === "admin", state];
  return [
    heading("Sheets"),
    buttons(
      plan.sheets.map((name) =>
        button(name === "Tasks" ? "Tasks and routings" : name, () => openSheet(name)),
      ),
    ),
    plan.whole && [
      heading("Download"),
      buttons(Object.entries(FILES).map(([name, text]) => button(text, () => download(name)))),
    ],
    isAdmin && kept([state.id], uploading),
    isAdmin && state.id === MASTER && rolling(),
  ];
}
