// Building the page. Strings only ever become text nodes, so no name can be markup.

export const $ = (selector) => document.querySelector(selector);

export function el(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export const heading = (text) => el("h2", {}, text);
export const say = (text, className = "") => el("p", { className }, text);
export const list = (items) =>
  el(
    "ul",
    {},
    items.map((item) => el("li", {}, item)),
  );
export const buttons = (...all) => el("div", { className: "buttons" }, all);
export const button = (text, onclick, className = "") =>
  el("button", { type: "button", onclick, className }, text);
export const link = (text, onclick) => button(text, onclick, "link");
export const submit = (text) => el("button", { className: "main" }, text);
export const option = (value, text = value) => el("option", { value }, text);
export const labelled = (text, control) => el("label", {}, text, control);
export const input = (name, properties) =>
  el("input", { name, autocomplete: "off", ...properties });
export const folded = (title, ...content) => el("details", {}, el("summary", {}, title), content);
export const counted = (count, noun, plural = "s") =>
  `${count} ${noun}${count === 1 ? "" : plural}`;

export function select(name, options, value) {
  const node = el("select", { name }, options);
  if (value !== undefined) node.value = value;
  return node;
}

export function table(headings, rows) {
  const line = (cells, tag) =>
    el(
      "tr",
      {},
      cells.map((cell) => el(tag, {}, cell)),
    );
  return el(
    "table",
    {},
    line(headings, "th"),
    rows.map((cells) => line(cells, "td")),
  );
}

export function form(handle, ...fields) {
  const node = el("form", {}, fields);
  node.onsubmit = async (event) => {
    event.preventDefault();
    const pressed = event.submitter ?? {};
    pressed.disabled = true;
    try {
      await handle(Object.fromEntries(new FormData(node)), node);
    } finally {
      pressed.disabled = false;
    }
  };
  return node;
}

export function notify(content, refused = false) {
  const note = el("div", { className: refused ? "refused" : "" }, content);
  $("#notes").append(note);
  while ($("#notes").children.length > 3) $("#notes").firstChild.remove();
  setTimeout(() => note.remove(), refused ? 12000 : 6000);
}

export function dialog(properties, ...content) {
  const node = el("dialog", properties, content);
  node.addEventListener("close", () => node.remove());
  document.body.append(node);
  node.showModal();
  return node;
}

export function ask(question, details, yes) {
  return new Promise((resolve) => {
    const no = button("Cancel", () => node.close());
    const choices = buttons(
      button(yes, () => node.close("yes"), "main"),
      no,
    );
    const node = dialog({}, heading(question), details, choices);
    node.addEventListener("close", () => resolve(node.returnValue === "yes"));
    no.focus();
  });
}
