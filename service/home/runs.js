// A card for each job or study, from its submission to its files.

import { json, nextKey } from "./api.js";
import { element, problemBox } from "./elements.js";
import { downloadLink, reportLink } from "./links.js";

const POLL_MILLISECONDS = 400;
const RETRY_MILLISECONDS = 3000;
const STORED = "nashgrid-runs";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const hasEnded = (run) => !["queued", "running"].includes(run.status);
const firstSentence = (text) => text.split(/(?<=\.)\s/)[0].replaceAll("`", "");

/** Titles by path, kept for a reload of this tab. The page also works where the browser forbids storage. */
function remembered(change = () => {}) {
  try {
    const titles = JSON.parse(sessionStorage.getItem(STORED)) ?? {};
    change(titles);
    sessionStorage.setItem(STORED, JSON.stringify(titles));
    return titles;
  } catch {
    return {};
  }
}

/** The status in words, and its tone. */
function statusOf(run) {
  const { counts } = run;
  const solved = counts ? ` ${counts.succeeded} of ${counts.total} jobs solved.` : "";
  const doubt = counts?.unverified ? ` ${counts.unverified} did not pass the certificate.` : "";
  if (run.status === "queued") return ["Waiting for a worker…"];
  if (run.status === "running") return [`Solving…${solved}`];
  if (run.status === "cancelled") return [`Cancelled.${solved}${doubt}`];
  if (run.status === "failed") return [`Failed.${solved}${doubt}`, "bad"];
  if (counts) return [`Done.${solved}${doubt}`, doubt ? "bad" : "good"];
  if (run.verified === null) return ["Done. This model has no certificate."];
  if (run.verified) return ["Done, and verified by its certificate.", "good"];
  return ["Done, but not verified: the result did not pass its certificate. The report says why.", "bad"];
}

/** The bound and the gap of a search, where the job has them. */
function standingOf({ bound = null, gap = null }) {
  if (bound === null) return "";
  const words = `Bound ${bound.toLocaleString("en", { maximumSignificantDigits: 6 })}`;
  return gap === null ? words : `${words}, gap ${(100 * gap).toFixed(3)}%`;
}

class Card {
  constructor(title) {
    this.root = document.getElementById("run").content.firstElementChild.cloneNode(true);
    this.root.ariaLabel = this.part("h3").textContent = title;
    this.trouble = this.part(".trouble");
    document.getElementById("runs").prepend(this.root);
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  say(words, tone = "") {
    const status = this.part(".status");
    // A screen reader repeats whatever is written here.
    if (status.textContent !== words) status.textContent = words;
    status.className = `status ${tone}`;
  }

  complain(problem) {
    const box = problemBox(problem);
    if (box.textContent !== this.trouble.textContent) this.trouble.replaceChildren(box);
  }

  stop(words, problem) {
    this.part(".working").hidden = true;
    this.say(words, "bad");
    this.complain(problem);
  }

  async follow(path) {
    const cancel = this.part(".cancel");
    cancel.disabled = false;
    cancel.onclick = () => json(`${path}/cancel`, { method: "POST" }).catch((problem) => this.complain(problem));
    for (let interrupted = false; ; ) {
      try {
        const run = await json(path);
        if (interrupted) this.trouble.replaceChildren();
        interrupted = false;
        this.say(...statusOf(run));
        if (hasEnded(run)) return this.finish(run);
        // A bar without a value shows that work goes on.
        if (run.progress > 0) this.part("progress").value = run.progress;
        this.part(".standing").textContent = standingOf(run);
        await pause(POLL_MILLISECONDS);
      } catch (problem) {
        if (problem.status === 404) {
          remembered((titles) => delete titles[path]);
          return this.stop("Not found.", problem);
        }
        interrupted = true;
        this.say(problem.status === 401 ? "Waiting for a key…" : "Trying again…");
        this.complain(problem);
        await (problem.status === 401 ? nextKey() : pause(RETRY_MILLISECONDS));
      }
    }
  }

  finish(run) {
    if (this.part(".working").contains(document.activeElement)) this.root.focus();
    this.part(".working").hidden = true;
    const failed = (run.jobs ?? [run]).filter((job) => job.error);
    const heading = (job) => (run.jobs ? `${job.scenario}, ${job.run}: ` : "") + job.error.title;
    this.part(".failures").append(...failed.map((job) => problemBox(job.error, heading(job))));
    if (run.counts?.succeeded) {
      const { comparison } = run.links;
      this.offerFiles(run, { "Comparison (Excel)": `${comparison}.xlsx`, "Comparison (CSV)": `${comparison}.csv` });
      this.offerJobs(run.jobs.filter((job) => job.status === "succeeded"));
    } else if (run.status === "succeeded") {
      this.offerFiles(run, { "Result (Excel)": `${run.links.self}/result.xlsx`, "Result (JSON)": run.links.result });
      this.offerTables(run.links.self);
    }
  }

  offerFiles(run, files) {
    const { report } = run.links;
    const button = (name) => ({ className: "button", filename: `${run.id.slice(0, 8)}-${name}` });
    this.part(".files").append(
      reportLink("Open report", report, this.trouble, { className: "button primary" }),
      downloadLink("Save report", report, this.trouble, button("report.html")),
      ...Object.entries(files).map(([text, path]) => downloadLink(text, path, this.trouble, button("result.json"))),
    );
  }

  offerJobs(jobs) {
    const row = ({ scenario, run, links }) =>
      tableRow(scenario, run, [
        reportLink("Report", links.report, this.trouble),
        downloadLink("Excel", `${links.self}/result.xlsx`, this.trouble),
      ]);
    this.offerList("Each job of the study", async () => jobs.map(row));
  }

  offerTables(path) {
    const row = ({ name, description, csv, parquet }) =>
      tableRow(name.replaceAll("_", " "), firstSentence(description), [
        downloadLink("CSV", csv, this.trouble),
        downloadLink("Parquet", parquet, this.trouble),
      ]);
    this.offerList("Single tables", async () => (await json(`${path}/tables`)).tables.map(row));
  }

  /** The rows are fetched only if the list is opened. */
  offerList(title, rows) {
    const table = element("table", {});
    const list = element("details", {}, element("summary", {}, title), table);
    list.ontoggle = () => {
      if (!list.open || table.rows.length) return;
      rows().then((found) => table.replaceChildren(...found), (problem) => this.complain(problem));
    };
    this.part(".tables").append(list);
  }
}

function tableRow(name, hint, links) {
  const header = element("th", { scope: "row" }, name, element("div", { className: "hint" }, hint));
  return element("tr", {}, header, ...links.map((link) => element("td", {}, link)));
}

/** `submit` gives the new job or study. Resolves once the service has taken or refused it. */
export async function startRun(title, submit) {
  const card = new Card(title);
  card.say("Sending…");
  card.root.focus();
  try {
    const { links } = await submit();
    remembered((titles) => (titles[links.self] = title));
    card.follow(links.self);
  } catch (problem) {
    card.stop("Not started.", problem);
  }
  if (document.activeElement === card.root) card.root.scrollIntoView({ block: "nearest" });
}

export function resumeRuns() {
  for (const [path, title] of Object.entries(remembered())) new Card(title).follow(path);
}
