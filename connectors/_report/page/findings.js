// Draws the findings, each with its delays, its funnel and its timeline, and then the background.

const PAGE_ROWS = 20;
const FOLDED_EVENTS = 24;
const timelines = decode(data.timelines);

function drawFunnel({ steps, delays, reached }, room) {
  const node = element("div", { className: "funnel" });
  let hidden = 0;
  steps.forEach((labels, at) => {
    const shown = labels.slice(0, room);
    room -= shown.length;
    hidden += labels.length - shown.length;
    if (!shown.length) return;
    const stage = element("div", { className: "stage" }, [drawStep(shown)]);
    if (steps.length > 1) stage.append(bar(reached[at] / reached[0]), note(number(reached[at])));
    const arrow = at ? [element("span", { className: "delay note" }, [delays[at - 1]])] : [];
    node.append(element("div", { className: "link" }, [...arrow, stage]));
  });
  if (hidden) node.append(note(`… ${number(hidden)} more`));
  return node;
}

function drawFinding(row) {
  const finding = data.findings[row];
  const figures = [["Count", finding.count], ["Lift", finding.lift]];
  if (log.groups) figures.push(["Groups", number(finding.groups)]);
  const side = element("div", {}, [element("dl", {}, figures.map(figure)), drawTimeline(timelines, row)]);
  const node = element("li", { tabIndex: 0 });
  const show = (open) => {
    node.setAttribute("aria-expanded", open);
    node.replaceChildren(note(number(row + 1)), drawFunnel(finding, open ? Infinity : FOLDED_EVENTS), side);
  };
  return foldable(node, show);
}

function drawFindings() {
  let rows = [];
  const more = () => {
    const shown = byId("findings").children.length;
    byId("findings").append(...rows.slice(shown, shown + PAGE_ROWS).map(drawFinding));
    byId("more").hidden = shown + PAGE_ROWS >= rows.length;
    byId("count").textContent = rows.length ? counted(rows.length, "finding") : "No finding matches";
  };
  const search = () => {
    const text = byId("search").value.trim().toLowerCase();
    const matches = (row) => data.findings[row].steps.flat().some((label) => label.toLowerCase().includes(text));
    rows = [...data.findings.keys()].filter(matches);
    byId("findings").replaceChildren();
    more();
  };
  byId("search").oninput = search;
  byId("more").onclick = more;
  byId("search").parentNode.hidden = data.findings.length <= PAGE_ROWS;
  byId("lead").append(data.lead);
  search();
}

function drawBackground() {
  byId("rhythms").hidden = !data.background.length;
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, [cell])));
  byId("background").append(row("th", ["Event", "Count", "Rhythm", "To quiet it"]));
  for (const [label, count, rhythm, remedy] of data.background) {
    byId("background").append(row("td", [chip(label), number(count), rhythm, element("code", {}, [visible(remedy)])]));
  }
}

if (!run.complete) warn("Incomplete: discovery stopped at a limit. Findings may be missing, or cut short.");
drawHeader(counted(data.findings.length, "finding"), run.window ? [`window ${run.window}`] : []);
drawFindings();
drawBackground();
drawLog();
// The findings lead, and the log's overview comes last.
document.querySelector("footer").before(document.querySelector(".overview"));
