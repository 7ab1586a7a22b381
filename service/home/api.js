// Every call to the service goes through `send`, which adds the key.

const keyField = document.getElementById("key");

export const key = () => keyField.value.trim();

/** Resolves when the user next confirms a key. */
export const nextKey = () => new Promise((resolve) => keyField.form.addEventListener("submit", resolve, { once: true }));

function problem(members) {
  return Object.assign(new Error(members.detail), members);
}

function keyProblem(title, cause) {
  keyField.closest("details").open = true;
  keyField.focus();
  return problem({ status: 401, title, detail: `${cause} Enter it under “API key” and choose “Use key”.` });
}

/** Gives a successful response, or throws a problem. */
export async function send(path, options = {}) {
  if (/[^ -~]/.test(key())) {
    throw keyProblem("The API key cannot be sent", "It holds a character that no key has, so copy it again.");
  }
  const headers = { ...options.headers, ...(key() && { Authorization: `Bearer ${key()}` }) };
  const response = await fetch(path, { ...options, headers }).catch(() => {
    const upload = options.body instanceof FormData ? " If the workbook has changed, choose it again." : "";
    throw problem({ title: "The service did not answer", detail: `Check that it is running.${upload}` });
  });
  if (response.ok) return response;
  if (response.status === 401) {
    throw key()
      ? keyProblem("The API key was not accepted", "Check your key with whoever runs this service.")
      : keyProblem("This service needs an API key", "Ask whoever runs it for a key.");
  }
  // A proxy's answer is no problem document.
  const members = await response.json().catch(() => ({}));
  const { status } = response;
  throw problem({ title: "The request failed", detail: `The answer had HTTP status ${status}.`, ...members, status });
}

export const json = async (path, options) => (await send(path, options)).json();

const BLOB_MILLISECONDS = 60_000;

export async function download(path, fallbackName = path.split("/").pop()) {
  const response = await send(path);
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition")?.match(/filename="(.+?)"/)?.[1] ?? fallbackName;
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), BLOB_MILLISECONDS);
}

/** Opens a page that needs the key, which a plain link cannot carry. Its blob is kept, so that the tab can reload. */
export async function openInTab(path) {
  // Browsers allow a new tab only straight after the click.
  const tab = window.open();
  if (!tab) throw problem({ title: "The browser blocked the new tab", detail: "Allow pop-ups, or save the report." });
  tab.document.body.textContent = "Preparing the report…";
  try {
    const page = await (await send(path)).blob();
    tab.location.replace(URL.createObjectURL(new Blob([page], { type: "text/html;charset=utf-8" })));
  } catch (error) {
    tab.close();
    throw error;
  }
}
