// Draws each routine as a graph with its findings below it, and then the background.

const PAGE_ROWS = 20;
const VARIANTS_SHOWN = 4;
const timelines = decode(data.timelines);
let graphs = [];

function describe({ added, dropped }, isBest, hasVariants) {
  if (isBest) return hasVariants ? [note("the main form")] : [];
  if (!added.length && !dropped.length) return [note("the same events in another order")];
  const some = (word, labels) => {
    const rest = labels.length > 2 ? [note(`and ${labels.length - 2} more`)] : [];
    return labels.length ? [note(word), ...labelChips(labels.slice(0, 2)), ...rest] : [];
  };
  const lacks = added.length && dropped.length > 1 ? [note(`without ${dropped.length} others`)] : some("without", dropped);
  return [...some("with", added), ...lacks];
}

function drawFinding(row, family, graph) {
  const finding = data.findings[row];
  const exceptions = finding.missed.reduce((sum, { runs }) => sum + runs, 0);
  const summary = element("summary", { className: "row" }, [
    note(`#${row + 1}`),
    element("b", { className: "count" }, [`${finding.count} (${finding.share})`]),
    note(`lift ${finding.lift}`),
    ...(log.groups ? [note(counted(finding.group_count, "group"))] : []),
    ...(exceptions ? [element("span", { className: "alert" }, [counted(exceptions, "exception")])] : []),
    ...(finding.clear ? [note(`an alarm and its own ${finding.clear[1]}`)] : []),
    element("span", { className: "what step" }, describe(finding, row === family.findings[0], family.findings.length > 1)),
    drawTimeline(timelines, row),
  ]);
  summary.onmouseenter = summary.onfocus = () => graph.highlight(row);
  summary.onmouseleave = summary.onblur = () => graph.highlight(null);
  const node = element("details", { className: "finding", id: `finding-${row + 1}` }, [summary]);
  // The details are drawn when they are first opened, which keeps a long report quick.
  summary.onclick = () => node.children.length === 1 && node.append(drawDetails(finding));
  return node;
}

function drawFamily(family) {
  const graph = new Graph(family);
  graphs.push(graph);
  const findings = family.findings.map((row) => drawFinding(row, family, graph));
  graph.root.onclick = () => getSelection().isCollapsed && findings[0].firstChild.click();
  if (findings.length > VARIANTS_SHOWN + 1) {
    const others = findings.splice(VARIANTS_SHOWN);
    const summary = element("summary", {}, [counted(others.length, "more variant")]);
    findings.push(element("details", { className: "others" }, [summary, ...others]));
  }
  return element("li", {}, [graph.root, ...findings]);
}

function drawFamilies() {
  let families = [];
  const more = () => {
    const shown = graphs.length;
    byId("families").append(...families.slice(shown, shown + PAGE_ROWS).map(drawFamily));
    for (const graph of graphs.slice(shown)) graph.layOut();
    byId("more").hidden = graphs.length >= families.length;
    byId("count").textContent = families.length ? counted(families.length, "routine") : "No finding matches";
  };
  const search = () => {
    const text = byId("search").value.trim().toLowerCase();
    const matches = (row) => data.findings[row].steps.flat().some((label) => data.labels[label].toLowerCase().includes(text));
    families = data.families.filter((family) => family.findings.some(matches));
    graphs = [];
    byId("families").replaceChildren();
    more();
  };
  byId("search").oninput = search;
  byId("more").onclick = more;
  byId("search").parentNode.hidden = data.families.length <= 5;
  byId("lead").append(data.lead);
  search();
  // The width also changes when a scroll bar appears.
  let width = byId("families").clientWidth;
  new ResizeObserver(() => {
    if (width === (width = byId("families").clientWidth)) return;
    requestAnimationFrame(() => graphs.forEach((graph) => graph.layOut()));
  }).observe(byId("families"));
}

function drawBackground() {
  byId("rhythms").hidden = !data.background.length;
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, [cell])));
  byId("background").append(row("th", ["Event", "Count", "Rhythm", "To quiet it"]));
  for (const [label, count, rhythm, remedy] of data.background) {
    byId("background").append(row("td", [chip(label), number(count), rhythm, element("code", {}, [visible(remedy)])]));
  }
  if (data.more_background) byId("rhythms").append(note(`and ${number(data.more_background)} more`));
}

if (!run.complete) warn("Incomplete: discovery stopped at a limit. Findings may be missing, or cut short.");
drawHeader(counted(data.findings.length, "finding"), run.window ? [`window ${run.window}`] : []);
drawFamilies();
drawBackground();
drawLog();
// The findings lead, and the log's overview comes last.
document.querySelector("footer").before(document.querySelector(".overview"));
