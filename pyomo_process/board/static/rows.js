// The rows of the chart: a plant's units, or its products if its units are not ours to see.

import { state } from "./server.js";

const HEIGHTS = { site: 26, unit: 26, product: 22, stock: 42, orders: 24 };

function grouped(things, keysOf) {
  const groups = new Map();
  for (const thing of things) {
    for (const key of keysOf(thing)) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(thing);
    }
  }
  return (key) => groups.get(key) ?? [];
}

export function buildRows({ text, site: only, byProduct, stocks }) {
  const { plan } = state;
  const matches = (name) => name?.toLowerCase().includes(text);
  const isWanted = (job) => !text || [job.label, job.order, ...plan.tasks[job.task]].some(matches);
  const onUnit = grouped(plan.jobs, (job) => job.units);
  const making = grouped(plan.jobs, (job) => plan.tasks[job.task]);
  const spells = grouped(plan.spells, (spell) => spell[1]);
  const inputs = new Set(byProduct ? [] : plan.inputs);
  const shown = (row) => matches(row.name) || row.jobs.some(isWanted);
  const stockRows = (home) =>
    plan.materials
      .filter(([name, site, unlimited]) => stocks && site === home && !unlimited && matches(name))
      .map(([name]) => ({ kind: "stock", name, jobs: [] }));

  function rowsOf(site) {
    const units = plan.units
      .map(([name, own], unit) => ({
        kind: "unit",
        name,
        own,
        jobs: onUnit(unit),
        spells: spells(unit),
      }))
      .filter((row) => row.own === site);
    const products = plan.materials
      .filter(([, home]) => home === site)
      .map(([name]) => ({ kind: "product", name, jobs: making(name) }));
    const isOpen = units.length > 0 && !byProduct;
    const rows = (isOpen ? units : products).filter(shown);
    const showsAll = isOpen || text || only !== null || plan.sites.length < 2;
    return [...rows, ...stockRows(site).filter((row) => showsAll || inputs.has(row.name))];
  }

  const titled = (name, rows) =>
    name && rows.length ? [{ kind: "site", name, jobs: [] }, ...rows] : rows;
  const isOurs = (site) => plan.editable.includes(site);
  const sites = plan.sites.filter((site) => only === null || site === only);
  const rows = [
    ...(plan.orders.length ? [{ kind: "orders", name: "Orders", jobs: [] }] : []),
    ...sites.sort((a, b) => isOurs(b) - isOurs(a)).flatMap((site) => titled(site, rowsOf(site))),
    ...(only === null ? titled("Raw materials", stockRows(null)) : []),
  ];
  let top = 0;
  for (const row of rows) {
    Object.assign(row, {
      top,
      height: HEIGHTS[row.kind],
      isWanted: matches(row.name) ? () => true : isWanted,
    });
    top += row.height;
  }
  return rows;
}
