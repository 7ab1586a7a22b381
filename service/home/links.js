// Links that fetch their file with the key, and show a failure in place.

import { download, key, openInTab } from "./api.js";
import { element, problemBox } from "./elements.js";

export function fetchOnClick(link, trouble, fetchIt, wanted = () => true) {
  link.addEventListener("click", async (event) => {
    if (!wanted()) return;
    event.preventDefault();
    if (link.ariaBusy === "true") return;
    link.ariaBusy = "true";
    trouble.replaceChildren();
    await fetchIt(link.getAttribute("href")).catch((error) => trouble.replaceChildren(problemBox(error)));
    link.ariaBusy = "false";
  });
  return link;
}

export function downloadLink(text, href, trouble, { filename, ...properties } = {}) {
  return fetchOnClick(element("a", { href, ...properties }, text), trouble, (path) => download(path, filename));
}

/** Without a key it stays a plain link, whose address can be passed on. */
export function reportLink(text, href, trouble, properties = {}) {
  return fetchOnClick(element("a", { href, target: "_blank", ...properties }, text), trouble, openInTab, key);
}
