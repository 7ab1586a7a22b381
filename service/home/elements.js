/** Strings among the children become text nodes, so nothing from a user is ever read as HTML. */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// An error in a table starts with its file, sheet, row and column, which say more than its JSON pointer.
const IN_A_TABLE = /^(.+?, (?:sheet '.*?'|row \d+)(?:, row \d+)?(?:, column '.*?')?): (.+)$/s;

function faultItem({ pointer, parameter, detail }) {
  const [, place, cause] = detail.match(IN_A_TABLE) ?? [null, parameter ?? fieldName(pointer), detail];
  return element("li", {}, element("span", { className: "place" }, place), cause);
}

function fieldName(pointer) {
  const steps = pointer.split("/").slice(1);
  return steps.map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~")).join(".");
}

/** Shows an RFC 9457 problem, or any other error. */
export function problemBox(problem, heading = problem.title ?? "Something went wrong") {
  const box = element("div", { className: "problem", role: "alert" }, element("strong", {}, heading));
  if (problem.errors?.length) box.append(element("ul", {}, ...problem.errors.map(faultItem)));
  else box.append(element("p", {}, problem.detail ?? problem.message));
  if (problem.errors_omitted) box.append(element("p", {}, `${problem.errors_omitted} more are not listed.`));
  return box;
}
