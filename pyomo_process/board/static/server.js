// Talking to the server, and what this screen knows.

export const MASTER = 1;
export const state = { id: MASTER, plan: null, news: null, selected: null, traced: new Set() };
const listeners = {};

export const on = (event, listener) => (listeners[event] ??= []).push(listener);
export const emit = (event, detail) => listeners[event]?.forEach((listener) => listener(detail));

export class Refusal extends Error {
  constructor(status, body) {
    super(body.error);
    Object.assign(this, body, { status });
  }
}

export async function call(method, path, body) {
  const isFile = body instanceof Blob;
  const type = isFile ? "application/octet-stream" : "application/json";
  const headers = { "X-Requested-With": "board", "Content-Type": type };
  const response = await fetch(`api/${path}`, {
    method,
    headers,
    body: isFile ? body : JSON.stringify(body),
  }).catch(() => {
    throw new Refusal(0, { error: "The server does not answer." });
  });
  if (response.ok) return response;
  const fallback = { error: "The server failed. Its log has the details." };
  throw new Refusal(response.status, await response.json().catch(() => fallback));
}

export const get = async (path, query) =>
  (await call("GET", query ? `${path}?${new URLSearchParams(query)}` : path)).json();
export const post = async (path, body = {}) => (await call("POST", path, body)).json();
export const inPlan = (path) => `plans/${state.id}/${path}`;

export async function loadPlan() {
  const id = state.id;
  const plan = await get(`plans/${id}`);
  if (id !== state.id || (state.plan?.id === id && state.plan.revision > plan.revision)) return;
  const jobs = plan.jobs.map(
    ([key, label, task, start, end, count, order, units, status, ours]) => ({
      key,
      label,
      task,
      start,
      end,
      count,
      order,
      units,
      status,
      ours,
    }),
  );
  state.plan = { ...plan, id, jobs, byKey: new Map(jobs.map((job) => [job.key, job])) };
  state.plan.troubled = new Set(plan.conflicts.map((conflict) => conflict.job));
  if (!state.plan.byKey.has(state.selected)) state.selected = null;
  emit("plan");
}

export async function refresh() {
  const before = state.news;
  const news = (state.news = await get("news"));
  if (!news.plans.some((plan) => plan.id === state.id)) state.id = MASTER;
  const { revision } = news.plans.find((plan) => plan.id === state.id);
  const isSameUser = JSON.stringify(before?.me) === JSON.stringify(news.me);
  if (!isSameUser || state.plan?.id !== state.id || state.plan.revision < revision)
    await loadPlan();
  if (JSON.stringify(before) !== JSON.stringify(news)) emit("news", before);
}

export function open(id) {
  state.id = id;
  return refresh().then(() => emit("news", state.news));
}

export function choose(key, reveal = false) {
  if (key !== state.selected) state.traced = new Set();
  state.selected = key;
  emit("selection", reveal);
}

export function mayWrite() {
  const { me, plans } = state.news;
  const owner = plans.find((plan) => plan.id === state.id)?.owner;
  return (
    me.role === "admin" || (me.role !== "viewer" && (state.id === MASTER || owner === me.name))
  );
}
