// One sheet as a grid. All its edits are saved together, or none is.

import { effectText } from "./changes.js";
import { button, buttons, dialog, el, heading, input, list, notify, say } from "./dom.js";
import { get, inPlan, mayWrite, post, refresh } from "./server.js";

const MOST_SHOWN = 200;

export async function openSheet(name) {
  const path = inPlan(`sheets/${name}`);
  const { columns, rows, revision } = await get(path);
  const [grid, faults] = [
    el("div", { className: "grid" }),
    el("div", { className: "bad", role: "alert" }),
  ];
  const filter = input("filter", { type: "search", placeholder: "Filter", oninput: draw });
  const isChanged = (row) => row.removed || row.edited?.size;

  function cell(row, place) {
    const className = row.faulty?.has(place) ? "faulty" : row.edited?.has(place) ? "edited" : "";
    const field = input("", {
      value: row.cells[place],
      ariaLabel: columns[place][0],
      disabled: !(row.ours && mayWrite()),
      className,
    });
    field.oninput = () => {
      row.cells[place] = field.value;
      (row.edited ??= new Set()).add(place);
      field.className = "edited";
    };
    return el(
      "td",
      { className: ["Task", "Unit", "Material", "Name"].includes(columns[place][0]) ? "wide" : "" },
      field,
    );
  }

  function line(row) {
    const toggle = () => ((row.removed = !row.removed), draw());
    const actions = row.ours &&
      mayWrite() && [
        button("Copy", () => add(row)),
        button(row.removed ? "Keep" : "Remove", toggle),
      ];
    const cells = columns.map((_, place) => cell(row, place));
    return el("tr", { className: row.removed ? "removed" : "" }, cells, el("th", {}, actions));
  }

  function draw() {
    const text = filter.value.toLowerCase();
    const found = rows.filter(
      (row) => isChanged(row) || row.cells.some((each) => each.toLowerCase().includes(text)),
    );
    const shown = found.filter((row, n) => n < MOST_SHOWN || isChanged(row));
    const head = el(
      "tr",
      {},
      columns.map(([title, note]) => el("th", { title: note }, title)),
    );
    const rest =
      found.length > shown.length &&
      say(`Filter to see the other ${found.length - shown.length} rows.`, "faint");
    grid.replaceChildren(el("div", {}, el("table", {}, head, shown.map(line)), rest));
  }

  function add(model) {
    const cells = model ? [...model.cells] : columns.map(() => "");
    rows.splice(rows.indexOf(model) + 1, 0, {
      key: null,
      cells,
      ours: true,
      edited: new Set(cells.keys()),
    });
    draw();
  }

  async function save() {
    const changed = rows.filter((row) => isChanged(row) && (row.key || !row.removed));
    const cellsOf = (row) =>
      Object.fromEntries(columns.map(([title], place) => [title, row.cells[place]]));
    const edits = changed.map((row) => ({
      key: row.key,
      cells: row.removed ? null : cellsOf(row),
    }));
    try {
      const answer = edits.length && (await post(path, { seen: revision, rows: edits }));
      if (answer) notify([answer.summary, effectText(answer.effect)]);
      node.close();
      await refresh();
    } catch (refusal) {
      changed.forEach((row) => (row.faulty = new Set()));
      for (const [number, title] of (refusal.faults ?? [])
        .filter((x) => x.cell)
        .map((x) => x.cell.split(":"))) {
        changed[number].faulty.add(
          Math.max(
            columns.findIndex(([each]) => each === title),
            0,
          ),
        );
      }
      faults.replaceChildren(list((refusal.faults ?? [refusal]).map((fault) => fault.message)));
      draw();
    }
  }

  const editing = mayWrite() && [button("Save", save, "main"), button("Add a row", () => add())];
  const node = dialog(
    { className: "sheet" },
    heading(name),
    filter,
    grid,
    faults,
    buttons(
      editing,
      button("Close", () => node.close()),
    ),
  );
  node.addEventListener("cancel", (event) => rows.some(isChanged) && event.preventDefault());
  draw();
}
