"use strict";

// What every report shows and draws with. Data reaches the document only through text nodes and the `title` property.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { log, run } = data;

const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 15 }).format;
const percent = (share) => (share < 0.0005 ? "< 0.1%" : `${(100 * share).toFixed(1)}%`);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

// Control codes and changes of writing direction are spelled out, so a label cannot pose as another.
const visible = (label) =>
  label.replace(/[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu, (code) => `\\u${code.charCodeAt(0).toString(16).padStart(4, "0")}`);

function element(tag, properties, children = []) {
  const node = Object.assign(document.createElement(tag), properties);
  for (const child of children) node.append(child);
  return node;
}

function svgElement(tag, attributes, children = []) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const note = (text) => element("span", { className: "note" }, [text]);
const figure = ([name, value]) => element("div", {}, [element("dt", {}, [name]), element("dd", {}, [value])]);

function bar(share) {
  const fill = element("div");
  fill.style.width = `${100 * share}%`;
  return element("div", { className: "bar" }, [fill]);
}

// Hues a golden angle apart, handed out as labels first appear, keep the leading ones distinct.
const hues = new Map();

function chip(label) {
  if (!hues.has(label)) hues.set(label, (220 + 137.5 * hues.size) % 360);
  const node = element("bdi", { className: "event", title: visible(label) }, [visible(label)]);
  node.style.setProperty("--hue", hues.get(label));
  return node;
}

function drawStep(labels) {
  return element("span", { className: labels.length > 1 ? "step together" : "step" }, labels.map(chip));
}

// A click or Enter opens and closes `node`, by way of show(open).
function foldable(node, show) {
  const toggle = () => show(node.getAttribute("aria-expanded") !== "true");
  node.onclick = () => getSelection().isCollapsed && toggle();
  node.onkeydown = (event) => event.key === "Enter" && toggle();
  show(false);
  return node;
}

function decode(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

function drawTimeline(timelines, row) {
  const { bins, peak } = data.timeline;
  return drawBars(timelines.subarray(row * bins, (row + 1) * bins), peak, "timeline");
}

function drawBars(levels, peak, name) {
  // Even the lowest level stays visible beside the peak.
  const floor = peak / 12;
  const d = Array.from(levels, (level, x) => (level ? `M${x} 0v${-level - floor}h.75V0z` : "")).join("");
  const viewBox = `0 ${-peak - floor} ${levels.length} ${peak + floor}`;
  return svgElement("svg", { viewBox, preserveAspectRatio: "none", class: name, "aria-hidden": true }, [svgElement("path", { d })]);
}

const axis = (...labels) => element("p", { className: "axis note" }, labels.map((label) => element("span", {}, [label])));

// Lines of the log, each with its file and line number.
function drawLines(lines) {
  const cells = lines.flatMap(([place, text]) => [note(visible(place)), element("bdi", {}, [visible(text.replaceAll("\t", " "))])]);
  return element("div", { className: "lines" }, cells);
}

const warn = (text) => byId("warnings").append(element("p", { className: "warning" }, [text]));

function drawHeader(what, settings) {
  const more = log.files.length > 1 ? ` and ${counted(log.files.length - 1, "other file")}` : "";
  const title = what + (log.files.length ? ` in ${visible(log.files[0])}${more}` : "");
  byId("title").append(title);
  document.title = `${title} · epimine`;
  byId("settings").append(settings.map(visible).join(" · "));
  if (log.skipped) warn(`${counted(log.skipped, "row")} could not be read and went uncounted.`);
}

// A column for each of the log's bins of time.
function drawColumns(counts, peak, noun) {
  return counts.map((count, bin) => {
    const node = element("div", { title: `${counted(count, noun)} from ${log.edges[bin]}` });
    node.style.height = count ? `max(1px, ${(100 * count) / peak}%)` : "0";
    return node;
  });
}

function drawLog() {
  const figures = [["Events", log.events], ["Ticks", log.ticks], ["Labels", log.labels]];
  if (log.groups) figures.push(["Groups", log.groups]);
  byId("figures").append(...figures.map(([name, count]) => figure([name, number(count)])));
  if (!log.ticks) return;
  byId("activity").append(...drawColumns(log.activity, Math.max(...log.activity), "event"));
  byId("first").append(log.edges[0]);
  byId("last").append(log.edges.at(-1));
  log.commonest.forEach((label, i) => {
    const count = element("span", { className: "number" }, [number(log.supports[i])]);
    byId("commonest").append(chip(label), bar(log.supports[i] / log.supports[0]), count);
  });
}
