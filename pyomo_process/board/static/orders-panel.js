// Order promising, the bill of materials, and the orders.

import { indented, trace } from "./batch-panel.js";
import { change } from "./changes.js";
import {
  button,
  buttons,
  el,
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
import { get, inPlan, mayWrite, post, state } from "./server.js";
import { brief, length, when } from "./times.js";

const MOST_LISTED = 100;

function offerText(offer, place) {
  const what = `${brief(offer.quantity)} ${offer.material}`;
  if (offer.time === null)
    return say(`No way was found to deliver ${what} without moving the plan.`, "bad");
  const work = offer.work.map(([task, unit, count, start]) => [
    `${count} × ${task}`,
    unit,
    when(start),
  ]);
  const mayPlace = mayWrite() && !offer.needs.length;
  return [
    say(
      `${what} can leave at ${when(offer.time)}: ${brief(offer.from_stock)} from stock, ${brief(offer.to_make)} to make.`,
      "good",
    ),
    work.length > 0 && table(["Batches", "Where", "From"], work),
    mayPlace && el("p", {}, button("Place the order", place, "main")),
    mayWrite() &&
      !mayPlace &&
      say(`To place it, ask a planner who also has ${offer.needs.join(", ")}.`, "faint"),
  ];
}

function enquiry() {
  const { plan } = state;
  const answer = el("div", { id: "answer" });
  const show = (...content) => answer.replaceChildren(el("div", {}, content));
  const values = () => Object.fromEntries(new FormData(node));

  async function stock() {
    const { material, quantity, by } = values();
    const found = await get(inPlan("available"), { material, by, ...(quantity && { quantity }) });
    const ever =
      found.earliest === null
        ? `The stock never has ${quantity} to spare.`
        : `The stock has ${quantity} to spare from ${when(found.earliest)}.`;
    return say(
      `Unallocated by ${when(found.by)}: ${found.amount === null ? "unlimited" : brief(found.amount)}. ${quantity ? ever : ""}`,
    );
  }

  async function promise({ quantity, ...rest }) {
    const fromStock = await stock();
    show(fromStock, say("Looking for capacity…", "faint"));
    const offer = await post(inPlan("promise"), { ...rest, quantity: Number(quantity) }).finally(
      () => show(fromStock),
    );
    const { material, time } = offer;
    const place = async () =>
      (await change(inPlan("order"), { material, time, quantity: offer.quantity })) && show();
    show(fromStock, offerText(offer, place));
  }

  async function materials() {
    const { material, quantity } = values();
    const { parts } = await get(inPlan("materials"), { material, quantity: quantity || 1 });
    show(
      indented(
        parts.map((part) => [
          part.depth,
          `${brief(part.quantity)} ${part.material} `,
          el("small", {}, part.task ?? "bought"),
        ]),
      ),
    );
  }

  const node = form(
    plan.promises ? promise : materials,
    labelled(
      "Material",
      select(
        "material",
        plan.materials.map(([name]) => option(name)),
        plan.orders[0]?.[1],
      ),
    ),
    labelled(
      "Quantity",
      input("quantity", { type: "number", step: "any", min: 0, required: true }),
    ),
    plan.promises &&
      labelled(
        "Wanted by",
        input("by", { placeholder: plan.start ? "a date, or blank" : "a time, or blank" }),
      ),
    plan.promises && labelled("Order name", input("name", { placeholder: "or blank" })),
    buttons(
      plan.promises && [submit("Promise"), button("Stock", async () => show(await stock()))],
      button("Bill of materials", materials),
    ),
  );
  return [heading(plan.promises ? "Promise an order" : "Materials"), node, answer];
}

export function ordersPanel(kept) {
  const pegs = el("div", {});
  const lateness = ([, , , due, leaves]) => (due === null ? 0 : leaves - due);
  const orders = state.plan.orders.toSorted((a, b) => lateness(b) - lateness(a) || a[4] - b[4]);
  const rows = orders.slice(0, MOST_LISTED).map((order) => {
    const [name, material, quantity, , leaves, forecast] = order;
    return [
      link(name, async () =>
        pegs.replaceChildren(heading(`Where ${name} comes from`), await trace(name, false)),
      ),
      [`${brief(quantity)} ${material} `, forecast && el("small", {}, "forecast")],
      [
        when(leaves),
        lateness(order) > 1e-6 &&
          el("div", { className: "bad" }, `${length(lateness(order))} late`),
      ],
    ];
  });
  return [
    kept([state.plan.id, state.plan.materials, state.plan.promises], enquiry),
    pegs,
    heading("Orders"),
    table(["Order", "For", "Leaves"], rows),
    orders.length > MOST_LISTED &&
      say(`The sheet Orders, under Data, has all ${orders.length}.`, "faint"),
  ];
}
