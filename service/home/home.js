// The forms of the home page.

import { download, json, send } from "./api.js";
import { element, problemBox } from "./elements.js";
import { fetchOnClick } from "./links.js";
import { resumeRuns, startRun } from "./runs.js";

const byId = (id) => document.getElementById(id);
const notice = byId("notice");
let examples = [];

/** Fills a list, keeps its choice, and describes that choice below it. */
function offer(id, children, describe, preferred) {
  const select = byId(id);
  const chosen = select.value || preferred;
  select.replaceChildren(...children);
  if ([...select.options].some((option) => option.value === chosen)) select.value = chosen;
  select.onchange = () => (byId(`${id}-hint`).textContent = describe(select.value));
  select.onchange();
}

const named = (entries, name) => entries.find((entry) => entry.name === name);
const isStudy = (example) => example.model === "study";
const titleOf = (example) => `${example.name} (${example.model})`;

async function loadChoices() {
  const [listed, models] = await Promise.all([json("/v1/examples"), json("/assets/workbook-models.json")]);
  examples = listed.examples;
  const group = (label, members) =>
    element("optgroup", { label }, ...members.map((example) => new Option(titleOf(example), example.name)));
  const groups = [
    group("Examples", examples.filter((example) => !isStudy(example))),
    group("Studies, which compare scenarios", examples.filter(isStudy)),
  ];
  offer("example", groups, (name) => named(examples, name).description);
  offer("model", models.map(({ name }) => new Option(name)), (name) => named(models, name).question, "cournot");
}

/** A second click, while the first is being sent, starts no second job. */
function onSubmit(id, act) {
  const button = byId(id).querySelector("button");
  byId(id).addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    await act().catch((problem) => notice.replaceChildren(problemBox(problem)));
    button.disabled = false;
  });
}

onSubmit("key-form", async () => {
  await loadChoices();
  notice.replaceChildren();
  byId("key-panel").open = false;
  byId("example").focus();
});

onSubmit("example-form", () => {
  const example = named(examples, byId("example").value);
  return startRun(titleOf(example), async () => {
    const body = await (await send(example.url)).text();
    const headers = { "Content-Type": "application/json" };
    return json(isStudy(example) ? "/v1/studies" : "/v1/jobs", { method: "POST", headers, body });
  });
});

onSubmit("workbook-form", () => {
  const [workbook] = byId("workbook").files;
  const model = byId("model").value;
  const body = new FormData();
  body.append("request", JSON.stringify({ model }));
  body.append("workbook", workbook);
  body.append("timezone", byId("timezone").value.trim());
  return startRun(`${workbook.name} (${model})`, () => json("/v1/jobs", { method: "POST", body }));
});

// A browser cannot read a file that was edited after it was chosen, and ignores the same file chosen twice.
byId("workbook").addEventListener("click", (event) => (event.target.value = ""));

fetchOnClick(byId("template"), notice, download);
resumeRuns();
loadChoices().catch((problem) => notice.replaceChildren(problemBox(problem)));
