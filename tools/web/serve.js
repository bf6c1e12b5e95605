// Keeps the live parts of a page up to date, says when it cannot, and shows the moment that is chosen.
// The server writes all the HTML, and escapes the text in it.
"use strict";

const TIMEOUT_MS = 15000;
const banner = document.getElementById("gone");
const failing = new Map(); // why each live part could not be fetched
let lastContact = new Date();

async function fetchText(address) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), TIMEOUT_MS);
  try {
    // The page's own address may hold a password, which fetch refuses.
    const url = new URL(address, location.origin + location.pathname);
    const response = await fetch(url, { signal: abort.signal, cache: "no-cache" });
    if (!response.ok) throw new Error(`The server answers with error ${response.status}`);
    return await response.text();
  } catch (error) {
    throw error.name === "Error" ? error : new Error("No contact with the server");
  } finally {
    clearTimeout(timer);
  }
}

function showContact() {
  const [why] = failing.values();
  banner.hidden = !why;
  document.body.classList.toggle("gone", Boolean(why));
  const minutes = Math.floor((new Date() - lastContact) / 60000);
  const age = minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h`;
  const text = why ? `${why}${minutes ? ` for ${age}` : ""}. These figures are old.` : "";
  if (banner.textContent !== text) banner.textContent = text;
}

async function follow(part) {
  let shown = null;
  for (;;) {
    await new Promise((wake) => setTimeout(wake, 1000 * part.dataset.every));
    try {
      const html = await fetchText(part.dataset.live);
      if (html !== shown) part.innerHTML = shown = html;
      failing.delete(part);
      if (!failing.size) lastContact = new Date();
    } catch (error) {
      // The first part has the present figures. The others state their own period.
      if (part === liveParts[0]) failing.set(part, error.message);
    }
    showContact();
  }
}

const liveParts = [...document.querySelectorAll("[data-live]")];
liveParts.forEach(follow);

// A phone that wakes up still shows the page that it went to sleep with.
document.addEventListener("visibilitychange", () => {
  if (liveParts.length && !document.hidden && new Date() - lastContact > 2 * TIMEOUT_MS) {
    failing.set(liveParts[0], "Waiting for the server");
    showContact();
  }
});

const form = document.getElementById("when");
const moment = document.getElementById("moment");
const charts = [...document.querySelectorAll("[data-axis]")].map((holder) => {
  const [start, end, left, right] = holder.dataset.axis.split(" ").map(Number);
  return { svg: holder.querySelector("svg"), start, end, left, right };
});
let asked = 0;

function drawCursors() {
  const ms = Number(moment.firstElementChild?.dataset.ms);
  for (const { svg, start, end, left, right } of charts) {
    svg.querySelector(".cursor")?.remove();
    if (!(start <= ms && ms <= end)) continue;
    const x = left + ((ms - start) / (end - start)) * (right - left);
    const line = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    line.setAttribute("class", "cursor");
    line.setAttribute("d", `M${x} 20V${svg.viewBox.baseVal.height - 34}`);
  }
}

async function showMoment(at) {
  const query = new URLSearchParams(new FormData(form));
  query.set("at", at);
  const mine = ++asked;
  try {
    const html = await fetchText(`moment?${query}`);
    if (mine !== asked) return;
    moment.innerHTML = html;
    history.replaceState(null, "", `?${query}`);
  } catch (error) {
    if (mine === asked) moment.textContent = `${error.message}.`;
  }
  drawCursors();
  moment.scrollIntoView({ block: "nearest", behavior: "smooth" });
}

if (form) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    showMoment(form.elements.at.value);
  });
  for (const { svg, start, end, left, right } of charts) {
    svg.addEventListener("click", (event) => {
      const box = svg.getBoundingClientRect();
      const x = ((event.clientX - box.left) / box.width) * svg.viewBox.baseVal.width;
      const along = Math.min(Math.max((x - left) / (right - left), 0), 1);
      form.elements.at.value = "";
      showMoment(new Date(start + along * (end - 1 - start)).toISOString().slice(0, 19) + "Z");
    });
  }
  drawCursors();
}
