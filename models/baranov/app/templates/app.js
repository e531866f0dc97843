// The server makes every page. This script sends files and forms to it, and puts what comes back
// in place without a reload, so that the focus and the scrolling stay where they were.
"use strict";

const POLL_MILLISECONDS = 200;
const GONE = "Baranov has stopped. Start it again with: baranov app";
const byId = (id) => document.getElementById(id);

// The fields that were changed since the form was last sent. A response must not undo those.
const changed = new Set();
let queue = Promise.resolve();
let poll = null;

class Refusal extends Error {}

// Requests go one at a time, so that each is about the page that the last one left.
function inTurn(task, doing) {
  queue = queue.then(async () => {
    clearTimeout(poll);
    const slow = doing && setTimeout(() => (byId("status").textContent = doing), 400);
    if (doing) {
      byId("alert").textContent = "";
      document.body.setAttribute("aria-busy", "true");
    }
    try {
      await task();
    } catch (error) {
      byId("alert").textContent = error instanceof Refusal ? error.message : GONE;
    }
    clearTimeout(slow);
    byId("status").textContent = "";
    document.body.removeAttribute("aria-busy");
    pollIfRunning();
  });
}

function pollIfRunning() {
  if (byId("page").hasAttribute("data-poll")) {
    poll = setTimeout(() => inTurn(() => load(location.href)), POLL_MILLISECONDS);
  }
}

const parsed = (text) => new DOMParser().parseFromString(text, "text/html");

async function request(address, options) {
  const response = await fetch(address, options);
  const text = await response.text();
  if (!response.ok) {
    throw new Refusal(parsed(text).getElementById("trouble")?.textContent ?? text);
  }
  return { text, url: response.url };
}

// Makes an element like another, and keeps the elements that both have.
function match(old, fresh) {
  if (old.isEqualNode(fresh) && !old.querySelector?.("input, select") && !old.form) return;
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) return (old.nodeValue = fresh.nodeValue);

  const source = changed.has(old) ? old : fresh;
  const { value, checked } = source;
  const choice = source.selectedOptions?.[0]?.text;
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open") continue; // a fold stays as the user left it
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    else if (old.getAttribute(name) !== fresh.getAttribute(name)) {
      old.setAttribute(name, fresh.getAttribute(name));
    }
  }
  const olds = [...old.childNodes];
  const freshes = [...fresh.childNodes];
  freshes.forEach((node, place) => (olds[place] ? match(olds[place], node) : old.append(node)));
  olds.slice(freshes.length).forEach((node) => node.remove());

  if (old.nodeName === "SELECT") {
    old.selectedIndex = Math.max([...old.options].findIndex((own) => own.text === choice), 0);
  } else if (old.type === "checkbox") old.checked = checked;
  else if (old.type === "text" && old.value !== value) old.value = value;
}

async function load(address, options) {
  const { text, url } = await request(address, options);
  const fresh = parsed(text);
  const page = fresh.getElementById("page");
  const hadFocus = document.activeElement;
  document.title = fresh.title;
  if (url !== location.href.split("#")[0]) history.pushState(null, "", url);
  shown = location.pathname + location.search;
  if (page.dataset.step === byId("page").dataset.step) {
    match(byId("page"), page);
  } else {
    byId("page").replaceWith(page);
    scrollTo(0, 0);
  }
  if (!hadFocus.isConnected || hadFocus === document.body && options) {
    const heading = document.querySelector("h1");
    heading.tabIndex = -1;
    heading.focus({ preventScroll: true });
  }
}

// `more` gives any fields besides the form's own.
function send(formId, more = async () => []) {
  inTurn(async () => {
    const extra = await more();
    const form = byId(formId);
    if (!form) return; // an earlier click has led on from it
    const body = new URLSearchParams([...new FormData(form), ...extra]);
    changed.clear();
    await load(form.getAttribute("action"), { method: "POST", body });
  }, "Working…");
}

function upload(input, files) {
  const { root, mostBytes } = document.body.dataset;
  send(input.form.id, async () => {
    const fields = [];
    for (const file of files) {
      if (file.size > mostBytes) {
        throw new Refusal(
          `${file.name} has more than the limit of ${mostBytes / 2 ** 20} MB. ` +
            "Keep only the rows and columns to be fitted, or split it by group.",
        );
      }
      const body = await file.arrayBuffer().catch(() => {
        throw new Refusal(`${file.name} cannot be opened. Choose a file, and not a folder.`);
      });
      const address = `${root}/uploads?name=${encodeURIComponent(file.name)}`;
      const { text } = await request(address, { method: "POST", body });
      fields.push([`upload:${input.dataset.for}`, text]);
    }
    return fields;
  });
}

document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  event.preventDefault();
  const { name, value } = event.submitter ?? {};
  send(event.target.id, async () => (name ? [[name, value]] : []));
});

// The second click of a double click would land on whatever the first has put there.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button, a")) event.preventDefault();
  byId("alert").textContent = "";
});

// A link to another step waits for the changes before it, which give the link a new address.
document.addEventListener("click", (event) => {
  const link = event.target.closest("nav[aria-label=Steps] a, #sheet a");
  if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  inTurn(() => location.assign(link.href));
});

// Arrow keys change a closed menu at each press, so its choice counts on Enter or on leaving it.
let isArrowing = false;
let unsentMenu = null;

function sendMenu() {
  if (unsentMenu?.isConnected) send(unsentMenu.form.id);
  unsentMenu = null;
}

document.addEventListener("keydown", (event) => {
  isArrowing = !["Enter", "Tab", " "].includes(event.key) && !event.altKey;
  if (event.key === "Enter" && unsentMenu) {
    event.preventDefault();
    sendMenu();
  }
});
document.addEventListener("keyup", () => (isArrowing = false));
document.addEventListener("pointerdown", () => (isArrowing = false));
document.addEventListener("focusout", sendMenu);
document.addEventListener("input", (event) => changed.add(event.target));

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    if (target.files.length) upload(target, [...target.files]);
    target.value = "";
  } else if (target.closest("[data-live]") && !target.closest("[data-waits]")) {
    if (target.nodeName === "SELECT" && isArrowing) unsentMenu = target;
    else send(target.form.id);
  }
});

// A file that is dropped must never replace the page, as it would by default.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  const files = [...event.dataTransfer.files];
  document.body.classList.remove("dragging");
  if (!files.length) return;
  event.preventDefault();
  const input =
    event.target.closest?.(".field, label")?.querySelector("[type=file]") ??
    document.querySelector("[data-takes-drops]");
  if (input) upload(input, input.multiple ? files : files.slice(0, 1));
  else byId("alert").textContent = "To start on another file, drop it on the first step.";
});

// Back and Forward, unless they only move within the report.
let shown = location.pathname + location.search;
addEventListener("popstate", () => {
  if (shown === location.pathname + location.search) return;
  changed.clear();
  inTurn(() => load(location.href), "Working…");
});

pollIfRunning();
