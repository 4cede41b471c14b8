// Sending a change, and telling the planner what came of it.

import { ask, counted, el, list, notify, say } from "./dom.js";
import { inPlan, post, refresh, state } from "./server.js";
import { length, when } from "./times.js";

const MOST_SHOWN = 4;

function some(lines) {
  const more = lines.length - MOST_SHOWN;
  return list([...lines.slice(0, MOST_SHOWN), ...(more > 0 ? [`and ${more} more`] : [])]);
}

export const conflictText = (conflict) => `${conflict.text}, at ${when(conflict.time)}`;

export const delayText = ([name, delay]) =>
  `Order ${name} leaves ${length(Math.abs(delay))} ${delay > 0 ? "later" : "sooner"}`;

export function effectText({ broken, mended, delays }) {
  return [
    broken.length > 0 && el("div", { className: "bad" }, some(broken.map(conflictText))),
    delays.length > 0 && some(delays.map(delayText)),
    mended > 0 && !broken.length && say(`It mends ${counted(mended, "conflict")}.`, "good"),
  ];
}

// Returns the answer, or nothing if the change is refused or called off.
export async function change(path, body = {}) {
  try {
    const answer = await post(path, body);
    if (answer.summary) notify([answer.summary, answer.effect && effectText(answer.effect)]);
    return answer;
  } catch (refusal) {
    if (!refusal.effect || refusal.final) {
      notify([`Refused. ${refusal.message}`, refusal.effect && effectText(refusal.effect)], true);
    } else if (await ask(refusal.message, effectText(refusal.effect), "Do it anyway")) {
      return await change(path, { ...body, accept: "shortages" });
    }
  } finally {
    await refresh();
  }
}

export const edit = (action, body) =>
  change(inPlan(action), { seen: state.plan.revision, ...body });
